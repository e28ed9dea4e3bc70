"""NSGA-II with a Cauchy mutation beside its usual one. Prints the table of docs/pymoo.md.

Usage: python benchmarks/pymoo_fronts.py

It fails if a median IGD is more than twice the usual one, or if a seed does not repeat its front.
"""

import sys
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from batplug_pymoo import RandomiserMutation

SEEDS = range(1, 6)
GENERATIONS = 200


def front(problem: Any, seed: int, **operators: Any) -> np.ndarray:
    return minimize(problem, NSGA2(**operators), ("n_gen", GENERATIONS), seed=seed).F


def main() -> bool:
    print("| Problem | Polynomial mutation | Cauchy mutation | Ratio |\n| --- | --- | --- | --- |")
    met = True
    cauchy = RandomiserMutation("cauchy")
    for name in ("zdt1", "zdt2", "zdt3"):
        problem = get_problem(name)
        distance = IGD(problem.pareto_front())
        fronts = [front(problem, seed, mutation=cauchy) for seed in SEEDS]
        ours = np.median([distance(each) for each in fronts])
        usual = np.median([distance(front(problem, seed)) for seed in SEEDS])
        print(f"| {name.upper()} | {usual:.4f} | {ours:.4f} | {ours / usual:.2f} |", flush=True)
        repeats = np.array_equal(fronts[0], front(problem, SEEDS[0], mutation=cauchy))
        met = met and repeats and ours <= 2 * usual
    return met


if __name__ == "__main__":
    sys.exit(not main())
