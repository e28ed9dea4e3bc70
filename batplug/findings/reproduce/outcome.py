"""The runs of one experiment under one set of conditions."""

from __future__ import annotations

import functools

import numpy as np

from batplug.contracts.types import Array
from batplug.findings.reproduce.protocol import FAIR, Experiment
from batplug.study.storage.curves import TARGETS
from batplug.study.storage.results import Results
from batplug.study.storage.run import Run


class Outcome:
    """Joins the blocks into which unequal budgets split an experiment.

    Attributes:
        blocks: The block that holds each contender's runs.
        labels: The contenders, in the experiment's order.
        problems: Each (function, dimension), in the order of the blocks' tasks.
        floor: The error below which results tie. The papers count every digit; fair conditions
            stop where every study does.
    """

    def __init__(self, results: Results, experiment: Experiment, conditions: str) -> None:
        self.experiment = experiment
        self.conditions = conditions
        own = [results[block.name] for block in experiment.blocks(conditions)]
        self.blocks = {label: block for block in own for label in block.labels}
        self.labels = list(experiment.specs(conditions))
        self.problems = [(task.function, task.dim) for task in own[0].tasks]
        self.floor = float(TARGETS[-1]) if conditions == FAIR else 1e-300

    @functools.cached_property
    def errors(self) -> dict[str, Array]:
        """Each contender's final errors by [problem, run], raised to the floor; +inf if failed."""
        blocks = ((label, self.blocks[label]) for label in self.labels)
        return {
            label: np.maximum(block.errors[block.labels.index(label)], self.floor)
            for label, block in blocks
        }

    def runs(self, label: str, function: str, dim: int) -> list[Run]:
        """One contender's runs on one problem."""
        block = self.blocks[label]
        return block.runs(label, block.task(function, dim))
