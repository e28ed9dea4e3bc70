"""Paying for evaluations: each is made once, checkpointed, recorded, and may end the run."""

from __future__ import annotations

import math
import time

import numpy as np

from batplug.contracts.types import Array
from batplug.evaluation.checkpoint import Checkpoint
from batplug.evaluation.objective import Outcome
from batplug.evaluation.workers import Workers
from batplug.search.ranking import Record
from batplug.search.result import BUDGET_SPENT, OUT_OF_TIME, TARGET_REACHED
from batplug.search.values import read_value


class Evaluator:
    """Turns the user's points into keys.

    Attributes:
        reason: Why the run has ended, or None while it goes on.
    """

    def __init__(
        self,
        workers: Workers,
        record: Record,
        budget: int,
        target: float | None,
        time_limit: float | None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.workers = workers
        self.objective = workers.objective
        self.record = record
        self.budget = budget
        self.checkpoint = checkpoint
        self.reason: str | None = None
        self._target = math.nan if target is None else record.sign * target  # nothing is ≤ NaN
        self._direct = not (
            checkpoint or workers.parallel or self.objective.batch or self.objective.constraints
        )
        self._deadline = None if time_limit is None else time.monotonic() + time_limit

    def evaluate(self, points: Array) -> Array:
        """The keys of several points. Some may be missing if the run has ended."""
        points = points[: self.budget - self.record.nfev]
        if not (self.objective.batch or self.workers.parallel):
            return np.array([self.evaluate_one(point) for point in points if not self.reason])
        if self.checkpoint or self.workers.parallel or self.objective.constraints:
            keys = self._piecemeal(points)
        else:
            keys = self.record.add_batch(points, self.objective.values(points))
        self._review()
        return keys

    def evaluate_one(self, point: Array) -> float:
        """The key of one point. Cheap objectives spend much of their run here, so it is flat."""
        record = self.record
        if self._direct:
            value = self.objective.fun(point.copy(), *self.objective.args)
            key = record.add(point, float(value) if isinstance(value, float) else read_value(value))
        elif self.checkpoint or self.workers.parallel:
            key = self._piecemeal(point[None]).item()
        else:
            key = record.add(point, *self.objective.one(point))
        if record.key <= self._target or record.nfev >= self.budget or self._deadline is not None:
            self._review()
        return key

    def _piecemeal(self, points: Array) -> Array:
        """Evaluate what the checkpoint lacks, in jobs. Whatever finishes is kept, come what may."""
        first, checkpoint = self.record.nfev, self.checkpoint
        known: dict[int, Outcome] = {}
        for row, point in enumerate(points):
            if checkpoint and (outcome := checkpoint.recall(first + row, point)):
                known[row] = outcome
        missing = [row for row in range(len(points)) if row not in known]
        size = max(-(-len(missing) // self.workers.count), 1) if self.objective.batch else 1
        jobs = [missing[at : at + size] for at in range(0, len(missing), size)]
        try:
            for k, outcomes in self.workers.run([points[rows] for rows in jobs]):
                known.update(zip(jobs[k], outcomes, strict=True))
                if checkpoint:
                    checkpoint.write((first + row, points[row], known[row]) for row in jobs[k])
                if self._late() and self.workers.stoppable:
                    break
        finally:
            keys = [self.record.add(points[row], *known[row]) for row in sorted(known)]
        return np.array(keys)

    def _review(self) -> None:
        if self.record.key <= self._target and not self.record.violation:
            self.reason = TARGET_REACHED
        elif self.record.nfev >= self.budget:
            self.reason = BUDGET_SPENT
        elif self._deadline is not None and self._late():
            self.reason = OUT_OF_TIME

    def _late(self) -> bool:
        return self._deadline is not None and time.monotonic() >= self._deadline
