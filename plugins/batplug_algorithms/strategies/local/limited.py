"""A limited-memory descent for many variables: L-BFGS (Nocedal 1980) on forward differences."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local.line import Line, LineDescent
from batplug_algorithms.strategies.runs import EPSILON, Box, along_axes, measured

_PAIRS = 20
_MOST_ENTRIES = 2**17  # of one batch; a gradient is measured in as many batches as it takes


class LimitedDescent(LineDescent):
    """A descent whose memory, and time per evaluation, are linear in the number of variables."""

    def __init__(self, box: Box, start: Array, reach: float, sizes: Array) -> None:
        super().__init__(box, start, reach, sizes)
        self.reach *= math.sqrt(len(self.x))
        self._pairs: deque[tuple[Array, Array]] = deque(maxlen=_PAIRS)
        self._slope = np.zeros(len(self.x))
        self._measured = 0  # how many of its entries are up to date

    def propose(self) -> Array:
        if self._line is not None:
            return self._along(self._line.trials)
        rows = max(_MOST_ENTRIES // len(self.x), 1)
        self._axes = axes = np.arange(self._measured, min(self._measured + rows, len(self.x)))
        x = self.x[axes]
        steps = np.maximum(1e-8 * self.sizes[axes], 1e4 * EPSILON * np.abs(x))
        probes = along_axes(self.x, axes, x + np.where(x + steps > self.high[axes], -steps, steps))
        return probes if self._measured else np.vstack([self.x, probes])

    def receive(self, points: Array, values: Array, table: Array | None) -> None:
        values = np.where(measured(values), values, np.inf)
        if self._line is not None:
            self._advance(self._line, values)
            return
        if not self._measured:
            if self._falls_back(values[0]):
                return
            self.arrive(points[0].copy(), values.item(0))
            points, values = points[1:], values[1:]
        steps = points[np.arange(len(points)), self._axes] - self.x[self._axes]
        self._slope[self._axes] = (values - self.value) / steps * self.sizes[self._axes]
        self._measured += len(values)
        self.done = not np.isfinite(self._slope[self._axes]).all() or self.settled()
        if self._measured == len(self.x):
            self._measured = 0
            self._unit = self._unit or float(np.abs(self._slope).max())
            self.done = self.done or not self._aim(self._slope / self._unit)

    def _aim(self, slope: Array) -> bool:
        """Begin a line search along the Newton direction, in units of the sizes."""
        if self._last is not None:
            step, change = (self.x - self._last[0]) / self.sizes, slope - self._last[1]
            change[step == 0] = 0.0
            if step @ change > 0:
                self._pairs.append((step, change))
        self._last = self.x, slope
        free = np.where(slope > 0, self.x > self.low + 1e-12, self.x < self.high - 1e-12)
        direction = -self._times_inverse(slope * free) * free
        if not -np.inf < direction @ slope < 0:
            return False
        length = min(1.0, self.longest_step(direction * self.sizes))
        self._direction = length * direction * self.sizes
        self._line = Line(self.value / self._unit, length * float(direction @ slope))
        return True

    def _times_inverse(self, vector: Array) -> Array:
        """The two-loop recursion."""
        if not self._pairs:
            return vector * (self.reach / np.sqrt(vector @ vector))
        shares = []
        for step, change in reversed(self._pairs):
            shares.append(step @ vector / (step @ change))
            vector = vector - shares[-1] * change
        step, change = self._pairs[-1]
        vector = vector * (step @ change / (change @ change))
        for (step, change), share in zip(self._pairs, reversed(shares), strict=True):
            vector = vector + (share - change @ vector / (step @ change)) * step
        return vector
