"""How the runs on one problem ended, and which of those endings count as better."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from batplug.contracts.types import Array
from batplug.study.analysis.wording import Shown, tell_apart
from batplug.study.planning.outline import Task
from batplug.study.storage.curves import TARGETS

_ROUNDING = 8  # values this many floating-point steps apart differ by rounding alone
_TINY = 1e-300
_INFEASIBLE, _FAILED = 2000.0, 4000.0  # beyond any float's logarithm, and beyond each other
_NO_RESULT = math.log(10)  # a failed or infeasible run scores this much above the worst other


def floor(task: Task) -> float:
    """The error below which all results on this task tie, if its optimum is known and true."""
    least = _precision(task) if task.has_optimum else -math.inf
    return least if task.target is None else max(least, task.target)


@dataclass(frozen=True, eq=False)
class Finals:
    """The arrays of `BlockResults` for one task, by [contender, run].

    Runs are compared by their *cost*, of which less is better. That is the error if the optimum is
    known, and otherwise the value, with its sign changed if the task is to maximise.
    """

    task: Task
    errors: Array
    violations: Array
    values: Array

    def of(self, contenders: NDArray[np.intp]) -> Finals:
        """The same with its rows in this order."""
        rows = (each[contenders] for each in (self.errors, self.violations, self.values))
        return Finals(self.task, *rows)

    @functools.cached_property
    def beats_optimum(self) -> bool:
        """Whether a run is better than the declared optimum, which is then no optimum."""
        return self.task.has_optimum and bool(self.errors.min() < -_precision(self.task))

    @property
    def by_error(self) -> bool:
        """Whether the costs are errors."""
        return self.task.has_optimum and not self.beats_optimum

    @property
    def has_targets(self) -> bool:
        """Whether errors down to 1e-8 can be reached, which a front of a hundred points cannot."""
        return self.by_error and not self.task.directions

    @property
    def measure(self) -> str:
        """What the `figures` are."""
        if self.task.directions:
            return "IGD+" if self.by_error else "hypervolume"
        if self.by_error and not self.task.by_value:
            return "error"
        return "value, maximised" if self.task.maximize else "value"

    @functools.cached_property
    def figures(self) -> tuple[int, Array]:
        """What tables show: a sign, and the costs that it multiplies."""
        if not self.task.by_value:
            return self.sign, self.costs
        sign = -1 if self.task.maximize else 1
        return sign, np.where(self.violations == 0, sign * self.values, np.inf)

    @property
    def sign(self) -> int:
        """What turns a cost into the figure that the user knows, and back."""
        return -1 if self.task.maximize and not self.by_error else 1

    @functools.cached_property
    def costs(self) -> Array:
        """Each run's cost, which is +inf unless it ended feasible."""
        if self.by_error:
            return self.errors
        return np.where(self.violations == 0, self.sign * self.values, np.inf)

    @functools.cached_property
    def offset(self) -> float:
        """What to add to an error to make it a cost."""
        finite = np.isfinite(self.errors)
        if not (self.beats_optimum and finite.any()):
            return 0.0
        return float(np.median(self.costs[finite] - self.errors[finite]))

    @functools.cached_property
    def origin(self) -> float:
        """The cost of the optimum or, if that is unknown, of the best run."""
        best = max(float(self.costs.min()), -1 / _TINY)
        return 0.0 if self.by_error or best == math.inf else best

    @functools.cached_property
    def floor(self) -> float:
        """The cost below which runs tie."""
        if self.by_error:
            return floor(self.task)
        least = self.origin + max(self.task.precision or 0.0, _rounding(self.origin))
        return least if self.task.target is None else max(least, self.task.target + self.offset)

    @functools.cached_property
    def tied(self) -> Array:
        """The costs, with those that tie made equal."""
        return np.maximum(self.costs, self.floor)

    @functools.cached_property
    def ranks(self) -> Array:
        """Each run's rank among them all: the feasible by cost, then the rest by violation."""
        feasible = self.violations == 0
        ranks = np.empty(feasible.shape)
        ranks[feasible] = stats.rankdata(self.tied[feasible])
        ranks[~feasible] = feasible.sum() + stats.rankdata(self.violations[~feasible])
        return ranks

    @property
    def mean_ranks(self) -> Array:
        """Each contender's place on average, if one run of each is drawn at random."""
        runs = self.ranks.shape[1]
        return 1 + (self.ranks.mean(axis=1) - (runs + 1) / 2) / runs

    @functools.cached_property
    def medians(self) -> Array:
        """Each contender's median cost, with those that tie made equal."""
        return _median(self.tied)

    @functools.cached_property
    def median_violations(self) -> Array:
        """Each contender's median violation, which is 0 if most of its runs were feasible."""
        return _median(self.violations)

    @functools.cached_property
    def median_ranks(self) -> Array:
        """The contenders' ranks by their medians."""
        keys = np.column_stack([self.median_violations, self.medians])
        return stats.rankdata(np.unique(keys, axis=0, return_inverse=True)[1])

    @functools.cached_property
    def scores(self) -> Array:
        """The medians in logarithms, so that a difference means the same on any problem."""
        return self._scored(self.medians, self.median_violations)

    @property
    def run_scores(self) -> Array:
        """The same for each run."""
        return self._scored(self.tied, self.violations)

    @property
    def log_errors(self) -> Array:
        """The same to take means of: a run with no feasible point is just worse than the worst."""
        logs, feasible = self.run_scores, self.violations == 0
        return np.where(feasible, logs, logs[feasible].max() + _NO_RESULT if feasible.any() else 0)

    def _scored(self, costs: Array, violations: Array) -> Array:
        gaps = costs - self.origin + TARGETS[-1] * abs(self.origin)
        return np.select(
            [violations == 0, violations < np.inf],
            [np.log(np.maximum(gaps, _TINY)), _INFEASIBLE + np.log(np.maximum(violations, _TINY))],
            _FAILED,
        )

    def shown_medians(self) -> list[Shown]:
        """The medians as they are, in the user's sign and with the digits that tell them apart."""
        sign, costs = self.figures
        figures = tell_apart(sign * _median(costs))
        return [
            Shown(math.nan, "failed" if violation == math.inf else "infeasible")
            if violation
            else figure
            for figure, violation in zip(figures, self.median_violations, strict=True)
        ]


def _precision(task: Task) -> float:
    chosen = float(TARGETS[-1]) if task.precision is None else task.precision
    return max(chosen, _rounding(task.optimum or 0.0))


def _rounding(value: float) -> float:
    return _ROUNDING * math.ulp(value) if value else 0.0


def _median(sample: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.median(sample, axis=1)
