"""How time and memory grow, up to 30,000 variables and ten million evaluations.

    python benchmarks/growth.py [SPEC...]

Each run is on the sphere, in batches and in a new process. Its memory is what it adds to the peak
of that process, so this needs Linux. Algorithms other than `auto` have a population of 100.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from speed import POP, ours

SIZES = [  # variables and evaluations
    (30, 20_000),
    (30, 200_000),
    (30, 10_000_000),
    (1000, 100_000),
    (10_000, 100_000),
    (30_000, 100_000),
]


def measure(spec: str, dim: int, budget: int) -> str:
    """Microseconds for an evaluation, and mebibytes."""
    ours(spec, 500, pop=None)  # so that imports do not count
    peak, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    evaluations = ours(spec, budget, dim=dim, pop=None if spec == "auto" else POP)
    each = 1e6 * (time.perf_counter() - began) / evaluations
    added = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak) / 1024
    return f"{each:.3g} µs, {added:.0f} MiB"


def main(specs: list[str]) -> None:
    print("| Variables | Evaluations |", " | ".join(specs), "|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for dim, budget in SIZES:
            cells = [pool.submit(measure, spec, dim, budget).result() for spec in specs]
            print(f"| {dim:,} | {budget:,} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["auto", "csw"])
