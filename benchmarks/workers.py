"""How busy many workers are kept: `python benchmarks/workers.py`.

The objective sleeps, and one evaluation in ten takes five times as long. A worker counts as busy
while it is inside the objective. The workers are threads, so that two cores can host sixteen.
"""

import random
import statistics
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

from scipy.optimize import rosen

import batplug
from batplug import Array

WORKERS, BUDGET, SECONDS, SEEDS = 16, 2000, 0.02, (1, 2, 3)
ALGORITHMS = ("auto", "auto(width=64)", "csw", "csw(width=64)")


def busy_share(algorithm: str, seed: int) -> float:
    """The share of the workers' time that one run spends in the objective."""
    rng, spent = random.Random(seed), []

    def simulate(x: Array) -> float:
        began = time.perf_counter()
        time.sleep(SECONDS * (5 if rng.random() < 0.1 else 1))
        spent.append(time.perf_counter() - began)
        return rosen(x)

    call = {"algorithm": algorithm, "budget": BUDGET, "seed": seed}
    with ThreadPoolExecutor(WORKERS) as pool, warnings.catch_warnings(action="ignore"):
        began = time.perf_counter()
        batplug.minimize(simulate, [(-5, 5)] * 10, workers=pool.map, **call)
        return sum(spent) / WORKERS / (time.perf_counter() - began)


if __name__ == "__main__":
    for name in ALGORITHMS:
        shares = [busy_share(name, seed) for seed in SEEDS]
        print(f"{name:16} {statistics.median(shares):.0%} ({min(shares):.0%} to {max(shares):.0%})")
