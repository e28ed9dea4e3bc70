"""Finding where the objective jumps, as a price does at a threshold in one variable."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local.local import RESOLUTION
from batplug_algorithms.strategies.runs import Box, along_axes
from batplug_algorithms.strategies.runs.noise import CLEARANCE

_AGREEMENT = 0.05  # two trials show a jump if their forecasts miss alike within this share
_LEAST_JUMP = 1e-9  # the lowest jump that is looked for, as a share of the value
_TELLING_STEP = 10  # times the longest difference; a shorter step shows little but rounding


class Discontinuity:
    """Moves each variable alone to see which one crosses the jump, and then bisects that one.

    Args:
        x, value, slope: A point on the low side, and the objective's value and gradient there.
        beyond: A nearby point on the high side.
        height: How much higher that is than the slope accounts for.

    Attributes:
        points: What to evaluate next. There are none once the search has ended.
        axis: The variable, or None if no single one is to blame or the rise is gradual.
        near, far: Values of that variable on the low and the high side.
    """

    def __init__(self, x: Array, value: float, slope: Array, beyond: Array, height: float) -> None:
        self._x, self._value, self._slope, self.height = x, value, slope, height
        self.points = along_axes(x, np.arange(len(x)), beyond)
        self.axis: int | None = None
        self.near = self.far = 0.0

    def tell(self, values: Array) -> None:
        """Take the objective's values at `points`."""
        shares = (values - self._value - (self.points - self._x) @ self._slope) / self.height
        beyond = ~(shares < 1 / 2)
        halfway = (np.abs(shares - 1 / 2) < 1 / 4).any()
        if halfway or (self.axis is None and np.count_nonzero(beyond) != 1):
            self.axis, self.points = None, self.points[:0]
            return
        if self.axis is None:
            self.axis = axis = int(beyond.argmax())
            self.near, self.far = self._x[axis], self.points[axis, axis]
        elif beyond[0]:
            self.far = self.points[0, self.axis]
        else:
            self.near = self.points[0, self.axis]
        middle = np.array([(self.near + self.far) / 2])
        found = abs(self.far - self.near) < RESOLUTION * max(abs(self.near), 1.0)
        self.points = self.points[:0] if found else along_axes(self._x, [self.axis], middle)


class FailedStep(NamedTuple):
    """A failed step's length, its value less the forecast, and whether the value hardly moved."""

    length: float
    miss: float
    idle: bool


class Lookout:
    """Watches the objective's values in one descent for the three signs of a jump.

    A jump may make steps fail, spoil a difference, or be crossed by a step that still gains.

    Attributes:
        crossed: The search for the highest jump that a step has crossed, if there is one.
        misled: Whether a search has found no threshold. Failed steps then prompt no more.
    """

    def __init__(self, box: Box) -> None:
        self._box = box
        self.crossed: Discontinuity | None = None
        self.misled = False
        self._base: tuple[Array, float, Array] | None = None  # a point, its value and its slope
        self._failed: FailedStep | None = None

    def measured(self, points: Array, values: Array, slope: Array) -> None:
        """Take the point that the descent has reached, the differences about it, and the slope."""
        x, value = points[0], values[0]
        self._shortest = _TELLING_STEP * np.abs(points - x).max()
        if self._base is not None:
            old_x, old_value, old_slope = self._base
            step, mean = x - old_x, (slope + old_slope) / 2
            height = value - old_value - step @ mean  # which is 0 on a quadratic
            doubt = abs(step @ (slope - old_slope)) + _AGREEMENT * abs(step @ mean)
            highest = self.crossed is None or height > self.crossed.height
            if height > doubt and highest and self._is_clear(step, height, value):
                self.crossed = Discontinuity(old_x, old_value, mean, x, height)
        self._base, self._failed = (x, value, slope), None
        self._top = points[values.argmax()], values.max()

    def failed(self, point: Array, value: float, length: float) -> Discontinuity | None:
        """Take a step that has failed. Returns a search, if it and a longer one suggest a jump.

        If both miss their forecasts by as much, the jump lies ahead. If both bring next to none of
        the fall that was forecast, one of the differences has crossed it.
        """
        if self._base is None or self.misled:
            return None
        x, base, slope = self._base
        step, (probe, top) = point - x, self._top
        rise, fall = float(value - base), -float(step @ slope)
        miss, idle = rise + fall, max(abs(rise) / _AGREEMENT, float(top - base)) < fall
        before, self._failed = self._failed, FailedStep(length, miss, idle)
        if before is None or length >= before.length:
            return None
        if idle and before.idle and self._is_clear(step, top - base, top):
            return Discontinuity(x, base, 0 * slope, probe, top - base)
        if abs(miss - before.miss) < _AGREEMENT * before.miss and self._is_clear(step, miss, value):
            return Discontinuity(x, base, slope, point, miss)
        return None

    def _is_clear(self, step: Array, height: float, value: float) -> bool:
        """Whether neither rounding nor noise explains a rise of this height, seen by this step."""
        noise = self._box.noise.level(value)
        least = max(_LEAST_JUMP * abs(value), CLEARANCE * noise)
        return height > least and np.abs(step).max() > self._shortest
