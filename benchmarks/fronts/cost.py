"""AUTO's processor time and memory beside NSGA-II's, on problems that cost next to nothing.

Usage: python benchmarks/fronts/cost.py
"""

import time
import tracemalloc
from typing import Any

import numpy as np
from batplug_benchmarks.fronts import in_pymoo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from batplug_pymoo import AUTO

PROBLEMS = ("zdt1", "kursawe", "dtlz2-3", "wfg5-4", "mw3", "tnk")
SEEDS = {1000: 5, 4000: 3, 20000: 2}


def microseconds(kind: Any, name: str, budget: int, seed: int) -> float:
    """For each evaluation, the problem's own time included."""
    problem, start = in_pymoo(name), time.process_time()
    minimize(problem, kind(), ("n_eval", budget), seed=seed)
    return (time.process_time() - start) / budget * 1e6


def peak_megabytes(kind: Any, budget: int) -> float:
    tracemalloc.start()
    microseconds(kind, "dtlz2-3", budget, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    for kind in (AUTO, NSGA2):  # so that imports are not timed
        microseconds(kind, "mw3", 1000, 0)
    print("| Problem |", *(f"{budget:,} |" for budget in SEEDS))
    print("| --- |" + " ---: |" * len(SEEDS))
    for name in PROBLEMS:
        cells = []
        for budget, seeds in SEEDS.items():
            times = [
                [microseconds(k, name, budget, s) for k in (AUTO, NSGA2)] for s in range(seeds)
            ]
            ours, theirs = np.mean(times, axis=0)
            cells.append(f"{ours / theirs:.2f} ({ours:.0f} µs) |")
        print(f"| {name} |", *cells, flush=True)
    for budget in SEEDS:
        ours, theirs = (peak_megabytes(kind, budget) for kind in (AUTO, NSGA2))
        print(f"Peak memory at {budget:,}: {ours:.1f} MB, and {theirs:.1f} MB for NSGA-II")


if __name__ == "__main__":
    main()
