"""What a run has paid for."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import BARRED, Evaluation, key_of
from batplug.contracts.measurements import Measurements
from batplug.contracts.types import Array
from batplug.search.equalities import Equalities
from batplug.search.log import Log
from batplug.search.paid import PaidPoints
from batplug.search.problem import SearchProblem
from batplug.search.residuals import RecentResiduals

_HISTORY_LIMIT = 2048
_FEW = 5  # points, below which numpy is slower than a loop
_LEAST_SAMPLE = 6  # points that show the units of the equalities


class Archive:
    """Counts a run's evaluations, judges their feasibility, and keeps the best.

    Its memory does not grow with the budget: it holds the best point, 2,048 entries of history,
    the first population while that sets the equalities' tolerances, and `paid`, `log` and
    `residuals`, which have bounds of their own.

    Args:
        problem: What is searched.
        pop_size: The size of the first population.
        log: Where to keep the evaluations, if their number is foreseen.

    Attributes:
        x: The best point, with its record `best`, its `violation`, its `best_key` and its
            `best_number`, which is 0 for a point that was known.
        history: The evaluation count and the value at each feasible improvement, thinned.
        first_failure: The cause of the first of the `nfail` evaluations that failed.
        paid: The points that need not be evaluated again.
    """

    def __init__(self, problem: SearchProblem, pop_size: int, log: Log | None = None) -> None:
        self.problem = problem
        self.sign = -1.0 if problem.maximise else 1.0
        self.nfev = self.nfail = self.nbarred = 0
        self.first_failure: str | None = None
        self.paid = PaidPoints(problem.space)
        self.residuals = RecentResiduals(4 * (problem.space.dim + 2))
        self.equalities = Equalities(problem.space)
        self._calibrates = problem.constraint_tol is None
        self._sample_size = (
            len(problem.space.start) + len(problem.known) + max(pop_size, _LEAST_SAMPLE)
        )
        self._sample: list[tuple[Array, Evaluation, int]] = []
        self._whole: Evaluation | None = None  # a record that shows how many constraints there are
        self._forget_best()
        self.log = log or Log(problem.space.dim, pop_size)
        for point, evaluation in problem.known:
            self.residuals.check(evaluation)
            self._rank(point, evaluation, 0)
        usable = [each for _, each in problem.known if self.key(each) < math.inf]
        self._known_are_bare = bool(usable) and not any(
            any(each.returned) or each.violation is not None for each in usable
        )

    def key(self, evaluation: Evaluation) -> float:
        """What algorithms minimise. A barred point ranks behind all that were evaluated."""
        if evaluation.barred:
            return key_of(0.0, self.equalities.violation(evaluation)) + BARRED
        return key_of(self.sign * evaluation.value, self.equalities.violation(evaluation))

    def add(self, point: Array, evaluation: Evaluation) -> float:
        """Count an evaluation, and return its key."""
        limits = evaluation.inequalities or evaluation.equalities
        bare = not (limits or evaluation.failure) and evaluation.violation is None
        self.log.add(self.nfev, point, evaluation.value, None if bare else evaluation)
        self.nfev += 1
        if evaluation.residuals is not None:
            self.residuals.keep(evaluation, self.best)
        if not bare or self._sample:
            self.nbarred += evaluation.barred
            self.nfail += bool(evaluation.failure)
            self.first_failure = self.first_failure or evaluation.failure
            return self._rank(point, evaluation, self.nfev)
        key = key_of(self.sign * evaluation.value, None)
        if key < self.best_key or self._unusable:
            self._keep(point, evaluation, key, self.nfev)
        return key

    def add_value(self, point: Array, value: float) -> float:
        """`add` for a point without constraints. Only one that may be best needs a record."""
        key = self.sign * value
        if not key >= self.best_key or self._unusable or self._sample:
            return self.add(point, Evaluation(value))
        self.log.add(self.nfev, point, value)
        self.nfev += 1
        return key

    def require_known_limits(self, evaluation: Evaluation) -> None:
        """Refuse to go on if constraints come with the values, and known points have none."""
        if self._known_are_bare and (any(evaluation.returned) or evaluation.violation is not None):
            raise InputError(
                "the objective gives constraints' values, and known gives none, so its points "
                "would pass as feasible; give an Evaluation as the value of each"
            )

    def add_all(self, points: Array, evaluations: Sequence[Evaluation]) -> Array:
        """`add` for several points."""
        simple = [each.value for each in evaluations if not (each.equalities or each.failure)]
        if len(simple) < max(len(evaluations), _FEW) or self._sample:
            return np.array(list(map(self.add, points, evaluations)), dtype=float)
        if not [each for each in evaluations if each.inequalities or each.violation is not None]:
            return self.add_values(points, np.array(simple))
        self.log.add_all(self.nfev, points, np.array(simple), evaluations)
        keys = list(map(self.key, evaluations))
        for i, key in enumerate(keys):
            self.nbarred += evaluations[i].barred
            if key < self.best_key or self._unusable:
                self._keep(points[i], evaluations[i], key, self.nfev + i + 1)
        self.nfev += len(keys)
        return np.array(keys)

    def add_values(self, points: Array, values: Array) -> Array:
        """`add_value` for many points."""
        if len(values) < _FEW or self._sample:
            return np.array(list(map(self.add_value, points, values.tolist())))
        keys, before = np.fmin(self.sign * values, math.inf), self.nfev
        self.log.add_all(before, points, values)
        rows = range(len(keys)) if self._unusable else (keys < self.best_key).nonzero()[0].tolist()
        for i in rows:
            if keys[i] < self.best_key or self._unusable:
                self._keep(points[i], Evaluation(values.item(i)), keys.item(i), before + i + 1)
        self.nfev += len(keys)
        return keys

    def columns(self, evaluations: Sequence[Evaluation]) -> Measurements | None:
        """Records as an algorithm observes them, or None until one has held constraints' values."""
        whole = self._whole = self._whole or next(
            (e for e in evaluations if (e.inequalities or e.equalities) and not e.barred), None
        )
        if whole is None:
            return None
        m, k = len(whole.inequalities), len(whole.equalities)
        values, inequalities, equalities = [], [], []
        for each in evaluations:
            own, near = each.inequalities, each.equalities
            fits = len(own) == m and len(near) == k
            if not fits:  # a barred point has its guards' values, which come first
                own = [*(own if each.barred else ()), *[math.nan] * m][:m]
                near = [*(near if each.barred else ()), *[math.nan] * k][:k]
            values.append(self.sign * each.value if fits else math.nan)
            inequalities.append(own)
            equalities.append(near)
        tolerances = np.array(self.equalities.tolerances(whole))
        return Measurements(
            np.array(values), np.array(inequalities), np.array(equalities), tolerances
        )

    def _rank(self, point: Array, evaluation: Evaluation, number: int) -> float:
        """While the first points still change a tolerance, they are ranked again."""
        calibrates = (evaluation.equalities or self._sample) and self._calibrates
        if not calibrates or evaluation.barred or evaluation.failure:
            key = self.key(evaluation)
            if key < self.best_key or self._unusable:
                self._keep(point, evaluation, key, number)
            return key
        if len(self._sample) < self._sample_size:
            if not self._sample and self.x is not None:
                self._sample.append((self.x, self.best, self.best_number))
                self._sample_size += 1
            if self.equalities.calibrate(evaluation.equalities):
                self._forget_best()
                for earlier in self._sample:
                    self._offer(*earlier)
            self._sample.append((point.copy(), evaluation, number))
        return self._offer(point, evaluation, number)

    def _offer(self, point: Array, evaluation: Evaluation, number: int) -> float:
        key = self.key(evaluation)
        if best := key < self.best_key or self._unusable:
            self._keep(point, evaluation, key, number)
        self.equalities.note(point, evaluation.equalities, best=best)
        return key

    def _forget_best(self) -> None:
        self.x: Array | None = None
        self.best, self.violation, self.best_key = Evaluation(math.nan), 0.0, math.inf
        self.history: list[tuple[int, float]] = []
        self._unusable, self.best_number, self._spacing = True, 0, 1

    def _keep(self, point: Array, evaluation: Evaluation, key: float, number: int) -> None:
        value = evaluation.value
        self.x, self.best, self.best_key = point.copy(), evaluation, key
        self.violation, self.best_number = self.equalities.violation(evaluation) or 0.0, number
        self._unusable = value != value and not evaluation.barred  # any other point is as good
        if self.violation or value != value:
            return
        history = self.history
        if history and (
            number == 0 or (len(history) > 1 and history[-1][0] - history[-2][0] < self._spacing)
        ):
            history.pop()
        history.append((number, value))
        if len(history) > _HISTORY_LIMIT:
            del history[1:-1:2]
            self._spacing *= 2
