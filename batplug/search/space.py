"""The user's variables, and the box of free, continuous ones that an algorithm searches."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy import fmax, fmin  # called for every point, where even the look-up shows

from batplug.contracts.errors import InputError
from batplug.contracts.types import Array


def read_bounds(bounds: Any) -> Array:
    """Checked bounds of shape (D, 2), from (low, high) pairs or `scipy.optimize.Bounds`."""
    try:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        pairs = np.array(list(bounds), dtype=float)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise InputError(f"bounds must be a (low, high) pair per variable, not {bounds!r:.80}")
    for i, (low, high) in enumerate(pairs.tolist()):
        if not (abs(low) < np.inf and abs(high) < np.inf):
            raise InputError(f"the bounds of variable {i} must be finite, not ({low}, {high})")
        if low > high:
            raise InputError(f"the bounds of variable {i} have low {low} above high {high}")
        if high - low == np.inf:
            raise InputError(f"the bounds of variable {i} are further apart than a float can hold")
    return pairs


class Space:
    """Maps between the user's points and the algorithm's.

    Fixed variables are hidden from the algorithm. An integer variable is searched as a real one,
    half a unit wider at each end so that every whole number has an equal share, and then rounded.
    """

    def __init__(self, bounds: Any, integrality: Any = None) -> None:
        self.bounds = read_bounds(bounds)
        self.dim = len(self.bounds)
        self.integer = self._read_integrality(integrality)
        low, high = self.bounds.T
        self._least = np.where(self.integer, np.ceil(low), low)
        self._most = np.where(self.integer, np.floor(high), high)
        for i in np.flatnonzero(self._least > self._most):
            raise InputError(f"integer variable {i} has no whole number in [{low[i]}, {high[i]}]")
        self._free = self._least < self._most
        self.plain = bool(self._free.all() and not self.integer.any())
        self.grain = self.integer[self._free].astype(float)
        self.low = self._least[self._free] - self.grain / 2
        self.high = self._most[self._free] + self.grain / 2

    def decode(self, proposed: Array) -> Array:
        """The user's points for the algorithm's. May be the same array."""
        if self.plain:
            return proposed
        points = np.empty((*proposed.shape[:-1], self.dim))
        points[...] = self._least
        points[..., self._free] = proposed
        whole = np.clip(np.rint(points), self._least, self._most) + 0.0  # + 0.0 turns -0.0 to 0.0
        return np.where(self.integer, whole, points)

    def encode(self, points: Array) -> Array:
        """The algorithm's points, in a new array, for the user's."""
        return np.clip(points[..., self._free], self.low, self.high)

    def confine(self, proposed: Array, method: str, rng: np.random.Generator) -> Array:
        """The algorithm's points brought into the box, in a new array. NaN ends on a bound."""
        if method != "clip":
            outside = ~((proposed >= self.low) & (proposed <= self.high))
            if outside.any():
                width = self.high - self.low
                if method == "reflect":
                    share = 1.0 - np.abs((proposed - self.low) / width % 2.0 - 1.0)
                else:
                    share = rng.random(proposed.shape)
                proposed = np.where(outside, self.low + share * width, proposed)
        inside = fmin(proposed, self.high)
        return fmax(inside, self.low, inside)

    def read_points(self, name: str, points: Any) -> Array:
        """A user's point or points as a new, finite (n, D) array."""
        try:
            rows = np.array(points, dtype=float, ndmin=2)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be numbers, not {points!r:.80}") from None
        if rows.size == 0 and np.shape(points)[0] == 0:
            return np.empty((0, self.dim))
        if rows.ndim != 2 or rows.shape[1] != self.dim:
            raise InputError(f"{name} has shape {np.shape(points)} for {self.dim} variables")
        if not np.isfinite(rows).all():
            row, i = np.argwhere(~np.isfinite(rows))[0]
            raise InputError(f"{name} is {rows[row, i]} at variable {i}")
        return rows

    def read_start(self, x0: Any) -> Array:
        """Checked starting points, as the algorithm's."""
        if x0 is None:
            return np.empty((0, len(self.low)))
        rows = self.read_points("x0", x0)
        if not len(rows):
            raise InputError(f"x0 is empty, and there are {self.dim} variables")
        low, high = self.bounds.T
        for row, i in np.argwhere((rows < low) | (rows > high)):
            raise InputError(
                f"x0 is {rows[row, i]} at variable {i}, outside its bounds ({low[i]}, {high[i]})"
            )
        return self.encode(rows)

    def _read_integrality(self, integrality: Any) -> Any:
        flags = np.asarray(False if integrality is None else integrality)
        if flags.shape not in ((), (self.dim,)) or not np.isin(flags, (0, 1)).all():
            raise InputError(
                f"integrality must be true or false for each of the {self.dim} variables, "
                f"not {integrality!r:.80}"
            )
        return np.broadcast_to(flags, self.dim).astype(bool)
