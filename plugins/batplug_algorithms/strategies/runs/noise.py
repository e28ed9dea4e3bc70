"""What has been measured of the rounding or roughness in the values."""

from __future__ import annotations

import numpy as np

from batplug import Array

CLEARANCE = 30.0  # a change of this many times the noise stands clear of it


class Noise:
    """The standard deviation of each function's errors, at the values where it was measured.

    The functions are the objective and then the constraints, as in a row of a run's table. Errors
    often grow with the value, as those of printed digits do, so levels are interpolated by value.

    Attributes:
        rough: Whether any function has shown more error than floating-point arithmetic explains.
        spread: How far the values of each function are known to range.
    """

    def __init__(self) -> None:
        self.rough = False
        self.spread: Array | float = 0.0
        self._rows: list[Array] = []
        self._levels: list[Array] = []

    def record(self, row: Array, levels: Array) -> None:
        """Take the levels that were measured where the functions have the values in `row`."""
        self._rows.append(row)
        self._levels.append(levels)
        self.rough = self.rough or bool(levels.any())
        order = np.argsort(self._rows, axis=0, kind="stable")
        self._curves = [
            np.take_along_axis(np.array(each), order, 0).T for each in (self._rows, self._levels)
        ]

    def level(self, value: float, column: int = 0) -> float:
        """The level of one function, by default the objective, where it has this value."""
        if not self.rough:
            return 0.0
        values, levels = self._curves
        return float(np.interp(value, values[column], levels[column]))

    def levels(self, row: Array) -> Array:
        """The level of each function, where they have these values."""
        if not self.rough:
            return np.zeros(len(row))
        return np.array([self.level(value, column) for column, value in enumerate(row.tolist())])
