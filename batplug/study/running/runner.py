"""Running what a plan wants and its store lacks."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import queue
import sys
import time
import warnings
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, check_count, check_number
from batplug.evaluation.running.display import counter
from batplug.study.analysis.results import Results
from batplug.study.planning.outline import Cell, Outline
from batplug.study.planning.plan import Block, Plan
from batplug.study.planning.prepare import Job, Prepared, prepare
from batplug.study.running.cautions import warn_of
from batplug.study.running.cluster import WORKERS_DIED, ClusterPool
from batplug.study.running.objectives import Objectives
from batplug.study.running.workers import LocalPool
from batplug.study.storage.run import Run
from batplug.study.storage.store import FILE_NAME, Store, reading, writing

MAX_WORKERS = 1024
MAX_TIMEOUT = 1e6

_QUEUED_PER_SLOT = 4  # enough that no worker waits for a commit
_RECOUNT_SECONDS = 2.0
_DRY_SECONDS = 30.0  # that a dry run waits for an objective, before it goes by the digest


@dataclass(frozen=True)
class Size:
    """How much a plan asks for, and how much of that its folder still lacks."""

    runs: int
    evaluations: int
    runs_left: int
    evaluations_left: int

    def __str__(self) -> str:
        text = f"{self.runs:,} runs, {self.evaluations:,} evaluations"
        if self.runs_left == self.runs:
            return text
        return (
            f"{text}; {self.runs - self.runs_left:,} runs are stored, which leaves "
            f"{self.runs_left:,} runs and {self.evaluations_left:,} evaluations"
        )


def run(
    plan: Plan | Block,
    out: str | Path,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    retry: bool = False,
    progress: bool = False,
) -> Results:
    """Make the plan's runs that `out` does not hold yet, and write the CSV files there.

    Args:
        plan: What to run. A mistake in it raises `InputError` before anything runs.
        out: The study's folder.
        workers: The number of local processes; -1 for one per core.
        scheduler: The address of a Dask scheduler, to use in place of local processes.
        timeout: Seconds after which a run is stopped and recorded as failed.
        retry: Make failed runs again. Those that passed a shorter timeout are made again anyway.
        progress: Show the size of the study and a progress bar on standard error.
    """
    runner, prepared = StudyRunner(out, workers, scheduler, timeout, retry), prepare(plan)
    with runner:
        return runner.run(prepared, progress=progress)


class StudyRunner:
    """A folder's store and a pool of workers, held open for one plan after another.

    It takes the arguments of `run`, and is used in a `with` statement.
    """

    def __init__(
        self,
        out: str | Path,
        workers: int = 1,
        scheduler: str | None = None,
        timeout: float | None = None,
        retry: bool = False,
    ) -> None:
        self._workers = _read_workers(workers)
        if scheduler is not None and self._workers != 1:
            raise InputError("give workers or a scheduler, not both")
        if timeout is not None:
            timeout = check_number("timeout", timeout, above=0, at_most=MAX_TIMEOUT)
        self._folder, self._scheduler = Path(out), scheduler
        self._timeout, self._retry = timeout, retry

    def __enter__(self) -> StudyRunner:
        address = self._scheduler
        self._pool = LocalPool(self._workers) if address is None else ClusterPool(address)
        with contextlib.ExitStack() as stack:
            stack.callback(self._pool.close)
            self._store = stack.enter_context(writing(self._folder))
            self._held = stack.pop_all()
        attempt = functools.partial(_attempt, self._pool, self._timeout)
        self._objectives = Objectives(self._store, attempt)
        return self

    def __exit__(self, *raised: Any) -> None:
        self._held.__exit__(*raised)

    def run(self, prepared: Prepared, *, progress: bool = False, reported: bool = True) -> Results:
        """Make the missing runs. Unless `reported`, reports and the CSV files ignore this plan."""
        store, objectives = self._store, self._objectives
        prepared = objectives.settle(prepared)
        backlog = _Backlog(prepared.outline, store, self._timeout, self._retry, objectives.mended)
        if reported:
            warn_of(prepared.outline, store)
        store.add_true_fronts(prepared.true_fronts)
        store.begin(prepared.outline, reported=reported)
        store.remember(objectives.settled.values())
        with _progress_bar(backlog.size(), progress) as advance:
            for finished in _work_fairly(self._pool, prepared, iter(backlog), self._timeout):
                store.add(finished)
                advance(len(finished))
        results = Results(self._folder, prepared.outline)
        if reported:
            results.write_csv()
        return results


def dry_run(
    plan: Plan | Block,
    out: str | Path | None = None,
    *,
    timeout: float | None = None,
    retry: bool = False,
) -> Size:
    """Check a plan and count what `run` would do, without making a run or writing anything.

    If `out` holds a study, an objective is evaluated at a few points, as `run` would.
    """
    prepared = prepare(plan)
    if out is None or not Path(out, FILE_NAME).exists():
        warn_of(prepared.outline, None)
        return _Backlog(prepared.outline, None, timeout, retry).size()
    with reading(Path(out)) as store, contextlib.closing(LocalPool(1)) as pool:
        objectives = Objectives(store, functools.partial(_attempt, pool, timeout or _DRY_SECONDS))
        outline = objectives.settle(prepared).outline
        warn_of(outline, store)
        return _Backlog(outline, store, timeout, retry, objectives.mended).size()


def _attempt(pool: LocalPool | ClusterPool, timeout: float | None, job: Job) -> Run:
    _count_slots(pool)
    return pool.submit(job, timeout).result()


def _count_slots(pool: LocalPool | ClusterPool) -> int:
    if not (slots := pool.slots):
        warnings.warn("the cluster has no workers yet; waiting for one", stacklevel=4)
    return slots


class _Backlog:
    """The runs still to make, at a byte each.

    They come first runs first, so that an unfinished study has treated all contenders alike.
    Failed runs are made again with `retry`, and for the `mended` codes.
    """

    def __init__(
        self,
        outline: Outline,
        store: Store | None,
        timeout: float | None,
        retry: bool,
        mended: Collection[str] = (),
    ) -> None:
        self._cells = []
        for key, (cell, runs) in outline.cells().items():
            wanted, again = np.ones(runs, dtype=bool), retry or cell.task.code in mended
            for number, status, passed in store.statuses(key, runs) if store else ():
                more_time = passed is not None and passed < (timeout or math.inf)
                wanted[number - 1] = status == "failed" and (again or more_time)
            self._cells.append((cell, wanted))

    def __iter__(self) -> Iterator[tuple[Cell, int]]:
        cells = self._cells
        for index in itertools.count():
            cells = [(cell, wanted) for cell, wanted in cells if index < len(wanted)]
            if not cells:
                return
            yield from ((cell, index + 1) for cell, wanted in cells if wanted[index])

    def size(self) -> Size:
        counts = [(cell.task.budget, len(each), int(each.sum())) for cell, each in self._cells]
        return Size(
            runs=sum(runs for _, runs, _ in counts),
            evaluations=sum(budget * runs for budget, runs, _ in counts),
            runs_left=sum(left for _, _, left in counts),
            evaluations_left=sum(budget * left for budget, _, left in counts),
        )


def _work_fairly(
    pool: LocalPool | ClusterPool,
    prepared: Prepared,
    backlog: Iterator[tuple[Cell, int]],
    timeout: float | None,
) -> Iterator[list[tuple[Cell, Run]]]:
    """As `_work`. Dask blames a worker's death on all its runs, so each is tried again alone."""
    suspects = []
    for ended in _work(pool, prepared, backlog, timeout):
        suspects += [(cell, run.number) for cell, run in ended if run.cause == WORKERS_DIED]
        yield [(cell, run) for cell, run in ended if run.cause != WORKERS_DIED]
    for suspect in suspects:
        yield from _work(pool, prepared, iter([suspect]), timeout)


