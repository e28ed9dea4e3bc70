"""The points that all the subproblems share: the front so far, and what may help to advance it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from batplug.contracts.types import Array
from batplug.fronts import settings
from batplug.fronts.decomposition import Frame, achievement, directions, excess, ranks, tilted


class Rows(NamedTuple):
    """Evaluated points, in columns.

    Attributes:
        inequalities: For each point, an array of its constraints' own values, or None.
        labels: The caller's own object for each.
        filling: Whether each may stay only to make up numbers. A descent's points may not, since
            they are nearly one point and would crowd out all variety.
    """

    points: Array
    values: Array
    violations: Array
    inequalities: Any
    labels: Any
    filling: Any

    @classmethod
    def joined(cls, parts: list[Rows]) -> Rows:
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, which: Any) -> Rows:
        return Rows(*(column[which] for column in self))

    @property
    def usable(self) -> Any:
        """For each point, whether all its numbers are finite."""
        return np.isfinite(self.values).all(axis=1) & np.isfinite(self.violations)


@dataclass(frozen=True, eq=False)
class SharedArchive:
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
    def of(cls, rows: Rows, size: int, earlier: Frame | None) -> SharedArchive:
        """The archive of some usable rows, with a front of at most `size` points."""
        frame = _frame(rows, 1.0 if earlier is None else earlier.span)
        scaled = frame.scale(rows.values)
        distinct = _one_for_each_cell(scaled, rows.violations, settings.CELL / size)
        broken = rows.violations[distinct] > 0
        feasible, infeasible = distinct[~broken], distinct[broken]
        layers = ranks(tilted(scaled[feasible]))
        front = feasible[layers == 0]
        if len(front) > size:
            front = front[_spread(scaled[front], size)]
        order = np.concatenate([feasible[layers.argsort(kind="stable")], infeasible])
        rest = order[max(np.count_nonzero(layers == 0), 1) :]
        kept = np.concatenate([front if len(front) else order[:1], rest[rows.filling[rest]]])
        kept = kept[: max(len(front), settings.LEAST_MEMBERS)]
        if len(infeasible):
            scouts = infeasible[_ahead(scaled[infeasible], scaled[front])]
            kept = np.concatenate([kept, scouts[~np.isin(scouts, kept)]])
        chosen = rows.take(kept)._replace(filling=np.ones(len(kept), bool))
        return cls(chosen, len(front), frame, scaled[kept])

    def gains(self, rows: Rows) -> Array:
        """How far each point lies ahead of the front or, if there is none, nearer to feasible."""
        if self.front:
            lead = excess(self.scaled[: self.front], self.frame.scale(rows.values)).min(axis=0)
            gains = np.where(rows.violations > 0, 0.0, np.minimum(lead, settings.GREATEST_GAIN))
        else:
            gains = 1 - rows.violations / np.quantile(self.rows.violations, 0.25)
        return np.where(rows.usable & (gains > 0), gains, 0.0)

    def advance_on(self, earlier: SharedArchive) -> float:
        """The mean gain in all directions, or the share of the least violation that has gone."""
        if not earlier.front:
            return 1 - self.rows.violations[0] / earlier.rows.violations[0]
        offsets = directions(self.scaled.shape[1])
        then = achievement(self.frame.scale(earlier.rows.values[: earlier.front]), offsets)
        now = achievement(self.scaled[: self.front], offsets)
        return np.maximum(then.min(axis=0) - now.min(axis=0), 0).mean()


def _frame(rows: Rows, otherwise: Array | float) -> Frame:
    """The frame of the front, without the outliers that nothing dominates but that gain nothing."""
    from pymoo.util.nds.non_dominated_sorting import find_non_dominated

    few, values = settings.LEAST_FRAMED, rows.values[rows.violations <= 0]
    if len(values) < few:
        return Frame.around(rows.values[rows.violations.argsort(kind="stable")[:few]], otherwise)
    best = values[find_non_dominated(values)]
    if len(best) < few:
        return Frame.around(values[ranks(values).argsort(kind="stable")[:few]], otherwise)
    frame = Frame.around(best, otherwise)
    for _ in range(2):  # the outliers distort the first frame, so some escape it
        inner = best[find_non_dominated(tilted(frame.scale(best)))]
        if len(inner) == len(best):
            break
        frame = Frame.around(inner, frame.span)
    return frame


def _one_for_each_cell(scaled: Array, violations: Array, side: float) -> Any:
    """The best row in each cell of a grid, in order of violation."""
    cells = np.floor(scaled / side)
    order = np.lexsort([scaled.sum(axis=1), violations, *cells.T])
    first = np.ones(len(order), bool)
    first[1:] = (cells[order[1:]] != cells[order[:-1]]).any(axis=1)
    return order[first][violations[order[first]].argsort(kind="stable")]


def _spread(scaled: Array, size: int) -> Any:
    """The rows that survive pymoo's pruning by crowding.

    Above two objectives crowding alone would favour points that lag, so leaders go first.
    """
    from pymoo.functions import load_function

    count, objectives = scaled.shape
    # The compiled pruning overwrites its argument, and must not be made to drop an extreme point.
    prune = load_function("calc_pcd" if objectives == 2 else "calc_2nn")
    dropped = count - max(size, 2 * objectives)
    room = prune(scaled.copy(), dropped) if count > objectives else np.zeros(count)
    leads = np.zeros(count, bool)
    if objectives > 2:
        leads[achievement(scaled, directions(objectives)[:size]).argmin(axis=0)] = True
    return np.lexsort([-room, ~leads])[:size]


def _ahead(scaled: Array, front: Array) -> Any:
    """Rows that are the best in some direction, and better there than the front."""
    offsets = directions(scaled.shape[1])
    own = achievement(scaled, offsets)
    better = own.min(axis=0) < achievement(front, offsets).min(axis=0, initial=np.inf)
    return list(dict.fromkeys(own.argmin(axis=0)[better].tolist()))[: settings.SCOUTS]
