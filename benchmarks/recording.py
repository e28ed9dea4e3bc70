"""What `result.evaluations` costs: its share of a batch run's time.

    python benchmarks/recording.py

Runs with and without the log take turns, and the figure is the median of their ratios.
"""

import time
from unittest import mock

from speed import ours  # first, since it limits the threads of numpy

import numpy as np  # isort: skip

from batplug.search.records.log import Log  # isort: skip

PAIRS = 101


def seconds(spec: str, budget: int) -> float:
    began = time.perf_counter()
    ours(spec, budget)
    return time.perf_counter() - began


def main() -> None:
    for spec, budget in [("auto", 30_000), ("cs", 30_000), ("nba(updating=deferred)", 30_000)]:
        ratios = []
        for _ in range(PAIRS):
            with mock.patch.object(Log, "add_all", lambda *_: None):
                without = seconds(spec, budget)
            ratios.append(seconds(spec, budget) / without)
        print(f"Recording adds {np.median(ratios) - 1:.1%} to {spec}", flush=True)


if __name__ == "__main__":
    main()
