"""Quasi-Newton descent: BFGS on forward differences, projected on to the box."""

from __future__ import annotations

import math

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local.curvature import Curvature, slopes
from batplug_algorithms.strategies.local.line import Line, LineDescent
from batplug_algorithms.strategies.runs import EPSILON, Box, measured

_PROBE_OF_STEP = 3e-4  # the longest difference on exact values, as a share of the last step
_FIRST_PROBE = 1e-7  # the longest difference before the curvature is known, in sizes
_ROUNDING_PROBE = 30.0  # the longest difference, in roots of the rounding over the curvature
_ROUNDING_RANGE = 0.2  # the rounding follows the range of the values over this many sizes
_JAMMED = 0.01  # a clipped step is spoilt if no more than this share of it is taken
_MOST_GROWTH = 100.0  # the greatest factor by which one step rescales the inverse Hessian


class Descent(LineDescent):
    """Alternates a batch of differences with a line search along the Newton direction.

    Attributes:
        initial_scaling: How much flatter than the first direction the others are taken to be. BFGS
            corrects too flat a guess sooner than too steep a one, but strays further on the way.
    """

    def __init__(self, box: Box, start: Array, reach: float, sizes: Array) -> None:
        super().__init__(box, start, reach, sizes)
        self._curvature = Curvature(self.sizes, self.low, self.high)
        self.slopes: list[float] = []
        self._clipped = False  # whether the latest step would have crossed a bound
        self._jammed = False  # whether clipping has spoilt a step, as it does in a narrow valley
        self._scaled = False  # whether the Hessian has a scale yet
        self._longest = _FIRST_PROBE  # a difference need only stand clear of rounding errors

    def propose(self) -> Array:
        if self._line is None:
            return self._curvature.probes(self.x, self._probe())
        return self._along(self._line.trials)

    def _probe(self) -> float:
        """The length of a difference, along directions whose curvature is 1."""
        length = min(_PROBE_OF_STEP * self.reach, self._longest)
        if not (noise := self.noise):
            return length
        extent = self._curvature.extent
        blur = noise / self._unit * extent**2 if self._scaled else None
        return max(length, self.noisy_probe(blur) / extent)

    def receive(self, points: Array, values: Array, table: Array | None) -> None:
        values = np.where(measured(values), values, np.inf)
        if (line := self._line) is not None:
            self._advance(line, values)
            if not line.trials:
                self.reach = np.float64(line.estimate * self._length)
                self._jammed = self._jammed or (self._clipped and line.estimate < _JAMMED)
        elif not self._falls_back(values[0]):
            self.arrive(points[0], values.item(0))
            rises = values[1:] - self.value
            self._unit = self._unit or float(np.abs(rises).max())
            slope = slopes(points[1:] - self.x, rises / self._unit)
            self.done = slope is None or self.settled() or not self._aim(slope)

    def _aim(self, slope: Array) -> bool:
        """Begin a line search along the Newton direction, if there is one."""
        if self._last is not None:
            self._learn(self.x - self._last[0], slope - self._last[1])
        self._last = self.x, slope
        held = self._curvature.at_bound
        if held.any():
            held = held & np.where(self.x - self.low < self.high - self.x, slope > 0, slope < 0)
        rows = self._curvature.directions(held)[~held]
        self.slopes.append(float(np.abs(slope) @ ~held))
        whitened = rows @ slope
        length = math.sqrt(whitened @ whitened)
        if not 0 < length < np.inf:
            return False
        direction = -(whitened / length) @ rows
        wanted = length if self._scaled else self.reach
        self._length = min(wanted, self.longest_step(direction))
        self._direction, end = self._length * direction, self.x + self._length * direction
        self._clipped = self._scaled and bool(((end < self.low) | (end > self.high)).any())
        if self._clipped and self._jammed:
            part = self._length / length
            step = self._curvature.bounded_step(self.x, part * slope, held)
            if step is not None and (fall := -float(slope @ step)) > 0:
                self._direction, self._length = step, math.sqrt(part * fall)
        along = float(slope @ self._direction)
        self._line = Line(self.value / self._unit, along, self.box.search.width)
        return True

    def _learn(self, step: Array, change: Array) -> None:
        """The BFGS update. The inverse Hessian is first rescaled if its step was far off."""
        change[step == 0] = 0.0
        curvature = float(step @ change)
        if not 0 < curvature < np.inf:
            return
        if self._scaled:
            shortfall = float(curvature / (change @ self._curvature.inverse @ change))
            growth = min(max(shortfall, 1.0), _MOST_GROWTH)
            if shortfall < 1 / _MOST_GROWTH:  # left so large, it would make differences too long
                growth = math.sqrt(max(_MOST_GROWTH * shortfall, _MOST_GROWTH**-2))
        else:
            flatter = 1.0 if self.noise else self.initial_scaling  # it would magnify the errors
            growth, self._scaled = flatter * self.reach**2 / curvature, True
            # Rounding errors follow the size of the values over a fair part of the box.
            size = abs(self.value / self._unit) + curvature * (_ROUNDING_RANGE / self.reach) ** 2
            self._longest = _ROUNDING_PROBE * math.sqrt(EPSILON * size)
        self._curvature.update(step, change, growth)
        self.reach = np.sqrt(curvature)
