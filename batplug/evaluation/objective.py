"""The user's function with its arguments and constraints, safe to call and to send elsewhere."""

from __future__ import annotations

import io
import math
import pickle
import random
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from batplug.contracts.errors import InputError, warn
from batplug.contracts.types import Array
from batplug.evaluation.constraints import Constraint, Found
from batplug.search.values import read_value, read_values


class Failure:
    """An exception with its traceback, as a value, so that the other results are not lost."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __str__(self) -> str:
        return f"{type(self.error).__name__}: {self.error}"

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle

        try:
            packed = cloudpickle.dumps(self.error)
            pickle.loads(packed)
        except Exception:  # an exception that cannot make the journey
            packed = pickle.dumps(RuntimeError(str(self)))
        return {"packed": packed, "text": "".join(traceback.format_exception(self.error))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.error = pickle.loads(state["packed"])
        self.error.add_note(f"It was raised in a worker:\n{state['text']}")


class Outcome(NamedTuple):
    """What one evaluation gave.

    Attributes:
        value: The objective's value. It is NaN if the point failed or was barred.
        violation: How far the point is from feasible, or None where there are no constraints.
        found: The constraints' own values, if they were asked for.
        failure: What the point raised, under `on_error="skip"`. A checkpoint keeps only its text.
    """

    value: float
    violation: float | None = None
    found: Found | None = None
    failure: Failure | str | None = None


@dataclass
class Objective:
    """Evaluates points. The user's functions only ever get copies.

    Attributes:
        skips: Whether an exception makes a failed point, rather than being raised.
        detailed: Whether outcomes hold the constraints' own values.
    """

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    batch: bool
    constraints: list[Constraint]
    skips: bool = False
    detailed: bool = False

    def __post_init__(self) -> None:
        self._guards = [each for each in self.constraints if each.guards]
        self._others = [each for each in self.constraints if not each.guards]
        equalities = any(each.equal.any() for each in self.constraints)
        self.detailed = self.detailed or equalities or bool(self._guards)
        self._warned = False

    def one(self, point: Array) -> Outcome:
        """Evaluate one point."""
        try:
            violation, found = self._measure(point, self._guards, Found())
            if found.barred:
                return Outcome(math.nan, violation, found)
            if self.batch:
                value = self.values(point[None]).item()
            else:
                value = read_value(self.fun(point.copy(), *self.args))
            return self._complete(point, value, found)
        except Exception as error:
            return self._failed(error)

    def many(self, points: Array) -> list[Outcome]:
        """Evaluate the rows of `points`."""
        if not self.batch or len(points) == 1:
            return [self.one(point) for point in points]
        try:
            return self._together(points)
        except Exception as error:
            self._failed(error)
        return [self.one(point) for point in points]  # to find those that fail

    def values(self, points: Array) -> Array:
        """The values from one call to a function that takes batches."""
        return read_values(self.fun(points.copy(), *self.args), len(points))

    def _together(self, points: Array) -> list[Outcome]:
        guarded = [self._measure(point, self._guards, Found()) for point in points]
        allowed = [not found.barred for _, found in guarded]
        values = iter(self.values(points[allowed]).tolist() if any(allowed) else ())
        return [
            Outcome(math.nan, violation, found)
            if found.barred
            else self._complete(point, next(values), found)
            for point, (violation, found) in zip(points, guarded, strict=True)
        ]

    def _complete(self, point: Array, value: float, found: Found) -> Outcome:
        if not self.constraints:
            return Outcome(value)
        if self.detailed:
            return Outcome(value, *self._measure(point, self._others, found))
        return Outcome(value, sum([each.violation(point) for each in self._others]))

    @staticmethod
    def _measure(point: Array, constraints: list[Constraint], found: Found) -> tuple[float, Found]:
        violation = 0.0
        for each in constraints:
            violation += each.measure(point, found)
        return violation, found

    def _failed(self, error: Exception) -> Outcome:
        if not self.skips or isinstance(error, InputError):  # a wrong kind of value is a bug
            raise error
        return Outcome(math.nan, math.nan if self.constraints else None, None, Failure(error))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle through cloudpickle, so that lambdas and closures reach any kind of worker."""
        import cloudpickle

        code, names = getattr(self.fun, "__code__", None), getattr(self.fun, "__globals__", {})
        generators = [names[name] for name in getattr(code, "co_names", ()) if name in names]
        generators = list(filter(_is_generator, generators))

        class Watchful(cloudpickle.Pickler):  # type: ignore[misc]
            def reducer_override(self, thing: Any) -> Any:
                if _is_generator(thing):
                    generators.append(thing)
                return super().reducer_override(thing)

        packed = io.BytesIO()
        try:
            Watchful(packed).dump(vars(self))
        except Exception as error:
            raise InputError(f"the objective cannot be sent to workers: {error}") from error
        if generators and not self._warned:
            self._warned = True
            warn(
                f"the objective or its args hold a random {type(generators[0]).__name__}. Each "
                "worker gets a copy, so they repeat each other's draws; make the generator inside "
                "the objective instead",
            )
        return _unpack, (packed.getvalue(),)


def _is_generator(thing: Any) -> bool:
    """Whether it is a random generator of the user's. Every scipy distribution holds numpy's."""
    kinds = np.random.Generator | np.random.RandomState | random.Random
    return isinstance(thing, kinds) and thing is not np.random.mtrand._rand


def _unpack(packed: bytes) -> Objective:
    objective = Objective.__new__(Objective)
    vars(objective).update(pickle.loads(packed), _warned=True)
    return objective
