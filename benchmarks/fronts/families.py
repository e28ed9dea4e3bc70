"""Set one variant of each family beside NSGA-II, on ZDT and DTLZ. The same command resumes.

Usage: python benchmarks/fronts/families.py OUT.csv [SPEC...]

A run's score is the IGD of its final front after 4,000 evaluations. A cell is the geometric mean,
over a suite's problems, of the median of three runs.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from problems import build
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from scipy.stats import gmean
from scoring import append, read

import batplug
from batplug import Array, Members, Search, Values

BUDGET, SEEDS = 4000, (101, 102, 103)
SUITES = {
    "ZDT": ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"],
    "DTLZ": ["dtlz1-3", "dtlz2-3", "dtlz3-3", "dtlz4-3"],
}
SPECS = """
    NSGA-II random ba mba lba twba dba obmlba cs csw abc pso de fa fpa gwo woa bat cuckoo
    shade cmaes hop csw(breeding=true) auto
""".split()  # noqa: SIM905


class RandomSearch(batplug.Algorithm):
    """Uniform points, as a variant."""

    def start(self, search: Search, points: Array, values: Array) -> None:
        self.search = search

    def ask(self) -> tuple[Members, Array]:
        return np.arange(30), self.search.uniform(30)

    def tell(self, members: Members, points: Array, values: Values) -> None:
        pass


def distance(name: str, spec: str, seed: int) -> float:
    """The mean distance from the true front's points to those that one run returns."""
    problem = build(name)
    if spec == "NSGA-II":
        front = minimize(problem, NSGA2(), ("n_eval", BUDGET), seed=seed).F
    else:
        box, algorithm = (
            np.column_stack(problem.bounds()),
            RandomSearch if spec == "random" else spec,
        )
        call = {"algorithm": algorithm, "budget": BUDGET, "seed": seed, "batch": True}
        front = batplug.find_front(problem.evaluate, box, **call).fun
    return IGD(problem.pareto_front())(front)


def main(out: str, *specs: str) -> None:
    rows = read(Path(out))
    for spec in specs or SPECS:
        for name in (name for names in SUITES.values() for name in names):
            if (key := (name, spec, BUDGET)) not in rows:
                rows[key] = [distance(name, spec, seed) for seed in SEEDS]
                append(Path(out), {key: rows[key]})
        cells = [[np.median(rows[name, spec, BUDGET]) for name in each] for each in SUITES.values()]
        print(f"| {spec} |", *(f"{gmean(each):.2g} |" for each in cells), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
