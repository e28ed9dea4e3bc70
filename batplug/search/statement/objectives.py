"""Several objectives: which way each is to go, and reading their values."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, check_count, unknown
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.domain.values import as_numbers, holds_evaluations, read_evaluations

FRONT_SIZE = 100
MOST_OBJECTIVES = 100
_SIGNS = {"min": 1.0, "minimize": 1.0, "minimise": 1.0}
_SIGNS |= {"max": -1.0, "maximize": -1.0, "maximise": -1.0}


@dataclass(frozen=True)
class Objectives:
    """What a search for a front is asked for.

    Attributes:
        signs: For each objective, 1 to minimise it and −1 to maximise it. With none, all are
            minimised, and the first values show how many there are.
        size: The most points that the answer may have.
    """

    signs: tuple[float, ...] = ()
    size: int = FRONT_SIZE

    def to_minimise(self, rows: Any) -> Array:
        """Rows of the objectives' values, with those negated that are to be maximised."""
        return np.array(rows, dtype=float) * (self.signs or 1.0)


def read_objectives(directions: Any, size: Any) -> Objectives:
    """The checked arguments of a search for a front."""
    size = check_count("size", size)
    if directions is None:
        return Objectives((), size)
    listed = isinstance(directions, Iterable) and not isinstance(directions, str | dict | set)
    if not listed or not 2 <= len(directions := list(directions)) <= MOST_OBJECTIVES:
        raise InputError(
            f'directions must list "min" or "max" for each of 2 to {MOST_OBJECTIVES} objectives, '
            f"not {directions!r:.80}"
        )
    for each in (each for each in directions if str(each).lower() not in _SIGNS):
        raise unknown("direction", each, ["min", "max"])
    return Objectives(tuple(_SIGNS[str(each).lower()] for each in directions), size)


def read_several(returned: Any, count: int, tolerance: float, name: str) -> list[Evaluation]:
    """A record for each of `count` points, whose value is a tuple of the objectives' values.

    The values may come in an `Evaluation`. A lone NaN or infinity says that its point has failed.
    """
    if holds_evaluations(returned) and not isinstance(returned, Evaluation):
        if len(returned) != count:
            raise InputError(f"{name} must be one for each of {count} points, not {len(returned)}")
        return [read_several(each, 1, tolerance, name)[0] for each in returned]
    if not isinstance(returned, Evaluation):
        return list(map(Evaluation, _read_rows(returned, count, name)))
    blank = dataclasses.replace(returned, value=np.zeros(count))
    records = read_evaluations(blank, count, tolerance, name)
    if not returned.failure:
        for record, row in zip(records, _read_rows(returned.value, count, name), strict=True):
            record.value = row
    return records


def _read_rows(given: Any, count: int, name: str) -> list[Any]:
    numbers = as_numbers(given)
    if numbers is not None and count == numbers.size == 1 and not np.isfinite(numbers).all():
        return [math.nan]
    if numbers is not None and not count + numbers.size:
        return []
    rows = numbers[None] if numbers is not None and numbers.ndim == count == 1 else numbers
    if rows is None or rows.ndim != 2 or len(rows) != count or rows.shape[1] < 2:
        each = f" for each of {count} points, as np.column_stack makes" if count != 1 else ""
        raise InputError(
            f"{name} must be a row of two or more numbers{each}, not {given!r:.200}; for one "
            "objective, use minimize or Optimizer"
        )
    if rows.shape[1] > MOST_OBJECTIVES:
        raise InputError(
            f"{name} are {rows.shape[1]} for a point, and a front has at most {MOST_OBJECTIVES} "
            "objectives; for residuals, use least_squares"
        )
    return list(map(tuple, rows.tolist()))
