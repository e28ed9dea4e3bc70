"""Evaluating jobs here, or through the user's own `map`."""

from __future__ import annotations

import functools
import os
import queue
import secrets
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any, TypeAlias

from batplug.contracts.errors import InputError, warn
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.call.problem import CallableProblem
from batplug.evaluation.call.sending import Failure, Parcel

Answer: TypeAlias = list[Evaluation] | Failure
Finished: TypeAlias = list[tuple[int, Answer]]
"""The numbers and answers of jobs that have finished."""

_GRACE_SECONDS = 2.0  # after a failure, how long evaluations under way may take to finish
_QUEUED, _SPARE = 3, 4  # points in flight for each worker, and besides
_LEAST_ROUNDS = 30  # a budget holds so many widths, unless that would leave workers without a point


class Workers:
    """Evaluates jobs in this process. Subclasses do so elsewhere, `count` at a time.

    Attributes:
        parallel: Whether the user asked for several points to be evaluated at once.
        known_count: `count`, unless that is a guess.
        running: The number of jobs that have been handed over and have not been reported.
    """

    stoppable = True  # whether leaving jobs unfinished saves any work

    def __init__(self, problem: CallableProblem, count: int = 1, *, parallel: bool = False) -> None:
        self.count, self.parallel, self.running = count, parallel, 0
        self.known_count: int | None = count
        self._parcel = Parcel(problem)
        self._queued: deque[tuple[int, Array]] = deque()

    def add(self, number: int, points: Array) -> None:
        """Queue a job. It starts no sooner than the next `poll` or `wait`."""
        self._queued.append((number, points))

    @property
    def load(self) -> int:
        """The number of jobs that are queued or running."""
        return len(self._queued) + self.running

    def poll(self) -> Finished:
        """Keep the workers supplied, and report what has finished, without waiting."""
        return []

    def wait(self, seconds: float | None = None) -> Finished:
        """Report at least one finished job, unless that takes longer than `seconds`."""
        number, points = self._queued.popleft()
        return [(number, attempt(self._parcel, number, points))]

    def drain(self, *, patiently: bool) -> Iterator[Finished]:
        """Start nothing more, and report the jobs that are under way as they finish."""
        self._queued.clear()
        limited = self.stoppable and not patiently
        while self.running and (finished := self.wait(_GRACE_SECONDS if limited else None)):
            yield finished

    def note_failure(self, point: Array, cause: str) -> None:
        """Take a failure from the checkpoint."""

    def close(self) -> None:
        """End whatever was started."""


@dataclass(frozen=True)
class Item:
    """What a map is given. Its name keeps a caching map, such as Dask's, from merging repeats."""

    number: int
    name: str
    points: Array


@dataclass(frozen=True)
class Reply:
    """What a map gives back."""

    number: int  # an unordered map answers in any order
    answer: Answer


