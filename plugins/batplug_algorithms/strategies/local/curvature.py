"""The inverse Hessian of a quasi-Newton descent, and the finite differences that it directs."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.linalg import lapack

from batplug import Array
from batplug_algorithms.strategies.runs import EPSILON

_LEAST_MAGNITUDE = 1e-6  # a variable nearer to zero, in sizes, takes differences as if it were here
_MOST_GUESSES = 8  # at the bounds on which a step ends
_PROBE_ROUNDINGS = 64.0  # the shortest difference, in multiples of the variable's own rounding


class Curvature:
    """An estimate of the inverse Hessian within bounds.

    Differences are taken along its factor, not along the axes. All of them then meet about the
    same curvature, which keeps the slope accurate in a narrow valley.

    Attributes:
        at_bound: The variables that the latest probes found on a bound.
    """

    def __init__(self, sizes: Array, low: Array, high: Array) -> None:
        self.inverse = np.diag(sizes * sizes)
        self.at_bound = np.zeros(len(sizes), dtype=bool)
        self._sizes, self._low, self._high = sizes, low, high
        self._floor = _LEAST_MAGNITUDE * sizes
        self._rounding = _PROBE_ROUNDINGS * EPSILON
        self._factor: Array | None = None

    @property
    def extent(self) -> float:
        """The most sizes that a variable moves in a step whose curvature is 1."""
        return math.sqrt((self.inverse.diagonal() / self._sizes**2).max())

    def probes(self, x: Array, length: float) -> Array:
        """The point, and a small step from it along each direction; inwards at a bound."""
        least = self._rounding * np.maximum(np.abs(x), self._floor)
        margin = np.maximum(length * np.sqrt(self.inverse.diagonal()), least)
        at_top = x + margin > self._high
        self.at_bound = at_top | (x - margin < self._low)
        steps = self.directions(self.at_bound)
        lengths = np.maximum(length, least / steps.diagonal())
        lengths[at_top] *= -1
        points = np.empty((len(x) + 1, len(x)))
        points[0], points[1:] = x, x + steps * lengths[:, None]
        return points

    def directions(self, held: Any = None) -> Array:
        """A row per variable: its axis if it is held, or else a conjugate direction of the rest."""
        count = 0 if held is None else np.count_nonzero(held)
        if not count:
            if self._factor is None:
                self._factor = self._factorise(self.inverse)
            return np.sqrt(self.inverse) if self._factor is None else self._factor
        # With the held variables first, the factor's last block belongs to the free ones alone.
        order = np.argsort(~held, kind="stable")
        upper = self._factorise(self.inverse[order][:, order])
        rows = np.diag(np.sqrt(self.inverse.diagonal()))
        if upper is not None:
            rows[order[count:, None], order[count:]] = upper[count:, count:]
        return rows

    def bounded_step(self, x: Array, slope: Array, held: Any) -> Array | None:
        """The step to the model's minimum within the bounds, or None if it is not found soon.

        This is the primal-dual active set method (Hintermüller, Ito and Kunisch 2002). It begins
        with the `held` variables where they are.
        """
        least, most, newton = self._low - x, self._high - x, -self.inverse @ slope
        sides = np.where(most < -least, 1.0, -1.0) * held  # 1 on an upper bound, −1 on a lower
        for _ in range(_MOST_GUESSES):
            step, on = newton, sides.nonzero()[0]
            if len(on):
                ends, rows = np.where(sides > 0, most, least)[on], self.inverse[on]
                if (pushes := slopes(rows[:, on], ends - newton[on])) is None:
                    return None
                step = newton + pushes @ rows
                step[on] = ends
            guess = 1.0 * (step > most) - (step < least)
            if len(on):
                guess[on] = sides[on] * (pushes * sides[on] <= 0)
            if (guess == sides).all():
                return step
            sides = guess
        return None

    def update(self, step: Array, change: Array, growth: float) -> None:
        """The BFGS update for this change of slope, after scaling the estimate by `growth`."""
        curvature, image = step @ change, growth * (self.inverse @ change)
        half = ((1 + change @ image / curvature) / 2 * step - image)[:, None] * (step / curvature)
        self.inverse, self._factor = growth * self.inverse + half + half.T, None

    def _factorise(self, matrix: Array) -> Array | None:
        upper, failed = lapack.dpotrf(matrix)
        if not failed:
            return upper
        self.inverse = np.diag(np.abs(self.inverse.diagonal()) + 1e-300)  # rounding has spoilt it
        return None


def slopes(steps: Array, rises: Array) -> Array | None:
    """The gradient of each column of `rises`, from the steps as they were really taken."""
    *_, solution, failed = lapack.dgesv(steps, rises)
    return None if failed or not np.isfinite(solution).all() else solution
