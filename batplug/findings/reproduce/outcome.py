"""The runs of one experiment, in one dimension and under one set of conditions."""

from __future__ import annotations

import numpy as np

from batplug.contracts.types import Array
from batplug.findings.reproduce.protocol import FAIR, NEGLIGIBLE, Experiment
from batplug.study.analysis.results import Results
from batplug.study.storage.curves import error_at, even_counts
from batplug.study.storage.run import Run

LEAST_ERROR = 1e-300
"""Stands in for an error of zero, which has no logarithm."""


class JoinedBlocks:
    """Joins the blocks into which unequal budgets split an experiment.

    Attributes:
        blocks: The block that holds each contender's runs.
        functions: The functions that were run.
        floor: The error below which results tie. The papers count every digit; fair conditions
            stop where every study does.
        errors: Final errors by [function, run], raised to the floor, and +inf if a run failed.
            Only the contenders whose runs are all stored are here.
        labels: Those contenders, in the experiment's order.
    """

    def __init__(self, results: Results, experiment: Experiment, conditions: str, dim: int) -> None:
        self.experiment = experiment
        self.conditions = conditions
        self.dim = dim
        own = [results[block.name] for block in experiment.blocks(conditions)]
        self.blocks = {label: block for block in own for label in block.labels}
        here = [task.dim == dim for task in own[0].tasks]
        self.functions = [task.function for task in own[0].tasks if task.dim == dim]
        self.floor = NEGLIGIBLE if conditions == FAIR else LEAST_ERROR
        self.errors: dict[str, Array] = {}
        for label in experiment.specs(conditions):
            block = self.blocks[label]
            errors = block.errors[block.labels.index(label), here]
            if not np.isnan(errors).any():
                self.errors[label] = np.maximum(errors, self.floor)
        self.labels = list(self.errors)

    def runs(self, label: str, function: str) -> list[Run]:
        """One contender's runs on one function."""
        block = self.blocks[label]
        return block.runs(label, block.task(function, self.dim))

    def areas(self, label: str) -> Array:
        """Each run's mean log error at even shares of its budget, by [function, run].

        That is the area under its convergence curve, so the lower it is, the faster the run.
        """
        block, areas = self.blocks[label], []
        for function in self.functions:
            counts = even_counts(block.task(function, self.dim).budget)[1:]
            curves = [error_at(run.curve, counts) for run in self.runs(label, function)]
            areas.append(np.log(np.maximum(curves, self.floor)).mean(axis=1))
        return np.where(np.isinf(self.errors[label]), np.inf, areas)
