"""Ranking evaluated points, and remembering the best."""

from __future__ import annotations

import math
import sys

import numpy as np

from batplug.contracts.algorithm import INFEASIBLE
from batplug.contracts.types import Array

_HISTORY_LIMIT = 2048
_WORST_FEASIBLE = INFEASIBLE / 2
_BARRED = 1600 * INFEASIBLE  # more than the key of any violation


class Record:
    """Counts evaluations, keeps the best, and gives each the *key* that algorithms minimise.

    Keys put feasible points first by value, then infeasible ones by violation, then NaN.
    """

    def __init__(self, maximise: bool) -> None:
        self.sign = -1.0 if maximise else 1.0
        self.nfev = 0
        self.x: Array | None = None
        self.value = math.nan
        self.violation = 0.0
        self.key = math.inf
        self.history: list[tuple[int, float]] = []
        self._spacing = 1

    def add(self, point: Array, value: float, violation: float | None = None) -> float:
        """Record one evaluation and return its key."""
        self.nfev += 1
        key = self.sign * value if value == value else math.inf
        if violation is not None:
            key = constrained_key(key, violation) if value == value else key
        if key < self.key or self.value != self.value:
            self._keep(point, value, violation or 0.0, key, self.nfev)
        return key

    def add_barred(self, point: Array, violation: float) -> float:
        """Record a point at which the objective may not be called, and return its key.

        Its other constraints are not known, so it ranks behind every point that was evaluated.
        """
        self.nfev += 1
        key = constrained_key(math.inf, violation) + _BARRED
        if key < self.key or self.x is None:
            self._keep(point, self.sign * math.inf, violation, key, self.nfev)
        return key

    def add_batch(self, points: Array, values: Array, violations: Array | None = None) -> Array:
        """Record evaluations in order and return their keys."""
        if violations is not None or self.value != self.value:
            limits = [None] * len(values) if violations is None else violations.tolist()
            return np.array(list(map(self.add, points, values.tolist(), limits)), dtype=float)
        keys = np.fmin(self.sign * values, math.inf)
        for i in (keys < self.key).nonzero()[0].tolist():
            if keys[i] < self.key:
                self._keep(points[i], values.item(i), 0.0, keys.item(i), self.nfev + i + 1)
        self.nfev += len(keys)
        return keys

    def _keep(self, point: Array, value: float, violation: float, key: float, nfev: int) -> None:
        self.x, self.value, self.violation, self.key = point.copy(), value, violation, key
        if violation or value != value:
            return
        history = self.history
        if len(history) > 1 and history[-1][0] - history[-2][0] < self._spacing:
            history.pop()
        history.append((nfev, value))
        if len(history) > _HISTORY_LIMIT:  # thin it, so that memory does not grow with the budget
            del history[1:-1:2]
            self._spacing *= 2


def constrained_key(key: float, violation: float) -> float:
    """The key of a point under constraints, from the one that it would have without."""
    if violation <= 0:
        return min(key, _WORST_FEASIBLE)
    if violation != violation:
        return math.inf
    # The logarithm of a positive float lies within ±750, so this keeps order at every scale.
    return INFEASIBLE * (800.0 + math.log(min(violation, sys.float_info.max)))
