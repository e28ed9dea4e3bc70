"""The front of one run, kept by the same rule whichever contender makes the run."""

from __future__ import annotations

from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.measurements import Measurements
from batplug.contracts.meter import Meter
from batplug.contracts.problem import signs_of
from batplug.contracts.types import Array
from batplug.search.pareto.front import Front
from batplug.search.statement.objectives import Objectives
from batplug.study.storage.curves import front_counts

_DRAWS = 5  # at each point of a noisy front


class RunFront:
    """Watches a meter, and keeps what `find_front` would return for the points that pass it.

    That is every feasible point that no other dominates, thinned to a hundred. If no point is
    feasible, it is the least infeasible one.
    """

    def __init__(self, meter: Meter) -> None:
        self._meter, self._signs = meter, signs_of(meter.problem.directions)
        self._front = Front(Objectives())
        self._due = front_counts(meter.budget).tolist()[::-1]
        self._trail: list[list[float]] = []
        self._stray: tuple[Array, Array, float] | None = None
        meter.on_feasible = self._offer

    def confirm(self) -> None:
        """Evaluate one point again, outside the budget, in case the front is made of lucky draws.

        If it gives other values, the front is that of the means of fresh draws at all its points.
        """
        points, values, violation = self._answer()
        if not len(points) or (self._meter.redraw(points[:1]).objective == values[:1]).all():
            return
        self._front, self._trail, self._due = Front(Objectives()), [], [self._meter.budget]
        strays = []
        for point in points:
            mean, excess = _mean(self._meter.redraw(np.tile(point, (_DRAWS, 1))))
            # A search ends on the edge of a constraint, where mere jitter would push it over.
            if excess <= (0 if violation else self._meter.problem.constraint_tol):
                self._offer(point, mean, 0)
            elif excess < np.inf:
                strays.append((point[None], mean[None], excess))
        if not (strays or self._front.all()):
            raise InputError(f"the front gave no finite values in {_DRAWS} more evaluations")
        self._stray = min(strays, key=lambda each: each[2], default=None)

    def fields(self) -> dict[str, Any]:
        """Those of a `Run` that describe its answer."""
        self._look_until(np.inf)
        points, values, violation = self._answer()
        trail = np.reshape(self._trail, (-1, 1 + len(self._signs))) * np.r_[1, self._signs]
        found: dict[str, Any] = {"front_x": points, "front": values * self._signs, "trail": trail}
        found |= {"violation": violation, "error": np.inf if violation else 0.0}
        found |= dict.fromkeys(["inequalities", "equalities"], np.empty(0))
        return found | {"x": points[:1].ravel(), "curve": np.empty((0, 2))}

    def _answer(self) -> tuple[Array, Array, float]:
        """The points, their values to minimise, and their violation."""
        if members := self._front.answer():
            values = np.array([each.evaluation.value for each in members])
            return np.array([each.point for each in members]), values, 0.0
        meter = self._meter
        if meter.x is None:
            return np.empty((0, meter.dim)), np.empty((0, len(self._signs))), meter.violation
        return self._stray or (meter.x[None], meter.values[None], meter.violation)

    def _offer(self, point: Array, values: Array, number: int) -> None:
        self._look_until(number)
        self._front.offer(point, Evaluation(tuple(values.tolist())), number)

    def _look_until(self, number: float) -> None:
        while self._due and self._due[-1] < number:
            count = self._due.pop()
            self._trail += ([count, *each.evaluation.value] for each in self._front.answer())


def _mean(draws: Measurements) -> tuple[Array, float]:
    """The mean values of the draws that did not fail, and the violation of their mean limits."""
    sound = np.isfinite(draws.objective[:, 0] + draws.violation)
    if not sound.any():
        return draws.objective[0], np.inf
    columns = draws.objective, draws.inequalities, draws.equalities
    values, below, near = (each[sound].mean(axis=0, keepdims=True) for each in columns)
    return values[0], Measurements(values, below, near, draws.tolerance).violation.item()
