"""Evaluating jobs here, in worker processes, or through the user's own `map`."""

from __future__ import annotations

import functools
import os
import pickle
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from typing import Any, TypeAlias

from batplug.contracts.errors import InputError, check_count, warn
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.problem import CallableProblem
from batplug.evaluation.processes import THREAD_VARIABLES, may_start_processes, start_pool
from batplug.evaluation.sending import Failure, Parcel
from batplug.evaluation.settings import RunSettings

Answer: TypeAlias = list[Evaluation] | Failure
Finished: TypeAlias = list[tuple[int, Answer]]
"""The numbers and answers of jobs that have finished."""

_GRACE_SECONDS = 2.0  # after a failure, how long evaluations under way may take to finish
_LONGEST_NAP = 0.02  # between two looks at another library's futures
_in_worker: dict[str, Parcel] = {}


class Workers:
    """Evaluates jobs in this process. Subclasses do so elsewhere, `count` at a time.

    Attributes:
        parallel: Whether the user asked for several points to be evaluated at once.
        known_count: `count`, unless that is a guess.
        running: The number of jobs that have been started and have not been reported.
    """

    stoppable = True  # whether leaving jobs unfinished saves any work

    def __init__(self, problem: CallableProblem, count: int = 1, *, parallel: bool = False) -> None:
        self._parcel = Parcel(problem)
        self.count = count
        self.parallel = parallel
        self.known_count: int | None = count
        self.running = 0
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

    def wait(self) -> Finished:
        """Report at least one finished job."""
        number, points = self._queued.popleft()
        return [(number, _attempt(self._parcel, points))]

    def drain(self, *, patiently: bool) -> Iterator[Finished]:
        """Start nothing more, and report the jobs that are under way as they finish."""
        self._queued.clear()
        while self.running:
            yield self.wait()

    def close(self) -> None:
        """End whatever was started."""


@dataclass(frozen=True)
class _Item:
    """What a map is given. Its name keeps a caching map, such as Dask's, from merging repeats."""

    name: str
    points: Array


class Mapped(Workers):
    """Evaluates through a map-like callable, which may return results, an iterator or futures."""

    stoppable = False

    def __init__(self, problem: CallableProblem, mapper: Callable[..., Any]) -> None:
        owner = getattr(mapper, "__self__", None)
        size = getattr(owner, "_max_workers", None) or getattr(owner, "_processes", None)
        size = size if isinstance(size, int) else None
        super().__init__(problem, size or os.cpu_count() or 1, parallel=True)
        self.known_count = size
        self.mapper = _one_by_one(mapper) or mapper
        self._name = secrets.token_hex(8)
        self._blocks = True  # until it is seen not to; it is then best called at once
        self._futures: dict[int, Any] = {}
        self._streams: deque[tuple[deque[int], Iterator[Any]]] = deque()

    def poll(self) -> Finished:
        return [] if self._blocks else self._start() + self._reap()

    def wait(self) -> Finished:
        finished, nap = self._start(), 1e-4
        while not (finished := finished or self._reap() or self._next_streamed()):
            if all(isinstance(each, Future) for each in self._futures.values()):
                wait(self._futures.values(), return_when=FIRST_COMPLETED)
            else:
                time.sleep(nap := min(2 * nap, _LONGEST_NAP))
        return finished

    def close(self) -> None:
        for future in self._futures.values():
            if hasattr(future, "cancel"):
                future.cancel()

    def _start(self) -> Finished:
        if not self._queued:
            return []
        numbers = [number for number, _ in self._queued]
        items = [_Item(f"{self._name}-{number}", points) for number, points in self._queued]
        self._queued.clear()
        answers = self.mapper(functools.partial(_attempt_item, self._parcel), items)
        if not isinstance(answers, Iterable):
            raise InputError(f"workers must return a result for each item, not {answers!r:.80}")
        if not isinstance(answers, Sized):
            self._streams.append((deque(numbers), iter(answers)))
            self._blocks, self.running = False, self.running + len(items)
            return []
        if len(answers) != len(items):
            raise InputError(f"workers returned {len(answers)} results for {len(items)} items")
        self.running += len(items)
        return [each for pair in zip(numbers, answers, strict=True) for each in self._take(*pair)]

    def _next_streamed(self) -> Finished:
        while self._streams:
            numbers, stream = self._streams[0]
            number, answer = numbers.popleft(), next(stream, None)
            if answer is None or (not numbers and next(stream, None) is not None):
                raise InputError("workers must return one result for each item")
            if not numbers:
                self._streams.popleft()
            if finished := self._take(number, answer):
                return finished
        return []

    def _reap(self) -> Finished:
        done = [n for n, each in self._futures.items() if getattr(each, "done", lambda: True)()]
        return [each for n in done for each in self._take(n, _result(self._futures.pop(n)))]

    def _take(self, number: int, answer: Any) -> Finished:
        if callable(getattr(answer, "result", None)):
            self._futures[number], self._blocks = answer, False
            return []
        self.running -= 1
        if isinstance(answer, _Reply):
            name = answer.name.rpartition("-")[2]  # an unordered map answers in any order
            return [(int(name), answer.answer)]
        if not isinstance(answer, Failure):
            answer = Failure(
                InputError(f"workers must return what its function returns, not {answer!r:.80}")
            )
        return [(number, answer)]


