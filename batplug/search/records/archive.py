"""What a run has paid for."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from batplug.contracts.best import BestPoint
from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import BARRED, INFEASIBLE, Evaluation, key_of
from batplug.contracts.measurements import Measurements
from batplug.contracts.types import Array
from batplug.search.pareto.front import Front, Member
from batplug.search.records.equalities import Equalities
from batplug.search.records.log import Log
from batplug.search.records.paid import PaidPoints
from batplug.search.statement.problem import SearchProblem
from batplug.search.statement.residuals import RecentResiduals

_HISTORY_LIMIT = 2048
_FEW = 5  # points, below which numpy is slower than a loop
_LEAST_SAMPLE = 6  # points that show the units of the equalities


class Archive(BestPoint):
    """Counts a run's evaluations, judges their feasibility, and keeps the best.

    With several objectives it keeps a `front`. Keys then rank points by feasibility alone, so the
    best point matters only while none is feasible.

    Its memory does not grow with the budget: it holds the best point, 2,048 entries of history,
    the first population while that sets the equalities' tolerances, and `paid`, `log` and
    `residuals`, which have bounds of their own.

    Args:
        problem: What is searched.
        pop_size: The size of the first population.
        log: Where to keep the evaluations, if their number is foreseen.

    Attributes:
        history: The evaluation count and the value at each feasible improvement, thinned.
        objective_count: The number of objectives, or 0 until a value has shown it.
        first_failure: The cause of the first of the `nfail` evaluations that failed.
        gives_limits: Whether constraints' values have come with the objective's at any point.
        paid: The points that need not be evaluated again.
    """

    def __init__(self, problem: SearchProblem, pop_size: int, log: Log | None = None) -> None:
        self.problem = problem
        super().__init__()
        self.objective_count = len(problem.objectives.signs) if problem.objectives else 1
        self.sign = -1.0 if problem.maximise else 1.0
        self.nfev = self.nfail = self.nbarred = 0
        self.first_failure: str | None = None
        self.gives_limits = False
        self.paid = PaidPoints(problem.space)
        self.residuals = RecentResiduals(4 * (problem.space.dim + 2))
        self.equalities = Equalities(problem.space)
        self._calibrates = problem.constraint_tol is None
        self._sample_size = (
            len(problem.space.start) + len(problem.known) + max(pop_size, _LEAST_SAMPLE)
        )
        self._sample: list[tuple[Array, Evaluation, int]] = []
        self._whole: Evaluation | None = None  # a record that shows how many constraints there are
        self.log = log or Log(problem.space.dim, pop_size)
        for point, evaluation in problem.known:
            self.check([evaluation])
            self._rank(point, evaluation, 0)
        usable = [each for _, each in problem.known if self.key(each) < math.inf]
        self._known_limits = None  # how many inequalities and equalities they have, if they say
        if usable and all(each.violation is None for each in usable):
            self._known_limits = np.max([_count_limits(each) for each in usable], axis=0).tolist()

    def key(self, evaluation: Evaluation) -> float:
        """What algorithms minimise. A barred point ranks behind all that were evaluated."""
        return self._key(evaluation, self.equalities.violation(evaluation))

    def check(self, evaluations: Sequence[Evaluation]) -> None:
        """Refuse records that have more or fewer objectives or residuals than the others."""
        count = self.objective_count
        for each in evaluations:
            self.residuals.check(each)
            if type(each.value) is tuple and len(each.value) != (count := count or len(each.value)):
                raise InputError(
                    f"there must be {count} objectives for each point, not {len(each.value)}"
                )
        self.objective_count = count

    def add(self, point: Array, evaluation: Evaluation) -> float:
        """Count an evaluation, and return its key."""
        if several := self.front is not None:
            self.check([evaluation])
        if evaluation.residuals is not None:
            self.residuals.keep(evaluation, self.best)
        limits = evaluation.inequalities or evaluation.equalities
        bare = not (limits or several or evaluation.failure) and evaluation.violation is None
        self.log.add(self.nfev, point, evaluation.value, None if bare else evaluation)
        self.nfev += 1
        if bare and self.usable and not self._sample and evaluation.value == evaluation.value:
            key = self.sign * evaluation.value  # most records are such, so their way is short
            if key < self.best_key and self.offer(point, evaluation, key, None, self.nfev):
                self._note_gain(self.nfev, evaluation.value)
            return key
        if not bare:
            self.nbarred += evaluation.barred
            self.nfail += bool(evaluation.failure)
            self.first_failure = self.first_failure or evaluation.failure
        return self._rank(point, evaluation, self.nfev)

    def add_values(self, points: Array, values: Array) -> Array:
        """`add` for a batch without constraints. Only a point that may be best gets a record."""
        if len(values) < _FEW or self._sample:
            return np.array(list(map(self.add, points, map(Evaluation, values.tolist()))))
        keys, before = np.fmin(self.sign * values, math.inf), self.nfev
        self.log.add_all(before, points, values)
        rows = (keys < self.best_key).nonzero()[0].tolist() if self.usable else range(len(keys))
        for i in rows:
            if keys[i] < self.best_key or not self.usable:
                self._offer(points[i], Evaluation(values.item(i)), before + i + 1)
        self.nfev += len(keys)
        return keys

    def require_known_limits(self, evaluation: Evaluation) -> None:
        """Refuse to go on if the record has a constraint that the known points were not held to."""
        if self._known_limits is None:
            return
        (m, k), (known_m, known_k) = _count_limits(evaluation), self._known_limits
        if m > known_m or k > known_k or not (evaluation.violation is None or known_m + known_k):
            raise InputError(
                f"there are now {m} inequalities and {k} equalities, but known gives the values of "
                f"{known_m} and {known_k}, so its points could wrongly pass as feasible; give an "
                "Evaluation with all of them as the value of each, or give those points as x0"
            )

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

    def answers(self) -> list[Member]:
        """The best point, or the front, or else the nearest miss. Failed points are no answer."""
        if self.front is not None and (members := self.front.answer()):
            return members
        if self.x is None or (self.front is not None and not self.best_key < BARRED):
            return []
        return [Member(self.best_number, self.x, self.best)]

    def forget_best(self) -> None:
        super().forget_best()
        self.history: list[tuple[int, float]] = []
        self._spacing = 1
        self.front = Front(self.problem.objectives) if self.problem.objectives else None

    def _key(self, evaluation: Evaluation, violation: float | None) -> float:
        if evaluation.barred:
            return key_of(0.0, violation) + BARRED
        if type(value := evaluation.value) is tuple:
            value = 0.0 if all(map(math.isfinite, value)) else math.nan
        return key_of(self.sign * value, violation)

    def _rank(self, point: Array, evaluation: Evaluation, number: int) -> float:
        """While the first points still change a tolerance, they are ranked again."""
        self.gives_limits |= any(evaluation.returned)
        calibrates = (evaluation.equalities or self._sample) and self._calibrates
        if not calibrates or evaluation.barred or evaluation.failure:
            return self._offer(point, evaluation, number)
        if len(self._sample) < self._sample_size:
            if not self._sample and self.x is not None:
                kept = self.front and self.front.all()
                for each in kept or [Member(self.best_number, self.x, self.best)]:
                    self._sample.append((each.point, each.evaluation, each.number))
                self._sample_size += len(self._sample)
            if self.equalities.calibrate(evaluation.equalities):
                self.forget_best()
                for earlier in self._sample:
                    self._offer_and_note(*earlier)
            self._sample.append((point.copy(), evaluation, number))
        return self._offer_and_note(point, evaluation, number)

    def _offer_and_note(self, point: Array, evaluation: Evaluation, number: int) -> float:
        key = self._offer(point, evaluation, number)
        self.equalities.note(point, evaluation.equalities, best=self.best is evaluation)
        return key

    def _offer(self, point: Array, evaluation: Evaluation, number: int) -> float:
        violation = self.equalities.violation(evaluation)
        key = self._key(evaluation, violation)
        best = self.offer(point, evaluation, key, violation, number)
        if self.front is not None:
            if key < INFEASIBLE:
                self.front.offer(point, evaluation, number)
        elif best and self.usable and not violation:
            self._note_gain(number, evaluation.value)
        return key

    def _note_gain(self, number: int, value: float) -> None:
        history = self.history
        if history and (
            number == 0 or (len(history) > 1 and history[-1][0] - history[-2][0] < self._spacing)
        ):
            history.pop()
        history.append((number, value))
        if len(history) > _HISTORY_LIMIT:
            del history[1:-1:2]
            self._spacing *= 2


def _count_limits(evaluation: Evaluation) -> tuple[int, int]:
    return len(evaluation.inequalities), len(evaluation.equalities)
