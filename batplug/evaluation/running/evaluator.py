"""Paying for evaluations: each is made once, checkpointed, archived, and may end the run."""

from __future__ import annotations

import math
import time
from collections import deque
from dataclasses import dataclass

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array, Values
from batplug.evaluation.call.problem import CallableProblem
from batplug.evaluation.call.sending import Failure
from batplug.evaluation.call.settings import RunSettings
from batplug.evaluation.checkpoints.checkpoint import Checkpoint
from batplug.evaluation.checkpoints.rows import to_row
from batplug.evaluation.workers.jobs import Finished, Idleness, Workers
from batplug.search.domain.values import read_evaluation
from batplug.search.driving.driver import Evaluations
from batplug.search.records.archive import Archive
from batplug.search.records.result import BUDGET_SPENT, OUT_OF_TIME, TARGET_REACHED
from batplug.search.records.uncertainty import Jacobian


@dataclass(slots=True)
class _Slot:
    """A point in the line."""

    number: int
    point: Array
    evaluation: Evaluation | None


class Evaluator:
    """The source of `minimize`'s loop. Points enter the archive in the order in which they came.

    A run takes one of three routes: one point at a time, a batch in one call, or a line of points
    in flight, which serves workers, timeouts and checkpoints.

    Attributes:
        reason: Why the run has ended, or None while it goes on.
        first_error: The first exception that was skipped.
        budget: That of the search. The `reserve` comes after it.
        jacobian: What the reserve has measured.
    """

    def __init__(
        self,
        problem: CallableProblem,
        settings: RunSettings,
        archive: Archive,
        workers: Workers,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.problem, self.archive, self.workers = problem, archive, workers
        self.checkpoint, self.budget = checkpoint, settings.for_search().budget
        self.reserve = settings.reserve
        self.jacobian: Jacobian | None = None
        self.reason: str | None = None
        self.first_error: BaseException | None = None
        self._target = math.nan if settings.target is None else archive.sign * settings.target
        self._deadline = None
        if settings.time_limit is not None:
            self._deadline = time.monotonic() + settings.time_limit
        together = workers.parallel or (settings.width or 1) > 1
        self._lined = bool(together or checkpoint or settings.timeout)
        self._bare = not (problem.constraints or problem.skips or problem.known or self._deadline)
        self._bare = self._bare and not (problem.squares or problem.objectives)
        self._idleness = Idleness(workers, settings.width or 1)
        self._line: deque[_Slot] = deque()
        self._jobs: dict[int, list[_Slot]] = {}
        self._next_number = 0
        if problem.known:  # one of them may have reached the target
            self.review()

    def evaluate(self, points: Array, lag: int = 0) -> tuple[Values, Evaluations]:
        """See `Source.evaluate`."""
        if self._lined:
            keys, evaluations = self._in_flight(np.atleast_2d(points), lag)
            return np.array(keys) if points.ndim > 1 else keys[0], evaluations
        if points.ndim == 1:
            return self._count(points, evaluation := self.problem.evaluate(points)), (evaluation,)
        if self.problem.batch:
            return self._together(points)
        return self._bare_run(points) if self._bare else self._one_by_one(points)

    def spend_reserve(self, points: Array) -> list[Evaluation]:
        """Records for all these points once the search has ended, or none if there is no room."""
        reason, budget, self.budget = self.reason, self.budget, self.budget + self.reserve
        try:
            fits = self.archive.nfev + len(points) <= self.budget
            evaluations = self._in_flight(points, 0)[1] if fits else []
        finally:
            self.reason, self.budget = reason, budget
        return evaluations if len(evaluations) == len(points) else []

    def clear(self, *, wait: bool = False) -> None:
        """Empty the line, and count whatever in it has finished, or with `wait` has begun."""
        try:
            for finished in self.workers.drain(patiently=True) if wait else ():
                self._file(finished)
        finally:
            for slot in self._line:
                if slot.evaluation is not None:
                    self.archive.add(slot.point, slot.evaluation)
            self._line.clear()
            self._jobs.clear()

    def count_recorded(self, stop: int) -> int:
        """Count the rows below `stop` that no replay has reached, and return the next number."""
        assert self.checkpoint is not None
        for point, evaluation in self.checkpoint.rows(self._next_number, stop):
            self.archive.add(point, evaluation)
        self._next_number = max(self._next_number, stop)
        return self._next_number

    def review(self) -> None:
        """See whether the run has ended."""
        if self.archive.best_key <= self._target and not self.archive.violation:
            self.reason = TARGET_REACHED
        elif self.archive.nfev >= self.budget:
            self.reason = BUDGET_SPENT
        elif self._deadline is not None and time.monotonic() >= self._deadline:
            self.reason = OUT_OF_TIME

    def _one_by_one(self, points: Array) -> tuple[Array, list[Evaluation]]:
        """The run can end after any point."""
        keys, evaluations = [], []
        for point in points:
            evaluations.append(evaluation := self.problem.evaluate(point))
            keys.append(self._count(point, evaluation))
            if self.reason:
                break
        return np.array(keys), evaluations

    def _bare_run(self, points: Array) -> tuple[Array, Evaluations]:
        """`_one_by_one` for as long as the answers are floats, which are then counted together."""
        problem, archive, values = self.problem, self.archive, list[float]()
        fun, present, args = problem.fun, problem.variables.present, problem.args
        sign, target, other = archive.sign, self._target, None
        try:
            for point in points[: self.budget - archive.nfev]:
                value = fun(present(point), *args)
                if not isinstance(value, float):
                    other, self._bare = read_evaluation(value, problem.tolerance), False
                    break
                values.append(value)
                if sign * value <= target:
                    break
        finally:
            keys = archive.add_values(points[: len(values)], np.array(values))
            self.review()
        if other is None:
            return keys, None
        first = self._count(points[len(values)], other)
        later, records = self._one_by_one(points[len(values) + 1 :][: 0 if self.reason else None])
        return np.array([*keys, first, *later]), [*map(Evaluation, values), other, *records]

    def _together(self, points: Array) -> tuple[Array, Evaluations]:
        """Bare values stay an array, as a record for each would cost more than a cheap function."""
        points, problem = points[: self.budget - self.archive.nfev], self.problem
        bare = not (problem.constraints or problem.skips)
        answers = problem.call(points) if bare else problem.evaluate_all(points)
        if isinstance(answers, list):
            return np.array(list(map(self._count, points, answers))), answers
        keys = self.archive.add_values(points, answers)
        self.review()
        return keys, None

    def _in_flight(self, points: Array, lag: int) -> tuple[list[float], list[Evaluation]]:
        """Put points in the line, and wait for the oldest. Unless time is up, none is dropped."""
        line, workers, room = self._line, self.workers, self.budget - self.archive.nfev
        self._submit(points[: room - len(line)])
        self._accept(workers.poll())
        keys: list[float] = []
        evaluations: list[Evaluation] = []
        left = lag if len(line) < room else 0
        while len(line) > left:
            if (evaluation := line[0].evaluation) is not None:
                keys.append(self._count(line.popleft().point, evaluation))
                evaluations.append(evaluation)
            elif self.reason == OUT_OF_TIME and workers.stoppable:
                break
            else:
                load, began = workers.load, time.monotonic()
                self._accept(workers.wait())
                self._idleness.note(load, time.monotonic() - began)
        return keys, evaluations

    def _count(self, point: Array, evaluation: Evaluation) -> float:
        if evaluation.failure:
            self._note_failure(evaluation)
        key = (archive := self.archive).add(point, evaluation)
        if self.problem.known:
            archive.require_known_limits(evaluation)
        if archive.best_key <= self._target or archive.nfev >= self.budget or self._deadline:
            self.review()
        return key

    def _submit(self, points: Array) -> None:
        checkpoint, missing = self.checkpoint, []
        for point in points:
            recorded = checkpoint.recall(self._next_number, point) if checkpoint else None
            self._line.append(slot := _Slot(self._next_number, point, recorded))
            self._next_number += 1
            if recorded is None:
                missing.append(slot)
            elif recorded.failure:
                self.workers.note_failure(point, recorded.failure)
            else:
                self.archive.check([recorded])
        if checkpoint and missing:
            checkpoint.prepare_to_write()
        size = max(-(-len(missing) // self.workers.count), 1) if self.problem.batch else 1
        for at in range(0, len(missing), size):
            job = self._jobs[missing[at].number] = missing[at : at + size]
            self.workers.add(job[0].number, np.array([slot.point for slot in job]))

    def _accept(self, finished: Finished) -> None:
        """File answers. After a failure, the jobs under way are kept before it is raised."""
        if finished and (failure := self._file(finished)):
            for others in self.workers.drain(patiently=False):
                self._file(others)
            raise failure.error

    def _file(self, finished: Finished) -> Failure | None:
        failure, rows = None, []
        for number, answer in finished:
            if isinstance(answer, Failure):
                failure = failure or answer
                continue
            for slot, evaluation in zip(self._jobs.pop(number), answer, strict=True):
                try:  # before it is written, so that the checkpoint can still be resumed
                    self.archive.check([evaluation])
                except InputError as error:
                    failure = failure or Failure(error)
                    continue
                slot.evaluation = evaluation
                self._note_failure(evaluation)
                if self.checkpoint:
                    violation = self.archive.equalities.violation(evaluation) or 0.0
                    rows.append(to_row(slot.number, slot.point, evaluation, violation))
        if self.checkpoint and rows:
            self.checkpoint.write(rows)
        return failure

    def _note_failure(self, evaluation: Evaluation) -> None:
        """Keep the first exception. The records keep only text, as a traceback holds on to much."""
        if isinstance(evaluation.failure, Failure):
            self.first_error = self.first_error or evaluation.failure.error
            evaluation.failure = str(evaluation.failure)
