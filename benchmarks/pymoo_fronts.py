"""NSGA-II with our mutations beside its usual one. See docs/randomiser-results.md.

Usage: python benchmarks/pymoo_fronts.py

It fails if the Cauchy mutation's IGD is over twice the usual one, or if a seed does not repeat.
"""

import sys
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from batplug_pymoo import RandomiserMutation

SEEDS = range(1, 12)
GENERATIONS = 200
PROBLEMS = ("zdt1", "zdt2", "zdt3")
LAWS = ("cauchy", "gaussian", "mirrored", "orthogonal", "mirrored-orthogonal", "isotropic")


def front(problem: Any, seed: int, law: str | None) -> np.ndarray:
    operators = {} if law is None else {"mutation": RandomiserMutation(law)}
    return minimize(problem, NSGA2(**operators), ("n_gen", GENERATIONS), seed=seed).F


def main() -> bool:
    print("| Mutation |", *(f"{name.upper()} |" for name in PROBLEMS))
    print("| --- |" + " ---: |" * len(PROBLEMS))
    problems, medians = [get_problem(name) for name in PROBLEMS], {}
    for law in (None, *LAWS):
        distances = [[IGD(p.pareto_front())(front(p, s, law)) for s in SEEDS] for p in problems]
        medians[law] = np.median(distances, axis=1)
        label = f"`{law}`" if law else "pymoo's polynomial"
        print(f"| {label} |", *(f"{each:.4f} |" for each in medians[law]), flush=True)
    repeats = np.array_equal(*(front(problems[0], 1, "cauchy") for _ in range(2)))
    return repeats and bool((medians["cauchy"] <= 2 * medians[None]).all())


if __name__ == "__main__":
    sys.exit(not main())
