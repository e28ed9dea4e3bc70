"""A limited-memory descent for many variables: L-BFGS (Nocedal 1980) on forward differences."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local.line import Line, LineDescent
from batplug_algorithms.strategies.local.memory import AxisSlopes, Memory
from batplug_algorithms.strategies.runs import Box, measured

_PROBE = 1e-8  # the length of a difference, in sizes


class LimitedDescent(LineDescent):
    """A descent whose memory, and time per evaluation, are linear in the number of variables."""

    def __init__(self, box: Box, start: Array, reach: float, sizes: Array) -> None:
        super().__init__(box, start, reach, sizes)
        self._memory = Memory()
        self._slopes: AxisSlopes | None = None

    def propose(self) -> Array:
        if self._line is not None:
            return self._along(self._line.trials)
        if self._slopes is None:
            length, memory = _PROBE, self._memory
            if noise := self.noise:
                blur = noise / self._unit * memory.scale if memory.pairs else None
                length = max(length, self.noisy_probe(blur))
            self._slopes = AxisSlopes(self, length)
        return self._slopes.points()

    def receive(self, points: Array, values: Array, table: Array | None) -> None:
        values = np.where(measured(values), values, np.inf)
        if self._line is not None:
            self._advance(self._line, values)
            return
        slopes, self._slopes = self._slopes, None
        assert slopes is not None
        if not slopes.slopes:
            if self._falls_back(values[0]):
                return
            self.arrive(points[0].copy(), values.item(0))
        slopes.tell(points, values[:, None])
        self.done = not np.isfinite(values).all() or self.settled()
        if not slopes.complete:
            self._slopes = slopes
        elif not self.done:
            slope = np.concatenate(slopes.slopes) * self.sizes
            self._unit = self._unit or float(np.abs(slope).max())
            self.done = not self._aim(slope / self._unit)

    def resume(self) -> None:
        super().resume()
        self._slopes = None

    def _aim(self, slope: Array) -> bool:
        """Begin a line search along the Newton direction, in units of the sizes."""
        memory = self._memory
        if self._last is not None:
            step, change = (self.x - self._last[0]) / self.sizes, slope - self._last[1]
            change[step == 0] = 0.0
            if step @ change > 0:
                memory.add(step, change)
        self._last = self.x, slope
        free = ~np.where(slope > 0, *self.on_bounds())
        if not memory.pairs:  # a typical variable moves by the reach
            memory.scale = float(self.reach / np.sqrt(np.mean(slope**2 * free)))
        direction = -memory.times(slope * free) * free
        if not -np.inf < direction @ slope < 0:
            return False
        length = min(1.0, self.longest_step(direction * self.sizes))
        self._direction = length * direction * self.sizes
        fall = length * float(direction @ slope)
        self._line = Line(self.value / self._unit, fall)
        return True
