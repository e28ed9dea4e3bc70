"""The problem that `minimize` is given, with the user's functions, and how a point is evaluated."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.constraints import Constraint, measure
from batplug.evaluation.sending import Failure
from batplug.search.problem import SearchProblem
from batplug.search.values import read_value, read_values


@dataclass(frozen=True, eq=False, kw_only=True)
class CallableProblem(SearchProblem):
    """A problem that can evaluate its own points. The user's functions only ever get copies.

    Attributes:
        batch: Whether `fun` takes many points at once.
        skips: Whether an exception makes a failed point, rather than being raised.
    """

    fun: Callable[..., Any]
    args: tuple[Any, ...] = ()
    batch: bool = False
    constraints: tuple[Constraint, ...] = ()
    skips: bool = False

    @functools.cached_property
    def _guards(self) -> list[Constraint]:
        return [each for each in self.constraints if each.guards]

    @functools.cached_property
    def _others(self) -> list[Constraint]:
        return [each for each in self.constraints if not each.guards]

    def evaluate(self, point: Array) -> Evaluation:
        """Evaluate one point: the guards, then the objective, and then the other constraints."""
        try:
            evaluation = measure(self._guards, point) if self.constraints else None
            if evaluation and evaluation.barred:
                return evaluation
            if self.batch:
                value = self.values(point[None]).item()
            else:
                value = self.fun(point.copy(), *self.args)
                value = float(value) if isinstance(value, float) else read_value(value)
            return self._complete(point, value, evaluation) if evaluation else Evaluation(value)
        except Exception as error:
            return self._failed(error)

    def evaluate_all(self, points: Array) -> list[Evaluation]:
        """Evaluate the rows of `points`."""
        if self.batch and len(points) > 1:
            try:
                return self._together(points)
            except Exception as error:
                self._failed(error)  # and if they are skipped, find those that fail
        return [self.evaluate(point) for point in points]

    def values(self, points: Array) -> Array:
        """The values from one call to a function that takes batches."""
        return read_values(self.fun(points.copy(), *self.args), len(points))

    def _together(self, points: Array) -> list[Evaluation]:
        evaluations = [measure(self._guards, point) for point in points]
        allowed = np.flatnonzero([not each.barred for each in evaluations])
        values = self.values(points[allowed]).tolist() if len(allowed) else []
        for row, value in zip(allowed, values, strict=True):
            self._complete(points[row], value, evaluations[row])
        return evaluations

    def _complete(self, point: Array, value: float, evaluation: Evaluation) -> Evaluation:
        evaluation.value = value
        for each in self._others:
            each.measure(point, evaluation)
        return evaluation

    def _failed(self, error: Exception) -> Evaluation:
        if not self.skips or isinstance(error, InputError):  # a wrong kind of value is a bug
            raise error
        return Evaluation(math.nan, failure=Failure(error))
