"""A trial's runs, reduced to one score for each law, step size and problem."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from batplug.contracts.types import Array
from batplug.findings.trial.design import TrialDesign
from batplug.findings.trial.duels import Duel
from batplug.findings.trial.finding import Finding, judge
from batplug.study import BlockResults, Results, Task
from batplug.study.analysis.finals import Finals


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished trial."""

    design: TrialDesign
    results: Results

    def blocks(self, duel: Duel) -> list[BlockResults]:
        """The runs of one algorithm, suite by suite."""
        by_name = {block.name: block for block in self.results.blocks}
        return [by_name[block.name] for block in duel.blocks]

    @property
    def tasks(self) -> list[Task]:
        """The problems, which are the same in every algorithm."""
        return [task for block in self.blocks(self.design.duels[0]) for task in block.tasks]

    @functools.cached_property
    def findings(self) -> list[Finding]:
        """One for each algorithm."""
        duels = self.design.duels
        suites = zip(*map(self.blocks, duels), strict=True)
        problems = [_scores(each, place) for each in suites for place in range(len(each[0].tasks))]
        return judge(
            [(duel.algorithm, duel.law.label, duel.rival.label, duel.steps) for duel in duels],
            [np.stack(each, axis=-1) for each in zip(*problems, strict=True)],
        )

    def failures(self, duel: Duel) -> int:
        """How many runs failed in this algorithm."""
        return sum(int(np.isinf(block.violations).sum()) for block in self.blocks(duel))

    def first_cause(self, duel: Duel) -> str:
        """Why the first of them did, in one line."""
        runs = (run for block in self.blocks(duel) for _, _, its in block for run in its)
        return next((run.cause.partition("\n")[0] for run in runs if run.cause), "")


def _scores(blocks: tuple[BlockResults, ...], place: int) -> list[Array]:
    """For each algorithm, the mean logarithm of its errors on one problem, by [law, step].

    Where the optimum is unknown, errors are measured from the best run of any algorithm.
    """
    errors, violations, values = (
        np.concatenate([getattr(block, name)[:, place].ravel() for block in blocks])[:, None]
        for name in ("errors", "violations", "values")
    )
    logs = Finals(blocks[0].tasks[place], errors, violations, values).log_errors[:, 0]
    ends = np.cumsum([block.errors[:, place].size for block in blocks])
    return [
        each.reshape(2, -1, block.race.runs).mean(axis=2)
        for each, block in zip(np.split(logs, ends[:-1]), blocks, strict=True)
    ]
