"""Shor's (1985) r-algorithm on forward differences: a descent that kinks do not stop."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local.local import RESOLUTION, Local
from batplug_algorithms.strategies.runs import EPSILON, Box, measured

_PROBE_OF_STEP = 1e-3  # a difference on exact values, as a share of the last step
_DILATION = 4.0  # the factor by which a step shortens the axis across a kink
_LEAST_TURN = 1e-3  # the least change of slope, as a share of the slope, that shows a kink
_NOISY_STRIDE_PROBE = 0.03  # under noise, the length of a difference, in strides
_STRIDE_SHORTER = 0.8  # what the stride is multiplied by after a line of one stride
_STRIDE_LONGER = 1.1  # what the stride is multiplied by after every few on one line
_STRIDES_ALIKE = 3  # the strides on one line that have the same length
_STRIDES_AT_ONCE = 4  # the most strides that are evaluated at once
_MOST_STRIDES = 100  # along one line
_PATIENCE = 10  # the lines, beyond one a variable, over which its gain is judged
_LEAST_SCATTER = 1e-13  # it has settled once its recent values differ by this share
_CATCHING_UP = 0.3  # it gives up once they differ by this share of its gap to the best
_ROUNDINGS = 10.0  # it ends once a difference is this many times the variables' rounding
_REPRICING = 1.1  # the price of a violation rises by this factor outside, and falls inside


class Dilation(Local):
    """Strides downhill until the value rises, and shortens its axes across the kink that it passed.

    The slope is measured beyond the kink, never on it, and the change of slope shows which way the
    kink lies. Later lines therefore run along it. The function is mirrored at the bounds, which
    makes them kinks like any other.

    Attributes:
        axes: Rows that turn a step in the dilated space into one in the box.
        reach: The length of a stride in the dilated space.
        reserve: It pauses once fewer evaluations than this are left in the budget.
    """

    reserve = 0.0

    def __init__(self, box: Box, start: Array, reach: float, sizes: Array) -> None:
        super().__init__(box, start, reach, sizes)
        self.axes = np.diag(self.sizes)
        self._slope: Array | None = None  # in the dilated space
        self._line: Array | None = None
        self._strides = 0
        self._prices: Array | None = None
        self._markup = math.sqrt(len(self.x))  # as many kinks as variables may meet
        self._inside = False  # whether the latest line has had a feasible point
        self._probe = _NOISY_STRIDE_PROBE if box.noise.rough else _PROBE_OF_STEP
        self._recent = deque(maxlen=_PATIENCE + len(self.x))

    def proceed(self) -> bool:
        return super().proceed() and self.box.room >= self.reserve

    def propose(self) -> Array:
        if self._line is None:
            return np.vstack([self.x, self.x + self._probe * self.reach * self.axes])
        count, alike = min(self.box.search.width, _STRIDES_AT_ONCE), _STRIDES_ALIKE
        growth = _STRIDE_LONGER ** ((self._strides % alike + np.arange(count)) // alike)
        return self.x + np.outer(np.cumsum(self.reach * growth), self._line)

    def place(self, samples: Array) -> Array:
        return self.box.reflect(samples)

    def receive(self, points: Array, values: Array, table: Array | None) -> None:
        if table is not None:
            values = self._merits(table)
        values = np.where(measured(values), values, np.inf)
        if self._line is None:
            self.arrive(self.x, values.item(0))
            self.done = self.settled() or not self._aim((values[1:] - self.value) / self.reach)
        else:
            self._stride(self._line, values)

    def _merits(self, table: Array) -> Array:
        """The objective plus a price for each violation, which makes a constraint one more kink.

        The first prices let each constraint's slope match the objective's. They rise after a
        line that stays outside, and fall after any other, so that both sides are visited.
        """
        if self._prices is None:
            steepness = np.hypot.reduce(table[1:] - table[0])
            self._prices = np.nan_to_num(steepness[0] / steepness[1:], posinf=0.0)
        self._inside = self._inside or bool((table[:, 1:] <= 0).all(axis=1).any())
        if self._line is None:
            factor = _REPRICING ** (-1 if self._inside else 1)
            self._markup, self._inside = max(self._markup * factor, 1.0), False
        return table[:, 0] + self._markup * np.maximum(table[:, 1:], 0.0) @ self._prices

    @property
    def converged(self) -> bool:
        """Whether it has had time to learn the kinks, which takes about one line a variable."""
        return len(self._recent) == self._recent.maxlen

    def settled(self) -> bool:
        """Whether its recent values differ by nothing, or by far less than they trail the best."""
        probe = self._probe * self.reach * np.abs(self.axes).max()
        if self._returns() or probe < _ROUNDINGS * EPSILON * np.abs(self.x).max():
            return True
        if not self.converged:
            return False
        least = min(self._recent)
        scatter = max(self._recent) - least
        if scatter < self.coarse:
            self.allowance = 0
        hopeless = _CATCHING_UP * (least - self.box.best_value)
        return scatter <= max(_LEAST_SCATTER * abs(least), hopeless)

    def _aim(self, slope: Array) -> bool:
        """Dilate the space along the change of slope, and begin a line down the new slope."""
        if self._slope is not None:
            across = slope - self._slope
            size = math.hypot(*across)
            if _LEAST_TURN * math.hypot(*self._slope) < size < np.inf:
                across /= size
                shrink = (1 / _DILATION - 1) * across
                self.axes += np.outer(shrink, across @ self.axes)
                slope = slope + shrink * (across @ slope)
        self._slope, steepness = slope, math.hypot(*slope)
        if not 0 < steepness < np.inf:
            return False
        self._line, self._strides = -(slope / steepness) @ self.axes, 0
        return True

    def _stride(self, line: Array, values: Array) -> None:
        """Go up to the first of these points that is no lower, but stop short of a failed one."""
        for value in values.tolist():
            if value == np.inf and self.reach * np.abs(line).max() > RESOLUTION:
                self.reach /= 2
                return
            self.x, self._strides = self.x + self.reach * line, self._strides + 1
            fell, self.value = value < self.value, value
            self.reach *= 1.0 if self._strides % _STRIDES_ALIKE else _STRIDE_LONGER
            if not fell or self._strides > _MOST_STRIDES:
                self.reach *= _STRIDE_SHORTER if self._strides == 1 else 1.0
                self._line = None
                return
