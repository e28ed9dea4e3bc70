"""The user's functions of one point, as the functions of many that a `Problem` holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.call.constraints import Constraint, measure
from batplug.search.domain.values import read_evaluation, read_evaluations
from batplug.search.domain.variables import Variables
from batplug.search.statement.objectives import read_several

_SLACK = -2.0  # stands in where there are no limits after all, since some baselines need one


@dataclass
class Simulated:
    """Calls the objective once for a point, even if it gives the constraints' values too.

    Attributes:
        limited: Whether the problem expects those values.
        objectives: Their number if there are several, and otherwise 0.
    """

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    batch: bool
    variables: Variables
    constraints: list[Constraint]
    tolerance: float
    limited: bool
    objectives: int = 0
    _latest: tuple[bytes, list[Evaluation]] = field(default=(b"", []), init=False)
    _count: int = field(default=0, init=False)

    def values(self, points: Array) -> Array:
        """The objective at each point."""
        if self.batch:
            returned = self.fun(self.variables.batch(points), *self.args)
            records = self._read(returned, len(points))
        else:
            given = (self.fun(self.variables.present(point), *self.args) for point in points)
            records = [
                self._read(each, 1)[0] if self.objectives else read_evaluation(each, self.tolerance)
                for each in given
            ]
        if not self.limited and any(any(each.returned) for each in records):
            raise InputError(
                "the objective returned constraints' values; set returns_limits = true"
            )
        self._latest = points.tobytes(), records
        return np.array([each.value for each in records])

    def _read(self, returned: Any, count: int) -> list[Evaluation]:
        read = read_several if self.objectives else read_evaluations
        records = read(returned, count, self.tolerance, "the objective's values")
        for each in records if self.objectives else ():
            if not isinstance(each.value, tuple):  # the point failed
                each.value = (math.nan,) * self.objectives
            if len(each.value) != self.objectives:
                raise InputError(
                    f"the objective gave {len(each.value)} values, and directions lists "
                    f"{self.objectives}"
                )
        return records

    def inequalities(self, points: Array) -> Array:
        """The constraints at each point. A meter asks for them just after the objective."""
        rows = [_two_sided(measure(self.constraints, point)) for point in points]
        if not self.limited:
            return _stacked(rows)
        if self._latest[0] != points.tobytes():
            self.values(points)
        own = list(map(_two_sided, self._latest[1]))
        self._count = max([self._count, *map(len, own)])
        for row, returned, record in zip(rows, own, self._latest[1], strict=True):
            failed = not (returned or np.isfinite(record.value).all())
            row += [math.nan] * self._count if failed else returned
        return _stacked([row or [_SLACK] for row in rows])


def misses(equalities: list[Constraint], points: Array) -> Array:
    """The equalities at each point."""
    return _stacked([measure(equalities, point).equalities for point in points])


def _two_sided(evaluation: Evaluation) -> list[float]:
    """Its inequalities, and a limit on either side for each of its equalities."""
    pairs = zip(evaluation.equalities, evaluation.tolerances, strict=True)
    sides = [side - slack for miss, slack in pairs for side in (miss, -miss)]
    return [*evaluation.inequalities, *sides]


def _stacked(rows: Sequence[Sequence[float]]) -> Array:
    if len(set(map(len, rows))) > 1:
        raise InputError("a constraint must return as many values at every point")
    return np.array(rows, dtype=float)