class Mapped(Workers):
    """Evaluates through a map-like callable, which may return results, an iterator or futures."""

    stoppable = False

    def __init__(self, problem: CallableProblem, mapper: Callable[..., Any]) -> None:
        owner = getattr(mapper, "__self__", None)
        # The standard pools have no public size. It is only a hint for cutting up a batch.
        size = getattr(owner, "_max_workers", None) or getattr(owner, "_processes", None)
        size = size if isinstance(size, int) else None
        super().__init__(problem, size or os.cpu_count() or 1, parallel=True)
        self.known_count, self._mapper = size, _one_by_one(mapper) or mapper
        self._name = secrets.token_hex(8)
        self._blocks = True  # until it is seen not to; it is then best called at once
        self._futures: dict[int, Any] = {}
        self._done: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._streams: deque[tuple[deque[int], Iterator[Any]]] = deque()

    def poll(self) -> Finished:
        finished = [] if self._blocks else self._start()
        while not self._done.empty():
            finished += self._reap(None)
        return finished

    def wait(self, seconds: float | None = None) -> Finished:
        finished = self._start() + self.poll()
        while self._streams and not finished:
            numbers, stream = self._streams[0]
            number, answer = numbers.popleft(), next(stream, None)
            if answer is None or (not numbers and next(stream, None) is not None):
                raise InputError("workers must return one result for each item")
            if not numbers:
                self._streams.popleft()
            finished = self._take(number, answer)
        return finished or self._reap(seconds)

    def drain(self, *, patiently: bool) -> Iterator[Finished]:
        for future in reversed(self._futures.values()):
            if isinstance(future, Future):  # others, such as Dask's, would cancel running jobs too
                future.cancel()  # it is then reported as a failure, which the caller passes over
        return super().drain(patiently=patiently)

    def close(self) -> None:
        for future in self._futures.values():
            if hasattr(future, "cancel"):
                future.cancel()

    def _start(self) -> Finished:
        items = [Item(number, self._name, points) for number, points in self._queued]
        self._queued.clear()
        answers = self._mapper(functools.partial(_reply, self._parcel), items) if items else []
        if not isinstance(answers, Iterable):
            raise InputError(f"workers must return a result for each item, not {answers!r:.80}")
        if isinstance(answers, Sized) and len(answers) != len(items):
            raise InputError(f"workers returned {len(answers)} results for {len(items)} items")
        self.running += len(items)
        if isinstance(answers, Sized):
            pairs = zip(items, answers, strict=True)
            return [each for item, answer in pairs for each in self._take(item.number, answer)]
        self._streams.append((deque(item.number for item in items), iter(answers)))
        self._blocks = False
        return []

    def _reap(self, seconds: float | None) -> Finished:
        """The next future to finish."""
        try:
            number = self._done.get(timeout=seconds)
        except queue.Empty:
            return []
        return self._take(number, _result(self._futures.pop(number)))

    def _take(self, number: int, answer: Any) -> Finished:
        if hasattr(answer, "add_done_callback"):
            self._futures[number], self._blocks = answer, False
            answer.add_done_callback(lambda _: self._done.put(number))
            return []
        answer = _result(answer) if callable(getattr(answer, "result", None)) else answer
        self.running -= 1
        if isinstance(answer, Reply):
            return [(answer.number, answer.answer)]
        if not isinstance(answer, Failure):
            answer = Failure(
                InputError(f"workers must return what its function returns, not {answer!r:.80}")
            )
        return [(number, answer)]


def default_width(count: int, budget: int) -> int | None:
    """The points in flight that keep so many workers busy though some evaluations are slow.

    Batches alone keep two workers busy. A short run gets fewer points, so that it can still learn.
    """
    width = min(_QUEUED * count + _SPARE, budget // _LEAST_ROUNDS)
    return max(width, count) if count > 2 else None


class Idleness:
    """Watches how many workers have a job, and says once what to set if most have none."""

    def __init__(self, workers: Workers, width: int) -> None:
        self._count = count = workers.known_count or 1
        self._watching = count > 2 and width < 2 * count
        self._waits, self._seconds, self._busy = 0, 0.0, 0.0

    def note(self, load: int, seconds: float) -> None:
        """Take a wait of this length, during which there were `load` jobs to do."""
        self._waits += 1
        if not self._watching or self._waits == 1:  # the first includes starting the workers
            return
        self._seconds += seconds
        self._busy += seconds * min(load / self._count, 1.0)
        if self._seconds > 1 and self._waits > 10 and self._busy < self._seconds / 2:
            self._watching = False
            warn(
                f"the {self._count} workers are busy only {self._busy / self._seconds:.0%} of the "
                "time, because the algorithm waits for each batch. To keep more points in flight, "
                f'set options={{"width": {4 * self._count}}}',
            )


def _one_by_one(mapper: Callable[..., Any]) -> Callable[..., Any] | None:
    """For a standard pool's map, one that gives futures, so that no result waits behind another."""
    import multiprocessing.pool

    pool: Any = getattr(mapper, "__self__", None)

    def submit(function: Callable[..., Any], item: Item) -> Future[Any]:
        if isinstance(pool, Executor):
            return pool.submit(function, item)
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()  # such a pool cannot take a job back
        pool.apply_async(function, (item,), {}, future.set_result, future.set_exception)
        return future

    standard = getattr(mapper, "__name__", "") in ("map", "imap", "imap_unordered")
    if standard and isinstance(pool, Executor | multiprocessing.pool.Pool):
        return lambda function, items: [submit(function, item) for item in items]
    return None


def _result(future: Any) -> Any:
    try:
        return future.result()
    except Exception as error:  # its worker died, say
        return Failure(error)


def attempt(parcel: Parcel, number: int, points: Array) -> Answer:
    """Evaluate a job, and return any exception rather than raise it."""
    try:
        return parcel.for_job(number).evaluate_all(points)  # type: ignore[no-any-return]
    except Exception as error:
        return Failure(error)


def _reply(parcel: Parcel, item: Item) -> Reply:
    return Reply(item.number, attempt(parcel, item.number, item.points))
