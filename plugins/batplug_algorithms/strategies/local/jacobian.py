"""Forward differences of residuals, which lengthen where the residuals are rounded."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.runs import EPSILON, Box, along_axes

_DIFFERENCE = 1e-7  # its length, as a share of its variable's size, until rounding is seen
_LEAST_SIZE = 1e-2  # of a variable near zero, as a share of the change that would matter
_MISMATCH = 3e-3  # differences that fail to add up by this share are taken again
_MOST_TRIES = 3
_CLEARANCE = 100.0  # the shortest difference, in multiples of what rounding loses
_DOUBTFUL = 1e-5  # an error of the check, as a share of the changes or of the residuals


class FiniteDifferences:
    """Lays out the points for a Jacobian, and judges from their residuals how long to make them.

    Until the length is settled there is one more point, at which every variable takes two steps.
    The slopes must foresee the change there. If they do not, the steps were lost in rounding.

    Args:
        box: The box.
        scales: For each real variable, a length beyond which the residuals are far from linear.

    Attributes:
        ranges: The change in each variable that would move the residuals by as much as their
            largest terms, or its scale if that is less.
        doubtful: Whether the steps have failed, or have met more curvature than those scales allow.
    """

    doubtful = False

    def __init__(self, box: Box, scales: Array) -> None:
        self._low, self._high = box.low[box.real], box.high[box.real]
        self.ranges = self._scales = scales
        self._share = _DIFFERENCE  # of each variable's size
        self._least = _LEAST_SIZE * self._scales
        self._rounding = 0 * scales  # the change in each variable that the arithmetic loses
        self._signs = np.ones(len(self._scales))
        self._mismatches: dict[float, float] | None = {}  # by share, until that is settled

    def lengths(self, x: Array) -> Array:
        """How long each variable's difference is. It stands clear of the rounding of floats."""
        size = np.clip(np.abs(x), self._least, self._scales)
        rounding = np.fmax(EPSILON * np.abs(x), self._rounding)
        least = np.maximum(2 * np.sqrt(rounding * size), _CLEARANCE * rounding)
        return np.clip(self._share * size, least, self._scales / 4)

    def probes(self, x: Array) -> Array:
        """A point for each variable, and then any for the check."""
        steps = self._signs * self.lengths(x)
        steps[(x + 2 * steps > self._high) | (x + 2 * steps < self._low)] *= -1
        points = along_axes(x, np.arange(len(x)), x + steps)
        return points if self._mismatches is None else np.vstack([points, x + 2 * steps])

    def jacobian(self, x: Array, residuals: Array, points: Array, table: Array) -> Array | None:
        """The slopes from the residuals at `probes`, or None if they are to be taken again.

        A variable whose point has failed gets no slope, and steps the other way next time.
        """
        steps = points[: len(x)].diagonal() - x
        slopes = (table[: len(x)] - residuals).T / steps
        failed = ~np.isfinite(np.square(slopes).sum(axis=0))
        slopes[:, failed] = 0.0
        self._signs[failed] *= -1
        norms = np.linalg.norm(slopes, axis=0)
        # Rounding follows the largest terms of a residual, and each difference must stand clear.
        level = np.linalg.norm(residuals) + np.linalg.norm(norms * x)
        self.ranges = np.fmin(level / norms, self._scales)
        self._least = np.where(norms, _LEAST_SIZE * self.ranges, self._scales)
        rates = np.maximum(norms, np.linalg.norm(residuals) / self._scales)  # no less would matter
        self._rounding = EPSILON * level / rates
        if self._mismatches is None or failed.any():
            self.doubtful = self._mismatches is not None
            return slopes
        error = np.linalg.norm(table[-1] - residuals - slopes @ (points[-1] - x))
        self._mismatches[self._share] = np.fmin(error / np.linalg.norm(norms * steps), 1.0)
        matters = min(np.linalg.norm(norms * steps), np.linalg.norm(residuals))
        self.doubtful = not error < _DOUBTFUL * matters
        share, self._share = self._share, self._next_share(self._mismatches)
        if self._share in self._mismatches:
            self._mismatches = None
        lost = (np.abs(steps) < np.fmin(_CLEARANCE * self._rounding, self.lengths(x) / 10)).any()
        return slopes if self._share == share and not lost else None

    def _next_share(self, mismatches: dict[float, float]) -> float:
        """A longer one while that may help, and otherwise the best of those tried."""
        share = self._share
        best = min(reversed(mismatches), key=mismatches.__getitem__)
        mismatch = mismatches[share]
        if best != share or len(mismatches) >= _MOST_TRIES:
            return best
        # Rounding costs mismatch × share ÷ length, and curvature about the length itself.
        balanced = float(np.sqrt(mismatch * share))
        return balanced if mismatch > max(_MISMATCH, 100 * share) else share
