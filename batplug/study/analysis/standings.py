"""Where a block's contenders stand, from the runs that they have all finished."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from batplug.contracts.types import Array
from batplug.study.analysis import statistics
from batplug.study.planning.outline import Task
from batplug.study.storage.curves import TARGETS

ENOUGH_PROBLEMS = 15
"""From this many problems on, the overall tests take a problem as their unit, and not a run."""


class Standings:
    """The ranking of one block, and the tests behind it.

    A failed run counts as the worst result. Errors below the last target tie, as do those below the
    block's own target.

    Args:
        labels: The contenders.
        tasks: The problems.
        errors: As in `BlockResults.errors`.

    Attributes:
        labels: The contenders that have finished any run, best first.
        waiting: The others.
        tasks: The problems on which all of `labels` have finished a run.
        samples: For each of those, the errors by [contender, run].
        failures: The number of failed runs of each contender.
        finished: The number of runs finished, out of `planned`.
    """

    def __init__(self, labels: Sequence[str], tasks: Sequence[Task], errors: Array) -> None:
        known = ~np.isnan(errors)
        started = np.asarray(known.any(axis=(1, 2)))
        self.waiting = [label for label, began in zip(labels, started, strict=True) if not began]
        self.finished, self.planned = int(known.sum()), known.size
        shared = np.asarray(known[started].all(axis=0) & started.any())
        self.tasks = [task for task, runs in zip(tasks, shared, strict=True) if runs.any()]
        self.samples = [
            np.maximum(errors[started, t][:, shared[t]], floor(task))
            for t, task in enumerate(tasks)
            if shared[t].any()
        ]
        order = np.arange(started.sum())
        if self.tasks:
            order = np.argsort(statistics.friedman(self._scores()).ranks, kind="stable")
        chosen = np.flatnonzero(started)[order]
        self.labels = [labels[i] for i in chosen]
        self.failures = np.isposinf(errors[chosen]).sum(axis=(1, 2))
        self.samples = [sample[order] for sample in self.samples]

    @property
    def unit(self) -> str:
        """What the overall tests count: `"problem"`, by its median error, or `"run"`."""
        return "problem" if len(self.tasks) >= ENOUGH_PROBLEMS else "run"

    @property
    def units(self) -> int:
        """How many of them there are."""
        if self.unit == "problem":
            return len(self.tasks)
        return sum(sample.shape[1] for sample in self.samples)

    @functools.cached_property
    def medians(self) -> Array:
        """The median error by [contender, problem]."""
        return np.column_stack([_median(sample) for sample in self.samples])

    @functools.cached_property
    def friedman(self) -> statistics.Friedman:
        """The mean ranks, in the order of `labels`."""
        return statistics.friedman(self._scores())

    @functools.cached_property
    def overall(self) -> statistics.Pairwise:
        """Who beats whom over the whole block."""
        return statistics.signed_rank(self._scores())

    @functools.cached_property
    def by_problem(self) -> list[statistics.Pairwise]:
        """Who beats whom on each problem."""
        return [statistics.rank_sum(sample) for sample in self.samples]

    @functools.cached_property
    def tally(self) -> Array:
        """The problems won, undecided and lost, by [outcome, contender, rival]."""
        signs = np.array([test.sign for test in self.by_problem])
        return np.array([(signs == sign).sum(axis=0) for sign in (1, 0, -1)])

    @functools.cached_property
    def targets_reached(self) -> Array | None:
        """Each contender's share of the targets, if any problem has a known optimum."""
        shares = [
            (sample[..., None] <= TARGETS).mean(axis=(1, 2))
            for task, sample in zip(self.tasks, self.samples, strict=True)
            if task.has_optimum
        ]
        return np.mean(shares, axis=0) if shares else None

    def ranks_in(self, dim: int) -> Array:
        """The mean ranks over the problems of one dimension."""
        return statistics.friedman(self._scores(dim)).ranks

    def _scores(self, dim: int | None = None) -> Array:
        """A column per unit, in logarithms, so that a difference means the same on any problem."""
        columns = []
        for task, sample in zip(self.tasks, self.samples, strict=True):
            if dim in (None, task.dim):
                errors = _median(sample)[:, None] if self.unit == "problem" else sample
                columns.append(np.log(errors) if task.has_optimum else np.arcsinh(errors))
        return np.hstack(columns)


def floor(task: Task) -> float:
    """The error below which all results on this task tie."""
    last = TARGETS[-1] if task.has_optimum else -np.inf
    return float(last if task.target is None else max(last, task.target))


def _median(sample: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.median(sample, axis=1)
