"""Paying for evaluations: each is made once, checkpointed, recorded, and may end the run."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from batplug.contracts.types import Array
from batplug.evaluation.objective import Failure, Outcome
from batplug.evaluation.resuming.checkpoint import Checkpoint
from batplug.evaluation.tally import Tally
from batplug.evaluation.workers import Finished, Idleness, Workers
from batplug.search.readings import Reading
from batplug.search.result import BUDGET_SPENT, OUT_OF_TIME, TARGET_REACHED
from batplug.search.values import read_value

_FREE_REPEATS = 1000  # beyond one for each earlier point; a search that only repeats must end


@dataclass(slots=True)
class _Slot:
    """A point in the line. One that an earlier leg paid for has no number."""

    number: int | None
    point: Array
    outcome: Outcome | None


class Evaluator:
    """Turns the user's points into keys, which come back in the order in which points went in.

    Attributes:
        reason: Why the run has ended, or None while it goes on.
        next_number: The checkpoint's number for the next point to join the line.
        observed: Set it to have a reading kept for each key, until `take_readings`.
    """

    def __init__(
        self,
        workers: Workers,
        tally: Tally,
        budget: int,
        target: float | None,
        time_limit: float | None,
        checkpoint: Checkpoint | None = None,
        width: int = 1,
    ) -> None:
        self.workers, self.tally, self.budget, self.checkpoint = workers, tally, budget, checkpoint
        self.objective = objective = workers.objective
        self.record = tally.record
        self.reason: str | None = None
        self.observed = False
        self._readings: list[Reading | None] = []
        self._target = math.nan if target is None else self.record.sign * target  # nothing is ≤ NaN
        self._deadline = None if time_limit is None else time.monotonic() + time_limit
        self._lined = checkpoint is not None or workers.parallel
        self._plain = not (self._lined or objective.skips or objective.detailed)
        self._direct = self._plain and not objective.batch
        self._idleness = Idleness(workers, width)
        self._line: deque[_Slot] = deque()
        self._jobs: dict[int, list[_Slot]] = {}
        self._claimed = 0  # numbered slots in the line
        self.next_number = 0
        self._earlier: dict[int, int] = {}  # numbers in earlier legs, by the hash of their points
        self._free = 0
        self._unwritten: list[_Slot] = []

    @property
    def room(self) -> int:
        """How many more points the budget allows into the line."""
        return self.budget - self.record.nfev - self._claimed

    def evaluate(self, points: Array) -> Array:
        """The keys of several points. Some may be missing if the run has ended."""
        objective = self.objective
        if not (objective.batch or self.workers.parallel):
            keys = []
            for point in points:
                keys.append(self.evaluate_one(point))
                if self.reason:
                    break
            return np.array(keys)
        if not self._plain or objective.constraints:
            self.submit(points)
            return np.array(self.collect(len(points)))
        points = points[: self.budget - self.record.nfev]
        answers = self.record.add_batch(points, objective.values(points))
        self.review()
        return answers

    def evaluate_one(self, point: Array) -> float:
        """The key of one point. Cheap objectives spend much of their run here, so it is flat."""
        record, objective = self.record, self.objective
        if self._direct:
            value = objective.fun(point.copy(), *objective.args)
            value = float(value) if isinstance(value, float) else read_value(value)
            if objective.constraints:
                violation = 0.0
                for constraint in objective.constraints:
                    violation += constraint.violation(point)
                key = record.add(point, value, violation)
            else:
                key = record.add(point, value)
        elif self._lined:
            self.submit(point[None])
            return self.collect(1)[0]
        else:
            outcome = objective.one(point)
            key = self.tally.enter(point, outcome)
            if self.observed:
                self._readings.append(self.tally.reading(outcome))
        if record.key <= self._target or record.nfev >= self.budget or self._deadline is not None:
            self.review()
        return key

    def take_readings(self) -> list[Reading | None]:
        """A reading for each key since the last call, if they are `observed`."""
        readings, self._readings = self._readings, []
        return readings

    def submit(self, points: Array) -> None:
        """Put points in the line, as far as the budget allows, and queue those not yet known."""
        checkpoint, missing = self.checkpoint, []
        for point in points:
            if self.room <= 0:
                break
            if self._free and (outcome := self._paid_earlier(point)):
                self._line.append(_Slot(None, point, outcome))
                continue
            recorded = checkpoint.recall(self.next_number, point) if checkpoint else None
            slot = _Slot(self.next_number, point, recorded)
            self._line.append(slot)
            self.next_number, self._claimed = self.next_number + 1, self._claimed + 1
            if slot.outcome is None:
                missing.append(slot)
        if checkpoint and missing:
            checkpoint.prepare_to_write()
        size = max(-(-len(missing) // self.workers.count), 1) if self.objective.batch else 1
        for at in range(0, len(missing), size):
            job = missing[at : at + size]
            assert job[0].number is not None
            self._jobs[job[0].number] = job
            self.workers.add(job[0].number, np.array([slot.point for slot in job]))

    def collect(self, count: int) -> list[float]:
        """The keys of the oldest points in the line: fewer if it empties or the time is up."""
        keys: list[float] = []
        line, workers = self._line, self.workers
        self._accept(workers.poll())
        while line and len(keys) < count:
            if line[0].outcome is not None:
                keys.append(self._enter(line.popleft()))
            elif keys and workers.stoppable and self._late():
                break
            else:
                load, began = workers.load, time.monotonic()
                self._accept(workers.wait())
                self._idleness.note(load, time.monotonic() - began)
        self.review()
        return keys

    def clear(self, *, wait: bool = False) -> None:
        """Empty the line, and count whatever in it has finished, or with `wait` has begun."""
        try:
            for finished in self.workers.drain(patiently=True) if wait else ():
                self._accept(finished)
        finally:
            for slot in self._line:
                if slot.outcome is not None:
                    self._enter(slot)
            self._line.clear()
            self._jobs.clear()
            self._readings, self._claimed = [], 0

    def count_recorded(self, stop: int) -> None:
        """Count the checkpoint's evaluations below this number that no replay has reached."""
        assert self.checkpoint is not None
        for _, point, outcome in self.checkpoint.rows(self.next_number, stop):
            self.tally.enter(point, outcome)
        self.next_number = max(self.next_number, stop)

    def earlier(self, *, reuse: bool) -> Iterator[tuple[int, float]]:
        """The number and key of each distinct point so far. With `reuse`, none is paid again."""
        assert self.checkpoint is not None
        self._earlier = {}
        for number, point, outcome in self.checkpoint.rows(0, self.next_number):
            if self._earlier.setdefault(hash(point.tobytes()), number) == number:
                yield number, self.tally.key(point, outcome)
        self._free = len(self._earlier) + _FREE_REPEATS if reuse else 0

    def review(self) -> None:
        """See whether the run has ended."""
        if self.record.key <= self._target and not self.record.violation:
            self.reason = TARGET_REACHED
        elif self.record.nfev >= self.budget:
            self.reason = BUDGET_SPENT
        elif self._deadline is not None and self._late():
            self.reason = OUT_OF_TIME

    def _late(self) -> bool:
        return self._deadline is not None and time.monotonic() >= self._deadline

    def _paid_earlier(self, point: Array) -> Outcome | None:
        number = self._earlier.get(hash(point.tobytes()))
        if self.checkpoint and number is not None:
            for _, recorded, outcome in self.checkpoint.rows(number, number + 1):
                if np.array_equal(recorded, point):
                    self._free -= 1
                    return outcome
        return None

    def _enter(self, slot: _Slot) -> float:
        assert slot.outcome is not None
        if self.observed:
            self._readings.append(self.tally.reading(slot.outcome))
        if slot.number is None:
            return self.tally.key(slot.point, slot.outcome)
        self._claimed -= 1
        return self.tally.enter(slot.point, slot.outcome)

    def _accept(self, finished: Finished) -> None:
        """File answers. After a failure, the jobs under way are kept before it is raised."""
        if finished and (failure := self._file(finished)):
            for others in self.workers.drain(patiently=False):
                self._file(others)
            raise failure.error

    def _file(self, finished: Finished) -> Failure | None:
        failure = None
        for number, answer in finished:
            if isinstance(answer, Failure):
                failure = failure or answer
                continue
            for slot, outcome in zip(self._jobs.pop(number), answer, strict=True):
                slot.outcome = outcome
                if self.checkpoint:
                    self._unwritten.append(slot)
        # Until a point succeeds, failures more likely come of a bug, and would outlive its cure.
        if self.checkpoint and self._unwritten:
            fresh = self._unwritten[-sum(len(a) for _, a in finished if isinstance(a, list)) :]
            if self.checkpoint.count or any(map(_succeeded, fresh)):
                slots, self._unwritten = self._unwritten, []
                self.checkpoint.write(
                    (slot.number, slot.point, slot.outcome)
                    for slot in slots
                    if slot.number is not None and slot.outcome is not None
                )
        return failure


def _succeeded(slot: _Slot) -> bool:
    outcome = slot.outcome
    return outcome is not None and not (outcome.failure or (outcome.found and outcome.found.barred))
