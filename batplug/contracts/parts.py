"""Paying once for a point whose objective and constraints are asked for in separate calls."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from batplug.contracts.measurements import Measurements
from batplug.contracts.types import Array

_MOST_LOOKS = 200  # at a point's constraints; a library that is stuck must still spend its budget


@dataclass
class _Paid:
    measured: Measurements
    objective_given: bool = False
    looks: int = 0


class Parts:
    """The objective and the constraints as separate functions of one point. See `Meter.parts`.

    The first call at a point pays for them all. Asking for its objective a second time is a new
    evaluation, as it is for every other contender.
    """

    def __init__(self, measure: Callable[[Array], Measurements], memory: int) -> None:
        self._measure = measure
        self._memory = memory
        self._paid: OrderedDict[bytes, _Paid] = OrderedDict()

    def objective(self, point: ArrayLike) -> float:
        """The error at the point, feasible or not."""
        paid = self._find(point, lambda old: old.objective_given)
        paid.objective_given = True
        return paid.measured.objective.item()

    def limits(self, point: ArrayLike) -> Array:
        """Values that are all at most 0 if the point is feasible. An equality makes two."""
        measured = self.measurements(point)
        equalities, tolerance = measured.equalities[0], measured.tolerance
        return np.concatenate(
            [measured.inequalities[0], equalities - tolerance, -equalities - tolerance]
        )

    def measurements(self, point: ArrayLike) -> Measurements:
        """All that was measured at the point, as a batch of one."""
        paid = self._find(point, lambda old: old.looks >= _MOST_LOOKS)
        paid.looks += 1
        return paid.measured

    def _find(self, point: ArrayLike, used_up: Callable[[_Paid], bool]) -> _Paid:
        x = np.asarray(point, dtype=float)
        key = x.tobytes()
        paid = self._paid.pop(key, None)
        if paid is None or used_up(paid):
            paid = _Paid(self._measure(x[None]))
        self._paid[key] = paid
        if len(self._paid) > self._memory:
            self._paid.popitem(last=False)
        return paid
