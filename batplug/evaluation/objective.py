"""The user's function with its arguments and constraints, safe to call and to send elsewhere."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from batplug.contracts.errors import InputError
from batplug.contracts.types import Array
from batplug.evaluation.constraints import Constraint
from batplug.search.values import read_value, read_values

Outcome: TypeAlias = tuple[float, float | None]
"""A point's value and its violation, which is None where there are no constraints."""


@dataclass(frozen=True)
class Objective:
    """Evaluates points. The user's functions only ever get copies."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    batch: bool
    constraints: list[Constraint]

    def one(self, point: Array) -> Outcome:
        """Evaluate one point."""
        if self.batch:
            value = self.values(point[None]).item()
        else:
            value = read_value(self.fun(point.copy(), *self.args))
        return value, self.violation(point) if self.constraints else None

    def many(self, points: Array) -> list[Outcome]:
        """Evaluate the rows of `points`."""
        if not self.batch:
            return [self.one(point) for point in points]
        limits = [self.violation(point) if self.constraints else None for point in points]
        return list(zip(self.values(points).tolist(), limits, strict=True))

    def values(self, points: Array) -> Array:
        """The values from one call to a function that takes batches."""
        return read_values(self.fun(points.copy(), *self.args), len(points))

    def violation(self, point: Array) -> float:
        """How far `point` is from feasible."""
        return sum(constraint.violation(point) for constraint in self.constraints)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle through cloudpickle, so that lambdas and closures reach any kind of worker."""
        import cloudpickle

        try:
            return _unpack, (cloudpickle.dumps(vars(self)),)
        except Exception as error:
            raise InputError(f"the objective cannot be sent to workers: {error}") from error


def _unpack(packed: bytes) -> Objective:
    return Objective(**pickle.loads(packed))
