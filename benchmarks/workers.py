"""How busy many workers are kept, and how well `auto` then learns: `python benchmarks/workers.py`.

The objective sleeps, and one evaluation in ten takes five times as long. A worker counts as busy
while it is inside the objective. The workers are threads, so that two cores can host sixteen.

Learning is the share of BBOB's 51 targets at D = 10 that 3,200 evaluations reach.
"""

import itertools
import random
import statistics
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import ioh
import numpy as np
from scipy.optimize import rosen

import batplug
from batplug import Array

WORKERS, BUDGET, SECONDS, SEEDS = 16, 2000, 0.02, (1, 2, 3)
ALGORITHMS = ("auto", "csw", "csw(width=64)")
TARGETS, EVALUATIONS, INSTANCES = np.logspace(2, -8, 51), 3200, range(16, 26)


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


def share_of_targets(algorithm: str, count: int) -> float:
    """The points are asked for `count` at a time, and all are told before the next ask."""
    errors = []
    for number, instance in itertools.product(range(1, 25), INSTANCES):
        fun = ioh.get_problem(number, instance, 10)
        search = batplug.Optimizer([(-5, 5)] * 10, algorithm, budget=EVALUATIONS, seed=instance)
        while not search.done:
            points = search.ask(count) if count else search.ask()
            search.tell(points, fun(points))
        errors.append(fun.state.current_best.y - fun.optimum.y)
    return float(np.mean(np.c_[errors] <= TARGETS))


if __name__ == "__main__":
    for name in ALGORITHMS:
        shares = [busy_share(name, seed) for seed in SEEDS]
        print(f"{name:16} {statistics.median(shares):.0%} ({min(shares):.0%} to {max(shares):.0%})")
    for name, count in [("auto", 0), ("auto", 16), ("auto(width=52)", 0)]:
        print(f"{name}, ask({count or ''}): {share_of_targets(name, count):.3f}")
