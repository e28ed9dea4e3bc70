"""The meter between every contender and its problem, so that none is taken at its word."""

from __future__ import annotations

import math
import operator
import sys
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from batplug.contracts.best import BestPoint
from batplug.contracts.bounds import admissible
from batplug.contracts.errors import InputError, check_count
from batplug.contracts.evaluation import Evaluation, key_of, violation_of
from batplug.contracts.measurements import Measurements
from batplug.contracts.parts import Parts
from batplug.contracts.problem import Problem, signs_of
from batplug.contracts.types import Array

PENALTY = 1e30
"""As one number, an infeasible point is worth this times (1 + its violation)."""

_LUCK = 10.0  # standard deviations of noise, within which a step of the curve may be mere luck


class BudgetSpentError(Exception):
    """Raised through a contender's loop to end it."""


class Meter:
    """Counts evaluations, refuses those past the budget, and records the best.

    Contenders always minimise. They get the error (how far the value is from the optimum) where the
    optimum is known and the value where it is not, negated if it is to be maximised, with +inf for
    NaN. A point is first clipped to the problem's `reach`, its integers are rounded, and the
    places of an order get their numbers' ranks. One evaluation pays for the objective and all
    the constraints at one point.

    The best point is the best feasible one, or else the least infeasible. If the problem has
    `noiseless`, it is the contender's recommendation, or else the point with the best draw.
    `best` and `error` are then free of noise, the curve holds only that error, at the budget, and
    `target` ends nothing.

    With several objectives, contenders get a row of values to minimise for each point. Feasible
    points then all count as 0 here, and `on_feasible` is told of each so that it can keep a front.

    Args:
        problem: What to measure.
        budget: The most evaluations that it allows.
        target: If given, the run ends once the error is this or less.

    Attributes:
        nfev: Evaluations so far.
        x: The best point, or None while every value has been NaN or infinitely bad.
        best: Its value, as the problem returned it.
        error: The same as contenders see it, or +inf while `x` is infeasible.
        violation: The sum of its excesses over the constraints' limits: 0 if it is feasible.
        constraint_values: The values of its inequalities, and those of its equalities.
        diversity: Rows of (evaluations, the population's spread), if the contender tells them.
        curve_nfev: The evaluation count at each feasible improvement.
        curve_error: The error after each of those.
        noisy: Whether the same point gives different values.
        values: With several objectives, those of `x` as contenders see them.
        on_feasible: With several, it is given each feasible point, its values as contenders see
            them, and its place among the evaluations.
    """

    def __init__(self, problem: Problem, budget: int, target: float | None = None) -> None:
        self.problem = problem
        self.budget = check_count("budget", budget)
        self.low, self.high = problem.bounds.T.copy()
        self.dim = problem.dim
        self.noisy = problem.noiseless is not None
        self._sign = -1.0 if problem.maximize else 1.0
        self._signs: Any = signs_of(problem.directions) if problem.directions else self._sign
        self._bare = not (problem.constrained or problem.directions)
        self.nfev = 0
        self.x: Array | None = None
        self.best, self.error = self._sign * math.inf, math.inf
        self.violation = math.inf if problem.constrained else 0.0
        self.values = np.empty(0)
        self.on_feasible: Callable[[Array, Array, int], object] = lambda *_: None
        self.constraint_values = np.empty(0), np.empty(0)
        self.diversity: list[tuple[int, float]] = []
        self.curve_nfev = array("q")
        self.curve_error = array("d")
        self._target = -math.inf if target is None else target
        self._reached = False
        self._offset = self._sign * (problem.optimum or 0.0)
        self._draws = BestPoint()
        self._least = math.inf  # the value to minimise at the best draw
        self._evidence = -1  # behind the recommendation, once there is one
        self._call: Callable[[Any, Array], Any] = operator.call  # `Contender.run` may replace it
        integer = problem.integer
        self._integer = integer if integer.any() else None
        self._orders = problem.orders
        self._floor = np.where(integer, np.ceil(self.low), self.low)
        self._ceiling = np.where(integer, np.floor(self.high), self.high)
        if problem.unbounded:
            free = self._floor < self._ceiling
            least, most = np.clip(problem.reach.T, -sys.float_info.max, sys.float_info.max)
            self._floor[free] = np.where(integer, np.ceil(least), least)[free]
            self._ceiling[free] = np.where(integer, np.floor(most), most)[free]

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the target reached."""
        return self.nfev >= self.budget or self._reached

    def __call__(self, point: ArrayLike) -> Any:
        """Evaluate one point. If it is infeasible, the answer is 1e30 × (1 + its violation)."""
        if not self._bare:
            (answer,) = self.batch(np.asarray(point)[None]).tolist()
            return answer
        if self.nfev >= self.budget or self._reached:
            raise BudgetSpentError
        x = self._admit(point)
        value = self._sign * self._evaluate(self.problem.fun, x[None]).item()
        self.nfev += 1
        if value < self._least:
            self._offer(x, value, 0.0, self.nfev)
        return value - self._offset if value == value else math.inf

    def batch(self, points: ArrayLike) -> Array:
        """Evaluate the rows of `points`. If the budget ends among them, those before it count."""
        if not self._bare:
            measured = self.measure(points)
            values, violation = measured.objective.T, measured.violation
            penalised = np.fmin(PENALTY * (1.0 + np.minimum(violation, 1e250)), math.inf)
            return np.where((violation == 0) | (values == math.inf), values, penalised).T
        rows, allowed = self._allow(points)
        values = self._sign * self._evaluate(self.problem.fun, allowed)
        for i in (values < self._least).nonzero()[0].tolist():
            if values[i] < self._least:
                self._offer(allowed[i], values.item(i), 0.0, self.nfev + i + 1)
        return self._charge(rows, values)

    def measure(self, points: ArrayLike) -> Measurements:
        """As `batch`, but with the error and each constraint's value apart, and no penalty."""
        rows, allowed = self._allow(points)
        measured = self._measure(self.problem.fun, allowed)
        values, violations = measured.objective, measured.violation
        several = values.ndim > 1
        levels = np.where(values[:, 0] < math.inf, 0.0, math.inf) if several else values
        for i, (value, violation) in enumerate(
            zip(levels.tolist(), violations.tolist(), strict=True)
        ):
            best = self._offer(allowed[i], value, violation, self.nfev + i + 1)
            if best and self.problem.noiseless is None:
                self.constraint_values = measured.inequalities[i], measured.equalities[i]
                self.values = values[i]
            if several and value == violation == 0:
                self.on_feasible(allowed[i], values[i], self.nfev + i + 1)
        errors = self._charge(rows, values)
        return Measurements(errors, measured.inequalities, measured.equalities, measured.tolerance)

    def parts(self, memory: int) -> Parts:
        """For a library that calls the objective and the constraints apart, but should pay once.

        `memory` is the most points that it visits between two calls at the same one.
        """
        return Parts(self.measure, check_count("memory", memory))

    def recommend(self, point: ArrayLike, evidence: int | None = None) -> None:
        """Name the point that the contender returns. It is free, and counts only under noise.

        `evidence` is the number of evaluations behind it: by default, all so far. The point with
        the most stands, so that a restart cut short by the budget does not replace a long run.
        """
        evidence = self.nfev if evidence is None else evidence
        if self.noisy and evidence >= self._evidence and np.isfinite(point).all():
            self._evidence = evidence
            self._score(self._admit(point))

    def redraw(self, points: Array) -> Measurements:
        """Evaluate points again, outside the budget and the score. It is not for contenders."""
        return self._measure(self.problem.fun, points)

    def confirm(self, draws: int) -> None:
        """Evaluate the best point again, outside the budget, in case it was a lucky draw.

        If it gives other numbers, it is scored by the mean of so many fresh `draws`.
        """
        if (x := self.x) is None:
            return

        def draw() -> Array:
            measured = self.redraw(x[None])
            return np.r_[measured.objective, measured.inequalities[0], measured.equalities[0]]

        below, near = self.constraint_values
        first, stored = draw(), np.r_[self._sign * self.best, below, near]
        if np.array_equal(first, stored):
            return
        fresh = [first, *(draw() for _ in range(draws - 1))]
        sound = [e for e in fresh if e.shape == stored.shape and e[0] < np.inf and (e == e).all()]
        if not sound:
            raise InputError(f"the best point gave no finite value in {draws} more evaluations")
        with np.errstate(all="ignore"):
            mean, scatter = np.mean(sound, axis=0), np.std(sound, axis=0)
            # A search ends on the edge of a constraint, where mere jitter would push it over.
            moved = abs(mean - stored) > self.problem.constraint_tol
        limits: Any = np.where(moved, mean, stored)[1:]
        below, near = limits[: len(below)], limits[len(below) :]
        self.constraint_values = below, near
        violation = violation_of(
            below.tolist(), near.tolist(), [self.problem.constraint_tol] * len(near)
        )
        floor = math.inf if violation else mean[0] - self._offset + _LUCK * scatter[0]
        nfev = self._draws.best_number
        sure = sum(error > floor for error in self.curve_error[:-1])
        del self.curve_nfev[sure:], self.curve_error[sure:]
        self._keep(x, float(mean[0]), float(violation), nfev)

    def _admit(self, points: ArrayLike) -> Array:
        inside = admissible(points, self._floor, self._ceiling, self._integer)
        for places in self._orders:
            inside[..., places] = np.asarray(points)[..., places].argsort(kind="stable").argsort()
        return inside

    def _allow(self, points: ArrayLike) -> tuple[Array, Array]:
        """All the points, and those that the budget pays for."""
        if self.done:
            raise BudgetSpentError
        rows = self._admit(points)
        return rows, rows[: self.budget - self.nfev]

    def _charge(self, rows: Array, values: Array) -> Array:
        self.nfev += len(values)
        if len(values) < len(rows):
            raise BudgetSpentError
        return np.fmin(values - self._offset, math.inf)

    def _evaluate(self, function: Any, points: Array) -> Array:
        values = np.asarray(self._call(function, points.copy()), dtype=float)
        count = len(self.problem.directions)
        if values.shape != ((len(points), count) if count else (len(points),)):
            raise InputError(
                f"{self.problem.name} returned shape {values.shape} for {len(points)} points; "
                f"it must return {f'{count} values' if count else 'one value'} per row"
            )
        return values

    def _measure(self, function: Any, points: Array) -> Measurements:
        values = self._signs * self._evaluate(function, points)
        if values.ndim > 1:  # one value that is not finite fails the whole point
            values[~np.isfinite(values).all(axis=1)] = math.inf
        inequalities = self._limits("constraints", points)
        equalities = self._limits("equalities", points)
        tolerance = np.full(equalities.shape[1], self.problem.constraint_tol)
        return Measurements(values, inequalities, equalities, tolerance)

    def _limits(self, field: str, points: Array) -> Array:
        function = getattr(self.problem, field)
        if function is None:
            return np.empty((len(points), 0))
        values = np.asarray(self._call(function, points.copy()))
        if values.dtype == bool or values.ndim not in (1, 2) or len(values) != len(points):
            raise InputError(
                f"the {field} of {self.problem.name} returned {values.dtype} of shape "
                f"{values.shape} for {len(points)} points; they must return a row of numbers each"
            )
        return (values if values.ndim == 2 else values[:, None]).astype(float)

    def _offer(self, x: Array, value: float, violation: float, nfev: int) -> bool:
        """Score the draw if it is the best so far. Among equal violations, the value decides."""
        key, draws = key_of(value, violation), self._draws
        if key > draws.best_key or not max(key, value) < math.inf:
            return False
        if key == draws.best_key and value < self._least:
            draws.forget_best()
        if not draws.offer(x, Evaluation(value), key, violation, nfev):
            return False
        self._least = value
        if self.problem.noiseless is None:
            self._keep(x, value, violation, nfev)
            self._reached = not violation and self.error <= self._target
        elif self._evidence < 0:
            self._score(x)
        return True

    def _score(self, x: Array) -> None:
        """Make `x` the answer to a noisy problem, even if an earlier one was better."""
        measured = self._measure(self.problem.noiseless, x[None])
        value, violation = np.fmin([measured.objective, measured.violation], math.inf).ravel()
        self.constraint_values = measured.inequalities[0], measured.equalities[0]
        del self.curve_nfev[:], self.curve_error[:]
        self._keep(x, float(value), float(violation), self.budget)

    def _keep(self, x: Array, value: float, violation: float, nfev: int) -> None:
        self.x, self.best, self.violation = x, self._sign * value, violation
        self.error = math.inf if violation else value - self._offset
        if self.error < math.inf:
            self.curve_nfev.append(nfev)
            self.curve_error.append(self.error)