class Processes(Workers):
    """Evaluates in processes of its own, which are sent the objective once."""

    def __init__(self, problem: CallableProblem, count: int) -> None:
        from joblib import cpu_count

        super().__init__(problem, cpu_count() if count == -1 else count, parallel=True)
        threads = str(max(cpu_count() // self.count, 1))
        self._limits = {name: os.environ.get(name, threads) for name in THREAD_VARIABLES}
        self._packed = pickle.dumps(self._parcel)
        self._pool: Any = None
        self._futures: dict[Future[Any], int] = {}

    def poll(self) -> Finished:
        return self._wait(0) if self.load else []

    def wait(self) -> Finished:
        return self._wait(None)

    def drain(self, *, patiently: bool) -> Iterator[Finished]:
        self._queued.clear()
        while self.running and (finished := self._wait(None if patiently else _GRACE_SECONDS)):
            yield finished

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def _wait(self, seconds: float | None) -> Finished:
        if self._pool is None:
            prepare = functools.partial(_receive, self._packed)
            self._pool = start_pool(self.count, self._limits, prepare)
        # Each worker has one job in hand and one queued: it never waits, yet a failure ends soon.
        while self._queued and len(self._futures) < 2 * self.count:
            number, points = self._queued.popleft()
            self._futures[self._pool.submit(_work, points)] = number
        done, _ = wait(self._futures, seconds, FIRST_COMPLETED)
        finished = [(self._futures.pop(future), _result(future)) for future in done]
        self.running = len(self._futures)
        return sorted(finished, key=lambda each: each[0])


def _one_by_one(mapper: Callable[..., Any]) -> Callable[..., Any] | None:
    """For a standard pool's map, one that gives futures, so that no result waits behind another."""
    from multiprocessing.pool import Pool

    pool = getattr(mapper, "__self__", None)

    def submit(function: Callable[..., Any], item: _Item) -> Future[Any]:
        if isinstance(pool, Executor):
            return pool.submit(function, item)
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()  # such a pool cannot take a job back
        pool.apply_async(function, (item,), {}, future.set_result, future.set_exception)  # type: ignore[union-attr]
        return future

    standard = getattr(mapper, "__name__", "") in ("map", "imap", "imap_unordered")
    if standard and isinstance(pool, Executor | Pool):
        return lambda function, items: [submit(function, item) for item in items]
    return None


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
    if callable(count := settings.workers):
        return Mapped(problem, count)
    if count == 1:
        return Workers(problem)
    if may_start_processes():
        return Processes(problem, count)
    warn(
        "this is a daemonic process, such as a worker of multiprocessing.Pool, which may not start "
        "workers of its own; the points are evaluated one after another, with the same result",
    )
    return Workers(problem, parallel=True)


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


@dataclass(frozen=True)
class _Reply:
    name: str
    answer: Answer


def _result(future: Any) -> Any:
    try:
        return future.result()
    except Exception as error:  # its worker died, say
        return Failure(error)


def _attempt(parcel: Parcel, points: Array) -> Answer:
    try:
        return parcel.open().evaluate_all(points)
    except Exception as error:
        return Failure(error)


def _attempt_item(parcel: Parcel, item: _Item) -> _Reply:
    return _Reply(item.name, _attempt(parcel, item.points))


def _receive(packed: bytes) -> None:
    _in_worker["problem"] = pickle.loads(packed)


def _work(points: Array) -> Answer:
    return _attempt(_in_worker["problem"], points)
