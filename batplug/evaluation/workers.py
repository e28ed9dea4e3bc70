"""Evaluating a batch here, in worker processes, or through the user's own `map`."""

from __future__ import annotations

import functools
import itertools
import os
import pickle
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeAlias

from batplug.contracts.errors import InputError, check_count
from batplug.contracts.types import Array
from batplug.evaluation.objective import Objective, Outcome
from batplug.evaluation.processes import THREAD_VARIABLES, start_pool

Answers: TypeAlias = Iterator[tuple[int, list[Outcome]]]
"""The number of each job and its outcomes, in the order in which jobs finish."""

_GRACE_SECONDS = 2.0  # after a failure, how long evaluations under way may take to finish
_in_worker: dict[str, Objective] = {}


class Workers:
    """Evaluates jobs in this process. Subclasses do so elsewhere, `count` at a time."""

    parallel = False
    stoppable = True  # whether leaving `run` early saves any work

    def __init__(self, objective: Objective, count: int = 1) -> None:
        self.objective = objective
        self.count = count

    def run(self, jobs: list[Array]) -> Answers:
        """Evaluate each job's points. What has finished is yielded before an error is raised."""
        return enumerate(map(self.objective.many, jobs))

    def close(self) -> None:
        """End whatever was started."""


class Mapped(Workers):
    """Evaluates through a map-like callable."""

    parallel = True
    stoppable = False

    def __init__(self, objective: Objective, mapper: Callable[..., Any]) -> None:
        super().__init__(objective, os.cpu_count() or 1)
        self.mapper = mapper

    def run(self, jobs: list[Array]) -> Answers:
        answers = list(self.mapper(functools.partial(_attempt, self.objective), jobs))
        if len(answers) != len(jobs):
            raise InputError(f"workers returned {len(answers)} results for {len(jobs)} items")
        yield from ((k, answer) for k, answer in enumerate(answers) if isinstance(answer, list))
        for answer in answers:
            if not isinstance(answer, list):
                answer.throw()


class Processes(Workers):
    """Evaluates in processes of its own, which are sent the objective once."""

    parallel = True

    def __init__(self, objective: Objective, count: int) -> None:
        from joblib import cpu_count

        super().__init__(objective, cpu_count() if count == -1 else count)
        threads = str(max(cpu_count() // self.count, 1))
        limits = {name: os.environ.get(name, threads) for name in THREAD_VARIABLES}
        self.pool = start_pool(
            self.count, limits, functools.partial(_receive, pickle.dumps(objective))
        )

    def run(self, jobs: list[Array]) -> Answers:
        # Each worker has one job in hand and one queued: it never waits, yet a failure ends soon.
        waiting = enumerate(jobs)
        running: dict[Future[Any], int] = {}
        failure: _Failure | None = None
        while True:
            room = 0 if failure else 2 * self.count - len(running)
            for k, points in itertools.islice(waiting, room):
                running[self.pool.submit(_work, points)] = k
            finished, _ = wait(running, _GRACE_SECONDS if failure else None, FIRST_COMPLETED)
            if not finished:
                break
            for future in finished:
                k, answer = running.pop(future), future.result()
                if isinstance(answer, list):
                    yield k, answer
                else:
                    failure = failure or answer
        if failure:
            failure.throw()

    def close(self) -> None:
        self.pool.shutdown(kill_workers=True)


def read_workers(workers: Any, objective: Objective) -> Workers:
    """The workers that the argument of that name asks for. No process starts until it is needed."""
    if callable(workers):
        return Mapped(objective, workers)
    count = check_count("workers", workers, at_least=None)
    if count < 1 and count != -1:
        raise InputError(f"workers must be at least 1, or -1 for every core, not {count}")
    return Workers(objective) if count == 1 else Processes(objective, count)


class _Failure:
    """An exception with its traceback, as a value, so that the other results are not lost."""

    def __init__(self, error: BaseException) -> None:
        self.error = error
        self.text = "".join(traceback.format_exception(error))

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle

        try:
            packed = cloudpickle.dumps(self.error)
            pickle.loads(packed)
        except Exception:  # an exception that cannot make the journey
            packed = pickle.dumps(RuntimeError(f"{type(self.error).__name__}: {self.error}"))
        return {"packed": packed, "text": self.text}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.error, self.text = pickle.loads(state["packed"]), state["text"]
        self.error.add_note(f"It was raised in a worker:\n{self.text}")

    def throw(self) -> None:
        raise self.error


def _attempt(objective: Objective, points: Array) -> list[Outcome] | _Failure:
    try:
        return objective.many(points)
    except Exception as error:
        return _Failure(error)


def _receive(packed: bytes) -> None:
    _in_worker["objective"] = pickle.loads(packed)


def _work(points: Array) -> list[Outcome] | _Failure:
    return _attempt(_in_worker["objective"], points)
