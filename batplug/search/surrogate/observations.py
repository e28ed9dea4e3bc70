"""The evaluations that a surrogate has been told, and the bounded table that it models."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.pareto.dominance import layers
from batplug.search.records.archive import Archive

MOST_ROWS = 150

_FARTHEST = 1e100  # that a value may be, so that its square is finite
_TWIN = 1e-3  # of each side: a descent's points within this say no more than the best of them


class Table(NamedTuple):
    """A row for each point, the best first. NaN stands for what was not measured.

    Attributes:
        values: The objectives to minimise.
        limits: The inequalities' values, and then the equalities'.
        tolerances: For each of those columns, None or the equality's tolerance.
        failed: Whether the point was evaluated and gave no usable value.
        violations: Infinite where there is no usable value.
    """

    shares: Array
    values: Array
    limits: Array
    tolerances: Sequence[float | None]
    failed: Any
    violations: Array

    @property
    def flat(self) -> bool:
        """Whether every point has given the same."""
        measured = np.column_stack([self.values, self.limits, self.failed])
        return not np.ptp(np.nan_to_num(measured), axis=0).any()


class Observations:
    """A table has at most `MOST_ROWS` points: the best third, and others as far apart as can be.

    Attributes:
        shares: Those of the points that it keeps, which are fewer than four tables' worth.
        count: How many have been added, not counting twins.
    """

    def __init__(self, archive: Archive, dim: int) -> None:
        self._archive, self.count = archive, 0
        self.shares = np.empty((0, dim))
        self._records: list[tuple[float, tuple[float, ...], Evaluation | None]] = []

    def add(self, shares: Array, key: float, evaluation: Evaluation | None, *, lone: bool) -> None:
        """Take a point. If it must be `lone`, only the better of it and a twin is kept."""
        record = key, self._values_of(key, evaluation), evaluation
        if lone and self._records:
            apart = np.abs(self.shares - shares).max(axis=1)
            if apart[twin := apart.argmin()] < _TWIN:
                if key < self._records[twin][0]:
                    self.shares[twin], self._records[twin] = shares, record
                return
        self.shares = np.vstack([self.shares, shares])
        self._records.append(record)
        self.count += 1
        if len(self._records) >= 4 * MOST_ROWS:
            rows = self._choose()[0]
            self.shares, self._records = self.shares[rows], [self._records[i] for i in rows]

    def table(self) -> Table:
        """The points to model."""
        return self._choose()[1]

    def _choose(self) -> tuple[Any, Table]:
        _, values, evaluations = zip(*self._records, strict=True)
        records = [each or Evaluation(math.nan) for each in evaluations]
        objectives, barred = _padded(values), np.array([each.barred for each in records])
        equalities = self._archive.equalities
        violations = np.array([equalities.violation(each) or 0.0 for each in records])
        below = _padded([each.inequalities for each in records])
        near = _padded([each.equalities for each in records])
        if not (below.size or near.size) and (violations > 0).any():  # a host gives only the sum
            inside = -np.median(violations[violations > 0])
            below = _padded(np.where(violations == 0, inside, violations)[:, None].tolist())
        usable = np.isfinite(objectives).all(axis=1) & np.isfinite(violations) & ~barred
        usable &= objectives.shape[1] > 0
        objectives[~usable], violations[~usable] = np.nan, np.inf
        ranks = np.zeros(len(records))
        if (feasible := violations == 0).any():
            own = objectives[feasible]
            ranks[feasible] = layers(own) if own.shape[1] > 1 else own[:, 0]
        rows = np.lexsort([ranks, violations])
        rows = rows[far_apart(self.shares[rows], MOST_ROWS, MOST_ROWS // 3)]
        tolerances = equalities.tolerances(max(records, key=lambda each: len(each.equalities)))
        return rows, Table(
            self.shares[rows],
            objectives[rows],
            np.hstack([below, near])[rows],
            [*[None] * below.shape[1], *tolerances],
            (~usable & ~barred)[rows],
            violations[rows],
        )

    def _values_of(self, key: float, evaluation: Evaluation | None) -> tuple[float, ...]:
        if evaluation is None:
            return (key,)
        if (objectives := self._archive.problem.objectives) is None:
            return (self._archive.sign * evaluation.value,)
        several = type(evaluation.value) is tuple
        return tuple(objectives.to_minimise([evaluation.value])[0]) if several else ()


def far_apart(rows: Array, count: int, first: int = 1, gap: float = 0.0) -> Any:
    """The indices, in order, of the `first` rows and then of those farthest from all chosen.

    There are at most `count`, and the later ones are at least `gap` from the others.
    """
    if len(rows) <= count and not gap:
        return np.arange(len(rows))
    chosen: list[int] = []
    squares = np.full(len(rows), np.inf)
    while len(chosen) < count and squares.max(initial=-1) >= gap**2:
        chosen.append(row := len(chosen) if len(chosen) < first else int(squares.argmax()))
        squares = np.minimum(squares, np.square(rows - rows[row]).sum(axis=1))
        squares[row] = -1
    return np.sort(chosen).astype(int)


def _padded(rows: Sequence[Sequence[float]]) -> Array:
    columns = list(itertools.zip_longest(*rows, fillvalue=math.nan))
    table = np.array(columns, dtype=float).reshape(len(columns), len(rows)).T
    return np.where(np.isfinite(table), table.clip(-_FARTHEST, _FARTHEST), np.nan)
