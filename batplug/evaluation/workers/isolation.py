"""Evaluating in processes of our own, where a hang or a crash fails one point alone."""

from __future__ import annotations

import math
import os
import pickle
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from batplug.contracts.errors import InputError, check_count
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.call.problem import CallableProblem
from batplug.evaluation.call.sending import Failure, Parcel
from batplug.evaluation.call.settings import RunSettings
from batplug.evaluation.workers.jobs import Answer, Item, Mapped, Reply, Workers, attempt
from batplug.evaluation.workers.processes import THREAD_VARIABLES, WorkerError, WorkerPool

_FATAL = "the evaluation at x = "  # how the cause begins if a point has ended its worker
_in_worker: dict[str, Parcel] = {}


class Processes(Mapped):
    """Evaluates in processes of its own, each of which is sent the objective once.

    A point that hangs or kills its worker fails alone, and is not evaluated again.
    """

    stoppable = True

    def __init__(self, problem: CallableProblem, count: int, timeout: float | None) -> None:
        from joblib import cpu_count

        super().__init__(problem, self._map)
        self.parallel, self._blocks = count != 1, False
        self.count = self.known_count = cpu_count() if count == -1 else count
        threads = str(max(cpu_count() // self.count, 1))
        self._pool = WorkerPool({name: os.environ.get(name, threads) for name in THREAD_VARIABLES})
        self._threads = ThreadPoolExecutor(self.count)
        self._problem, self._packed, self._timeout = problem, pickle.dumps(self._parcel), timeout
        self._fatal: dict[bytes, str] = {}

    def note_failure(self, point: Array, cause: str) -> None:
        if cause.partition(": ")[2].startswith(_FATAL):
            self._fatal[point.tobytes()] = cause

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()
        self._threads.shutdown()

    def _map(self, _: Any, items: list[Item]) -> list[Future[Reply]]:
        def reply(item: Item) -> Reply:
            return Reply(item.number, self._evaluate(item.number, item.points))

        return [self._threads.submit(reply, item) for item in items]

    def _evaluate(self, number: int, points: Array) -> Answer:
        causes = [self._fatal.get(point.tobytes()) for point in points] if self._fatal else [None]
        if not any(causes):
            try:
                return self._call(number, points)
            except WorkerError as error:
                if len(points) == 1:
                    return self._blame(points[0], error)
        elif len(points) == 1:
            return [Evaluation(math.nan, failure=causes[0])]
        evaluations: list[Evaluation] = []
        for row, point in enumerate(points):  # of a batch, to find those that are at fault
            if isinstance(answer := self._evaluate(number + row, point[None]), Failure):
                return answer
            evaluations += answer
        return evaluations

    def _call(self, number: int, points: Array) -> Answer:
        with self._pool.worker() as worker:
            if worker.fresh:
                try:
                    worker.call(_receive, self._packed)
                except WorkerError as error:  # which is no fault of the point's
                    raise InputError(f"the objective cannot be loaded, as {error}") from None
            timeout = self._timeout and self._timeout * len(points)
            return worker.call(_work, number, points, timeout=timeout)  # type: ignore[no-any-return]

    def _blame(self, point: Array, error: WorkerError) -> Answer:
        where = f"{_FATAL}{self._problem.variables.rows(point[None])[0]}"
        if error.timed_out:
            failure = Failure(TimeoutError(f"{where} {error}"))
        else:
            failure = Failure(RuntimeError(f"{where} ended when {error}"))
        if not self._problem.skips:
            return failure
        self.note_failure(point, str(failure))
        return [Evaluation(math.nan, failure=failure)]


def read_workers(workers: Any) -> int | Callable[..., Any]:
    """The checked argument of that name."""
    if callable(workers):
        return workers  # type: ignore[no-any-return]
    count = check_count("workers", workers, at_least=None)
    if count < 1 and count != -1:
        raise InputError(f"workers must be at least 1, or -1 for every core, not {count}")
    return count


def start_workers(problem: CallableProblem, settings: RunSettings) -> Workers:
    """The workers that the settings ask for. No process starts until it is needed."""
    count, timeout = settings.workers, settings.timeout
    if callable(count):
        if timeout:
            raise InputError("timeout cannot end a call inside your own map; make workers a number")
        return Mapped(problem, count)
    if count == 1 and not timeout:
        return Workers(problem)
    return Processes(problem, count, timeout)


def _receive(packed: bytes) -> None:
    _in_worker["problem"] = pickle.loads(packed)
    _in_worker["problem"].open()  # now, so that its imports do not count towards a timeout


def _work(number: int, points: Array) -> Answer:
    return attempt(_in_worker["problem"], number, points)