def _work(
    pool: LocalPool | ClusterPool,
    prepared: Prepared,
    backlog: Iterator[tuple[Cell, int]],
    timeout: float | None,
) -> Iterator[list[tuple[Cell, Run]]]:
    """Yield runs as they end. Only a few per worker are ever in flight, so memory stays flat."""
    in_flight: dict[Future[Run], Cell] = {}
    ended: queue.SimpleQueue[Future[Run]] = queue.SimpleQueue()
    slots, counted = _count_slots(pool), time.monotonic()
    while True:
        if time.monotonic() - counted > _RECOUNT_SECONDS:
            slots, counted = pool.slots, time.monotonic()
        room = max(slots, 1) * _QUEUED_PER_SLOT - len(in_flight)
        for cell, number in itertools.islice(backlog, max(room, 0)):
            future = pool.submit(prepared.job(cell, number), timeout)
            in_flight[future] = cell
            future.add_done_callback(ended.put)
        if not in_flight:
            return
        try:
            futures = [ended.get(timeout=_RECOUNT_SECONDS)]
        except queue.Empty:
            continue
        futures += [ended.get() for _ in range(ended.qsize())]
        yield [(in_flight.pop(each), each.result()) for each in futures if not each.exception()]
        for future in futures:
            future.result()  # a lost cluster ends the study, once the runs beside it are stored


def _read_workers(workers: int) -> int:
    if check_count("workers", workers, at_least=None) == -1:
        from joblib import cpu_count

        return cpu_count()
    if check_count("workers", workers) > MAX_WORKERS:
        raise InputError(f"workers may be {MAX_WORKERS} at most, not {workers}")
    return int(workers)


@contextlib.contextmanager
def _progress_bar(size: Size, shown: bool) -> Iterator[Callable[[int], None]]:
    if shown:
        print(size, file=sys.stderr)
    if not (shown and size.runs_left):
        yield lambda count: None
        return
    done = size.runs - size.runs_left
    with counter("runs", size.runs, done) as show:

        def advance(count: int) -> None:
            nonlocal done
            done += count
            show(done, "")

        yield advance
