"""The points that a search for a front goes on from: the front, and what may help to advance it.

This is not the answer, which the archive keeps. It leaves out points whose gain is negligible.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.pareto.directions import achievement, directions, excess
from batplug.search.pareto.dominance import layers, tilted, undominated
from batplug.search.pareto.thinning import one_for_each_cell, spread
from batplug.search.pareto.units import Frame
from batplug.search.records.archive import Archive

_SCOUTS = 15  # infeasible points that are kept because they lie ahead of the front
_LEAST_FRAMED = 10  # points that set the frame, if the front has fewer
_CELL = 0.1  # divided by the front's size, the distance within which points count as one
_GREATEST_GAIN = 0.1  # that one point is credited with


class Rows(NamedTuple):
    """Evaluated points in the algorithm's box, in columns.

    Attributes:
        values: The objectives to minimise.
        records: Each point's `Evaluation`.
        filling: Whether each may stay only to make up numbers.
    """

    points: Array
    values: Array
    violations: Array
    records: Any
    filling: Any

    @classmethod
    def read(cls, points: Array, records: Sequence[Evaluation], archive: Archive) -> Rows:
        """The rows of these records, with NaN for the values of a point that has none."""
        count = len(records)
        violations = np.array([archive.equalities.violation(each) or 0.0 for each in records])
        kept = np.fromiter(records, object, count)
        return cls(points, values_of(records, archive), violations, kept, np.ones(count, bool))

    def joined(self, other: Rows) -> Rows:
        return Rows(*map(np.concatenate, zip(self, other, strict=True)))

    def take(self, which: Any) -> Rows:
        return Rows(*(column[which] for column in self))

    @property
    def usable(self) -> Any:
        """For each point, whether all its numbers are finite."""
        return np.isfinite(self.values).all(axis=1) & np.isfinite(self.violations)


def values_of(records: Sequence[Evaluation], archive: Archive) -> Array:
    """The objectives to minimise, with a row of NaN for a point that has none."""
    objectives, none = archive.problem.objectives, (math.nan,) * max(archive.objective_count, 1)
    assert objectives is not None
    return objectives.to_minimise([e.value if type(e.value) is tuple else none for e in records])


@dataclass(frozen=True, eq=False)
class Pool:
    """A bounded choice of the points so far.

    Attributes:
        rows: First the front, then dominated points by rank, then infeasible ones by violation,
            and last the scouts, which are infeasible but lie ahead of the front.
        front: How many points the front has.
        scaled: The rows' values in the units of `frame`.
    """

    rows: Rows
    front: int
    frame: Frame
    scaled: Array

    @classmethod
    def of(cls, rows: Rows, size: int, least: int, earlier: Frame | None) -> Pool:
        """The pool of some usable rows: at most `size` on the front, and others up to `least`."""
        frame = _frame(rows, 1.0 if earlier is None else earlier.span)
        scaled = frame.scale(rows.values)
        distinct = one_for_each_cell(scaled, rows.violations, _CELL / size)
        broken = rows.violations[distinct] > 0
        feasible, infeasible = distinct[~broken], distinct[broken]
        ranks = layers(tilted(scaled[feasible])) if len(feasible) else feasible
        front = feasible[ranks == 0]
        if len(front) > size:
            front = front[spread(scaled[front], size)]
        order = np.concatenate([feasible[ranks.argsort(kind="stable")], infeasible])
        rest = order[max(np.count_nonzero(ranks == 0), 1) :]
        kept = np.concatenate([front if len(front) else order[:1], rest[rows.filling[rest]]])
        kept = kept[: max(len(front), least)]
        if len(infeasible):
            scouts = infeasible[_ahead(scaled[infeasible], scaled[front])]
            kept = np.concatenate([kept, scouts[~np.isin(scouts, kept)]])
        chosen = rows.take(kept)._replace(filling=np.ones(len(kept), bool))
        return cls(chosen, len(front), frame, scaled[kept])

    def gains(self, rows: Rows) -> Array:
        """How far each point lies ahead of the front or, if there is none, nearer to feasible."""
        if self.front:
            lead = excess(self.scaled[: self.front], self.frame.scale(rows.values)).min(axis=0)
            gains = np.where(rows.violations > 0, 0.0, np.minimum(lead, _GREATEST_GAIN))
        else:
            gains = 1 - rows.violations / np.quantile(self.rows.violations, 0.25)
        return np.where(rows.usable & (gains > 0), gains, 0.0)

    def advance_on(self, earlier: Pool) -> float:
        """The mean gain in all directions, or the share of the least violation that has gone."""
        if not earlier.front:
            return 1 - self.rows.violations[0] / earlier.rows.violations[0]
        offsets = directions(self.scaled.shape[1])
        then = achievement(self.frame.scale(earlier.rows.values[: earlier.front]), offsets)
        now = achievement(self.scaled[: self.front], offsets)
        return np.maximum(then.min(axis=0) - now.min(axis=0), 0).mean()


def _frame(rows: Rows, otherwise: Array | float) -> Frame:
    """The frame of the front, or of the best few points while the front has too few."""
    few, values = _LEAST_FRAMED, rows.values[rows.violations <= 0]
    if len(values) < few:
        return Frame.around(rows.values[rows.violations.argsort(kind="stable")[:few]], otherwise)
    best = values[undominated(values)]
    if len(best) < few:
        return Frame.around(values[layers(values).argsort(kind="stable")[:few]], otherwise)
    return Frame.of_front(best, otherwise)


def _ahead(scaled: Array, front: Array) -> Any:
    """Rows that are the best in some direction, and better there than the front."""
    offsets = directions(scaled.shape[1])
    own = achievement(scaled, offsets)
    better = own.min(axis=0) < achievement(front, offsets).min(axis=0, initial=np.inf)
    return list(dict.fromkeys(own.argmin(axis=0)[better].tolist()))[:_SCOUTS]
