"""The problem that `minimize` is given, with the user's functions, and how a point is evaluated."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.call.constraints import Constraint, measure
from batplug.evaluation.call.sending import Failure
from batplug.search.domain.values import holds_evaluations, read_evaluation, read_values
from batplug.search.statement.problem import SearchProblem
from batplug.search.statement.residuals import read_residuals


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
            limits = self._guards and measure(self._guards, point)
            if limits and limits.barred:
                return limits
            if self.batch:
                (evaluation,) = self._records(self.call(point[None]))
            else:
                value = self.fun(self.variables.present(point), *self.args)
                if self.squares:
                    (evaluation,) = read_residuals(value, None, self.tolerance, self.loss)
                elif self.objectives:
                    (evaluation,) = self.read_evaluations(value, 1, "the objectives' values")
                elif not isinstance(value, float):
                    evaluation = read_evaluation(value, self.tolerance)
                elif not self.constraints:
                    return Evaluation(float(value))
                elif not limits:
                    return measure(self.constraints, point, float(value))
                else:
                    evaluation = Evaluation(float(value))
            if not self.constraints:
                return evaluation
            return self._complete(point, evaluation, limits or measure((), point))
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

    def call(self, points: Array) -> Array | list[Evaluation]:
        """One call to a function that takes batches: its values, or records if it gave those."""
        returned = self.fun(self.variables.batch(points), *self.args)
        if self.squares:
            return read_residuals(returned, len(points), self.tolerance, self.loss)
        if self.objectives or holds_evaluations(returned):
            return self.read_evaluations(returned, len(points), "the objective's values")
        return read_values(returned, len(points))

    def recheck(self, point: Array, known: Evaluation) -> Evaluation:
        """A known record with what came with its value, and with the constraints measured anew."""
        if known.failure or (known.violation is not None and not self.constraints):
            return known
        m, k = known.returned
        below, near = known.inequalities[-m:] if m else (), known.equalities[-k:] if k else ()
        own = Evaluation(known.value, below, near, [self.tolerance] * k, returned=(m, k))
        own.residuals = known.residuals if self.squares else None
        try:
            limits = measure(self._guards, point)
            return limits if limits.barred else self._complete(point, own, limits)
        except Exception as error:
            return Evaluation(math.nan, failure=str(self._failed(error).failure))

    def _together(self, points: Array) -> list[Evaluation]:
        found = [measure(self._guards, point) for point in points]
        if allowed := [row for row, each in enumerate(found) if not each.barred]:
            records = self._records(self.call(points[allowed]))
            for row, evaluation in zip(allowed, records, strict=True):
                found[row] = self._complete(points[row], evaluation, found[row])
        return found

    @staticmethod
    def _records(answers: Array | list[Evaluation]) -> list[Evaluation]:
        return answers if isinstance(answers, list) else list(map(Evaluation, answers.tolist()))

    def _complete(self, point: Array, returned: Evaluation, limits: Any) -> Evaluation:
        """Add the other constraints' values to the guards', and last what the objective gave."""
        if returned.failure:
            return returned
        for each in self._others:
            each.measure(point, limits)
        limits.value, limits.residuals = returned.value, returned.residuals
        if returned.inequalities or returned.equalities:
            limits.inequalities += returned.inequalities
            limits.equalities += returned.equalities
            limits.tolerances += returned.tolerances
            limits.returned = returned.returned
        return limits  # type: ignore[no-any-return]

    def _failed(self, error: Exception) -> Evaluation:
        if not self.skips or isinstance(error, InputError):  # a wrong kind of value is a bug
            raise error
        return Evaluation(math.nan, failure=Failure(error))
