"""The one keeper of the best point, for a run's archive and for a study's meter."""

from __future__ import annotations

import math

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array


class BestPoint:
    """Keeps the first point of least key, and the latest point while every value has been NaN.

    Attributes:
        x: The best point, or None before any has been offered.
        best: Its record.
        best_key: Its key, as `key_of` gives it.
        violation: How far it is from feasible.
        best_number: Its place among the evaluations, from 1. It is 0 for a point that was known.
        usable: Whether it has a value, or at least a measure of how far a guard barred it.
    """

    def __init__(self) -> None:
        self.forget_best()

    def forget_best(self) -> None:
        """Begin again, as when the points are to be ranked anew."""
        self.x: Array | None = None
        self.best, self.best_key, self.violation = Evaluation(math.nan), math.inf, 0.0
        self.best_number, self.usable = 0, False

    def offer(
        self, point: Array, evaluation: Evaluation, key: float, violation: float | None, number: int
    ) -> bool:
        """Keep a copy of the point if it is the best so far, and say whether it is."""
        if self.usable and not key < self.best_key:
            return False
        self.x, self.best, self.best_key = point.copy(), evaluation, key
        self.violation, self.best_number = violation or 0.0, number
        self.usable = evaluation.value == evaluation.value or evaluation.barred
        return True
