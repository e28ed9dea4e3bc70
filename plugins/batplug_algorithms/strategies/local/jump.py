"""Finding where the objective jumps, as a price does at a threshold in one variable."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local.local import RESOLUTION
from batplug_algorithms.strategies.runs import along_axes


class Jump:
    """Moves each variable alone to see which one crosses the jump, and then bisects that one.

    Args:
        x, value, slope: A point on the low side, and the objective's value and gradient there.
        beyond: A nearby point on the high side.
        height: How much higher that is than the slope accounts for.

    Attributes:
        points: What to evaluate next. There are none once the search has ended.
        axis: The variable, or None if no single one is to blame.
        near, far: Values of that variable on the low and the high side.
    """

    def __init__(self, x: Array, value: float, slope: Array, beyond: Array, height: float) -> None:
        self._x, self._value, self._slope, self._height = x, value, slope, height
        self.points = along_axes(x, np.arange(len(x)), beyond)
        self.axis: int | None = None
        self.near = self.far = 0.0

    def tell(self, values: Array) -> None:
        """Take the objective's values at `points`."""
        excess = values - self._value - (self.points - self._x) @ self._slope
        crossed = ~(excess < self._height / 2)
        if self.axis is None:
            if np.count_nonzero(crossed) != 1:
                self.points = self.points[:0]
                return
            self.axis = axis = int(crossed.argmax())
            self.near, self.far = self._x[axis], self.points[axis, axis]
        elif crossed[0]:
            self.far = self.points[0, self.axis]
        else:
            self.near = self.points[0, self.axis]
        middle = np.array([(self.near + self.far) / 2])
        found = abs(self.far - self.near) < RESOLUTION * max(abs(self.near), 1.0)
        self.points = self.points[:0] if found else along_axes(self._x, [self.axis], middle)
