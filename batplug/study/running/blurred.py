"""A problem's values as a simulator would give them: with few digits, or slightly wrong."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from batplug.contracts.measurements import Measurements
from batplug.contracts.meter import Meter
from batplug.contracts.problem import Problem
from batplug.contracts.types import Array
from batplug.study.planning.outline import Task


class BlurredMeter(Meter):
    """Shows a contender blurred values of the objective and the constraints, and scores true ones.

    Both kinds of blur keep a value's sign, so an inequality looks met exactly where it is.
    """

    def __init__(self, problem: Problem, task: Task) -> None:
        super().__init__(problem, task.budget, task.target)
        self._digits, self._roughness = task.digits, task.roughness

    def __call__(self, point: ArrayLike) -> Any:
        return self.batch(np.asarray(point)[None]).tolist()[0]

    def measure(self, points: ArrayLike) -> Measurements:
        true, rows = super().measure(points), self._admit(points)
        below = self._blur(rows, true.inequalities, b"<")
        equal = self._blur(rows, true.equalities, b"=")
        return Measurements(true.objective, below, equal, true.tolerance)

    def _charge(self, rows: Array, values: Array) -> Array:
        blurred = self._blur(rows[: len(values)], np.column_stack([values]), b"f")
        return super()._charge(rows, blurred.reshape(values.shape))

    def _blur(self, points: Array, values: Array, kind: bytes) -> Array:
        if self._roughness:
            size = 4 * values.shape[1]  # bytes, from a hash of the point
            hashes = (hashlib.shake_128(kind + row.tobytes()).digest(size) for row in points + 0.0)
            errors = np.frombuffer(b"".join(hashes), "<i4").reshape(values.shape) / 2**31
            values = values * (1 + self._roughness * errors)
        if self._digits:
            printed = [float(f"{value:.{self._digits}g}") for value in values.ravel().tolist()]
            values = np.reshape(printed, values.shape)
        return values
