"""A meter's problem as another library's optimiser should see it."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from batplug.contracts.meter import Meter
from batplug.contracts.problem import Problem
from batplug.contracts.types import Array
from batplug.search.domain.space import Space

_HUGE = 1e30


def space_of(problem: Problem, *, bits: bool = True, orders: bool = True) -> Space:
    """The variables that a search works with. Without `bits` or `orders`, those are integers."""
    given = problem.bounds, problem.integer, problem.logarithmic, problem.x0, problem.unbounded
    return Space(
        *given,
        periodic=problem.periodic,
        unordered=problem.unordered,
        bits=problem.bits if bits else False,
        order=problem.order if orders else 0,
        conditions=problem.conditions,
        limits=problem.limits,
    )


class View(Meter):
    """A meter in front of another: no fixed variables, and log scales made linear.

    What the optimiser does not support is hidden from it. Constraints become the outer meter's
    penalty, and an integer becomes a real variable in which each whole number has an equal share.
    An order becomes random keys. A constraint's value is always finite, and with `finite` so is
    the objective's.
    """

    def __init__(self, outer: Meter, supports: Collection[str], finite: bool = False) -> None:
        self._outer, self._finite, self._worst = outer, finite, -np.inf
        whole = outer.problem
        as_it_is = "orders" in supports and list(map(len, whole.orders)) == [whole.dim]
        self._space = space = space_of(whole, bits=False, orders=not as_it_is)
        integer = (space.grain == 1) & ("integers" in supports or as_it_is)
        low, high = space.low + integer / 2, space.high - integer / 2
        constrained = whole.constrained and "constraints" in supports
        problem = Problem(
            whole.name,
            self._objective if constrained else self._penalised,
            np.column_stack([low, high]),
            constraints=self._inequalities if constrained and whole.constraints else None,
            equalities=self._equalities if constrained and whole.equalities else None,
            constraint_tol=whole.constraint_tol,
            integrality=integer,
            x0=None if whole.x0 is None else np.clip(space.encode(whole.x0), low, high),
            unbounded=whole.unbounded,
            limits=None if whole.limits is None else np.transpose(space.limits or (low, high)),
            directions=["min"] * len(whole.directions),
            bits=np.broadcast_to(whole.bits, whole.dim)[space.free].astype(bool) & integer,
            order=int(as_it_is),
        )
        super().__init__(problem, outer.budget - outer.nfev)
        self.noisy = outer.noisy

    def recommend(self, point: ArrayLike, evidence: int | None = None) -> None:
        self._outer.recommend(self._space.decode(self._admit(point)), evidence)

    def _penalised(self, points: Array) -> Array:
        return self._usable(self._outer.batch(self._space.decode(points)))

    # A meter asks for the objective first, and then for the constraints at the same points.
    def _objective(self, points: Array) -> Array:
        self._measured = self._outer.measure(self._space.decode(points))
        return self._usable(self._measured.objective)

    def _inequalities(self, points: Array) -> Array:
        return np.fmax(np.fmin(self._measured.inequalities, _HUGE), -_HUGE)

    def _equalities(self, points: Array) -> Array:
        return np.fmax(np.fmin(self._measured.equalities, _HUGE), -_HUGE)

    def _usable(self, values: Array) -> Array:
        if not self._finite:
            return values
        real = values < np.inf
        self._worst = worst = np.maximum(self._worst, values.max(0, where=real, initial=-np.inf))
        # Before any finite value there is no scale to go by, so the stand-in is merely huge.
        known = np.where(worst > -np.inf, worst, _HUGE / 2)
        return np.where(real, values, known + abs(known) + 1.0)
