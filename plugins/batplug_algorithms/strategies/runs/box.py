"""The box in units of its sides, and the best point in it."""

from __future__ import annotations

from typing import Any

import numpy as np

from batplug import INFEASIBLE, Array, Search, Values
from batplug_algorithms.strategies.runs.noise import Noise

EPSILON = float(np.finfo(float).eps)
_FARTHEST = 1e100  # that an unbounded variable may go, so that squares of steps stay finite


def measured(values: Values) -> Any:
    """Which values may be added and subtracted. The others only have an order."""
    return np.abs(values) < INFEASIBLE


def along_axes(base: Array, axes: Any, positions: Array) -> Array:
    """Copies of `base`, each with one coordinate moved to a new position."""
    points = np.tile(base, (len(axes), 1))
    points[np.arange(len(axes)), axes] = positions
    return points


class Box:
    """The driver's box with every side scaled to length 1.

    The box is not moved, so a variable near zero keeps the precision that floats have there.

    Attributes:
        low, high: The limits that no point may pass. They lie far out for an unbounded variable.
        corner, span: The region from which new points are drawn. It is the driver's box, until the
            best point leaves that.
        grain: The distance between neighbouring values of an integer variable, and 0 for a real.
            Bits and the keys of orders count as integers.
        unordered: Which variables are choices of more than two options, so that none is nearer.
        constrained: Whether each constraint's own value is reported.
        has_equalities: Whether some are equalities, so that the feasible points fill no volume.
        tolerances: For each constraint, that of its equality, or 0 if it is an inequality.
        kinked_constraint: Whether a descent has met kinks in a constraint.
        finder: The run that found the best point, if one did.
        noise: What has been measured of the rounding or roughness in the values.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        self.rng = search.rng
        self.dim = search.dim
        self.sides = search.high - search.low
        self.bounded = search.limits is None
        self._least, self._most = search.limits or (search.low, search.high)
        # Rounded outwards, so that a point on a side comes back exactly on the user's bound.
        self.low = np.fmax(np.nextafter(self._least / self.sides, -np.inf), -_FARTHEST)
        self.high = np.fmin(np.nextafter(self._most / self.sides, np.inf), _FARTHEST)
        self.corner = self._first_corner = np.nextafter(search.low / self.sides, -np.inf)
        self.span = np.ones(self.dim)
        self.grain = search.grain / self.sides
        self.grain[search.bits] = 0.5
        for keys in search.orders:
            self.grain[keys] = 1 / self.sides[keys]
        self.real = np.flatnonzero(self.grain == 0)
        self.integer = np.flatnonzero(self.grain)
        self.unordered = np.zeros(self.dim, dtype=bool)
        if search.unordered is not None:
            self.unordered = search.unordered & (self.sides > 2)
        self.constrained = self.has_equalities = self.kinked_constraint = self.squares = False
        self.best = self.uniform()
        self.best_value = np.inf
        self.tolerances: Array | float = 0.0
        self.finder: object = None
        self.noise = Noise()

    @property
    def room(self) -> int:
        """The evaluations left. Past the horizon, as many again as have been made."""
        left = self.search.horizon - self.search.nfev
        return left if left > 0 else self.search.nfev

    def encode(self, points: Array) -> Array:
        """The driver's points in these units."""
        return points / self.sides

    def decode(self, points: Array) -> Array:
        """Points in the driver's units and within its limits, with whole numbers for integers."""
        points = points * self.sides
        np.fmax(np.fmin(points, self._most, out=points), self._least, out=points)
        if not len(self.integer):
            return points
        bits = self.search.bits
        signs = np.copysign(self.sides[bits] / 4, points[..., bits]) if len(bits) else None
        least, most = self._least[self.integer] + 0.5, self._most[self.integer] - 0.5
        whole = np.rint(points[..., self.integer])
        points[..., self.integer] = np.fmax(np.fmin(whole, most), least) + 0.0
        if signs is not None:
            points[..., bits] = signs
        return points

    def uniform(self, *count: int) -> Array:
        """A point drawn uniformly from the region, or `count` of them."""
        return self.corner + self.span * self.rng.random((*count, self.dim))

    def reflect(self, points: Array) -> Array:
        """Points beyond the limits mirrored back, as often as it takes."""
        beyond = np.maximum(self.low - points, points - self.high)
        outside = (beyond > 0).nonzero()
        if not len(axes := outside[-1]):
            return points
        low, high, points = self.low[axes], self.high[axes], points.copy()
        period = 2 * (high - low)
        depth = beyond[outside] % period
        depth = np.minimum(depth, period - depth)
        points[outside] = np.where(points[outside] < low, low + depth, high - depth)
        return points

    def offer(self, point: Array, value: float, finder: object = None) -> None:
        """Keep this point if it is the best so far."""
        if value < self.best_value:
            self.best, self.best_value, self.finder = point.copy(), value, finder
            if not self.bounded:
                self._follow()

    def _follow(self) -> None:
        """Centre the region on a best point that has left the first box, the wider the farther."""
        beyond = np.abs(self.best - self._first_corner - 0.5) - 0.5
        self.span = np.maximum(beyond, 1.0)
        centred = np.clip(self.best - self.span / 2, self.low, self.high - self.span)
        self.corner = np.where(beyond > 0, centred, self._first_corner)
