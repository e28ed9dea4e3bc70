"""Asking the objective whether a checkpoint's values are still its own."""

from __future__ import annotations

import dataclasses
import itertools
import math

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.call.problem import CallableProblem
from batplug.evaluation.call.sending import Failure
from batplug.evaluation.checkpoints.checkpoint import Checkpoint
from batplug.evaluation.checkpoints.verification import (
    MOST_POINTS,
    Stored,
    find_change,
    has_value,
    outcome,
)
from batplug.evaluation.workers.jobs import Workers
from batplug.search.records.archive import Archive
from batplug.search.records.log import Log

_SAMPLE = 40  # the first rows, and about as many evenly spaced, stand for the whole file


class Staleness:
    """Reads a checkpoint once, to find the points worth evaluating again. It writes nothing.

    Args:
        checkpoint: It need not be open.
        problem: That of this call.
        workers: They make the evaluations, so that a timeout and `batch` hold as in the run.
    """

    def __init__(self, checkpoint: Checkpoint, problem: CallableProblem, workers: Workers) -> None:
        self._checkpoint, self._problem, self._workers = checkpoint, problem, workers
        self._jobs = itertools.count(-1, -1)  # the run's own jobs count up from 0
        self._sample: list[Stored] = []
        self._failed: list[Stored] = []
        self._best: Stored | None = None
        self._ends: list[Stored] = []  # of a front: each objective's best
        self._tempting: Stored | None = None  # the best of the infeasible points, by value
        self._repeated: Stored | None = None  # the latest with several records in a row
        self._read()

    @property
    def only_failures(self) -> bool:
        """Whether the file holds failures, and no value of the objective."""
        return bool(self._failed) and (self._best is None or self._best.records[0].barred)

    def find_cure(self, count: int) -> Stored | None:
        """The first of so many failed points that now gives a value, with both its records."""
        for each in self._failed[:count]:
            if has_value(record := self._evaluate(each.point)) and not record.barred:
                return Stored(each.point, [*each.records, record])
        return None

    def require_same_failures(self) -> None:
        """Refuse the file if a point that failed no longer does."""
        if cured := self.find_cure(1):
            was, now = map(outcome, cured.records)
            raise self._refusal(cured.point, f"the value was {was} and is now {now}")

    def require_same_values(self, *, edited: bool) -> None:
        """Refuse the file if its best point, or with `edited` any of five, has another value."""
        if self._best is None:
            return
        first = [self._repeated if self._problem.noisy else None, *(self._ends or [self._best])]
        first.append(self._tempting)
        stored = list({each.point.tobytes(): each for each in first[::-1] if each}.values())[::-1]
        # A condition, or a constraint that is clipped at 0, says nothing of where its limit lies.
        blind = self._tempting and {0.0, -1.0} & set(self._best.records[0].inequalities)
        needed, noisy = (len(self._ends) or 1) + bool(blind), self._problem.noisy
        enough = max(needed, MOST_POINTS) if edited else needed
        if change := find_change(self._evaluate, stored, self._sample, enough=enough, noisy=noisy):
            raise self._refusal(change.point, change.text)

    def _read(self) -> None:
        checkpoint, problem = self._checkpoint, dataclasses.replace(self._problem, known=())
        pop_size = checkpoint.settings.get("pop_size", 0)
        archive = Archive(problem, pop_size, Log(problem.space.dim, 0, rows=0))
        stride, least = max(checkpoint.count // _SAMPLE, 1), math.inf
        rows = checkpoint.rows(0, checkpoint.end)
        for _, group in itertools.groupby(rows, lambda row: row[0].tobytes()):
            records = []
            for point, record in group:
                # The archive gets the record itself, and takes the residuals off old ones.
                archive.add(point, record)
                if not has_value(record):
                    self._failed += [Stored(point, [record])][: MOST_POINTS - len(self._failed)]
                    continue
                records.append(record)
                if len(self._sample) < _SAMPLE or archive.nfev % stride == 0:
                    self._sample.append(Stored(point, [record]))
                value = -math.inf if record.barred else _to_minimise(record, archive)
                if value <= least and archive.equalities.violation(record):
                    least, self._tempting = value, Stored(point, [record], checkpoint.count)
            if len(records) > 1:
                self._repeated = Stored(point, records)
        if archive.x is not None and has_value(archive.best):
            self._best = Stored(archive.x, [archive.best], checkpoint.count)
        if archive.front:
            ends = archive.front.spread(archive.front.all(), archive.objective_count)
            self._ends = [Stored(each.point, [each.evaluation], checkpoint.count) for each in ends]

    def _evaluate(self, point: Array) -> Evaluation:
        self._workers.add(next(self._jobs), point[None])
        while not (finished := self._workers.wait()):
            pass
        ((_, answer),) = finished
        if isinstance(answer, Failure):
            path = self._checkpoint.path
            answer.error.add_note(f"It was raised at a point of {path}, which is untouched.")
            raise answer.error
        return answer[0]

    def _refusal(self, point: Array, text: str) -> InputError:
        x = self._problem.variables.present(point)
        return self._checkpoint.refusal(
            f"was made with another objective or other constraints: at x = {x!s:.300}, {text}",
            ", or verify=False to go on from its values as they are",
        )


def _to_minimise(record: Evaluation, archive: Archive) -> float:
    """The value with its sign, or that of the first of several objectives."""
    if objectives := archive.problem.objectives:
        return objectives.to_minimise(record.value).item(0)
    return archive.sign * record.value  # type: ignore[no-any-return]
