"""Set one variant of each family beside the stored runs of NSGA-II. The same command resumes.

Usage: python benchmarks/fronts/families.py OUT.csv [SPEC...]

A cell is the mean over a suite's problems of the median hypervolume after 4,000 evaluations.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from problems import build
from scoring import PEERS_FILE, append, read, score, seeds_for

import batplug
from batplug import Array, Members, Search, Values

BUDGET = 4000
SUITES = {
    "ZDT": ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"],
    "DTLZ": ["dtlz1-3", "dtlz2-3", "dtlz4-3", "dtlz5-3", "dtlz7-3"],
}
SPECS = """
    random ba mba lba twba dba obmlba cs csw abc pso de fa fpa gwo woa bat cuckoo shade cmaes hop
    csw(breeding=true) auto
""".split()  # noqa: SIM905


class RandomSearch(batplug.Algorithm):
    """Uniform points, as a variant."""

    def start(self, search: Search, points: Array, values: Array) -> None:
        self.search = search

    def ask(self) -> tuple[Members, Array]:
        return np.arange(30), self.search.uniform(30)

    def tell(self, members: Members, points: Array, values: Values) -> None:
        pass


def evaluated(name: str, spec: str, seed: int) -> Array:
    """The objectives of every point of one run."""
    problem = build(name)
    table = batplug.find_front(
        problem.evaluate,
        np.column_stack(problem.bounds()),
        algorithm=RandomSearch if spec == "random" else spec,
        budget=BUDGET,
        seed=seed,
        batch=True,
    ).evaluations
    return np.column_stack([table[f"value{k}"] for k in range(problem.n_obj)])


def main(out: str, *specs: str) -> None:
    rows = read(PEERS_FILE) | read(Path(out))
    for spec in ("NSGA-II", *(specs or SPECS)):
        for name in (name for names in SUITES.values() for name in names):
            if (key := (name, spec, BUDGET)) not in rows:
                frame = rows[name, "frame", 0]
                rows[key] = [score(evaluated(name, spec, seed), frame) for seed in seeds_for(name)]
                append(Path(out), {key: rows[key]})
        means = [
            np.mean([max(np.median(rows[name, spec, BUDGET]), 0) for name in names])
            for names in SUITES.values()
        ]
        print(f"| {spec} |", *(f"{each:.2f} |" for each in means), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
