"""Fit the settings that share the budget of `auto`, on families that are not held out.

Usage: python benchmarks/outside/tune.py FOLDER [WORKERS]
"""

from __future__ import annotations

import sys
from dataclasses import fields

import numpy as np
from families import FAMILIES

from batplug import Integer, Problem, Real, Suite
from batplug.findings.tune import tune
from batplug.study import Block, Plan
from batplug_algorithms.strategies.settings import Settings

BUDGETS = {"tandem": "300*D", "applications": "300*D", "cec2017": "1000*D"}
FITTED = (
    "lead_share hop_share kink_share kink_reserve closing_steps opening_evaluations "
    "differences_size tries"
)


class Family(Suite):
    """A family of problems as a suite."""

    description = "Problems for tuning"

    def __init__(self, name: str) -> None:
        self.name, self.functions = f"family-{name}", list(FAMILIES[name].problems)
        self._builders = FAMILIES[name].problems

    def dimension(self, function: str) -> int:
        return self._builders[function](0).dim

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        return self._builders[function](instance)


def main(folder: str, workers: str = "1") -> None:
    options = {
        each.name: (Integer if each.type == "int" else Real)(*each.metadata["range"], log=True)
        for each in fields(Settings)
        if each.name in FITTED.split()
    }
    blocks = [Block(name=name, suite=Family(name), budget=each) for name, each in BUDGETS.items()]
    tuned = tune(Plan(blocks), folder, "auto", options, runs=1500, workers=int(workers))
    print(*tuned.verdict(), sep="\n")
    for name, undone in tuned.undone.items():
        print(f"Against {name} at its default, the winner wins {undone.wins:.0%}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
