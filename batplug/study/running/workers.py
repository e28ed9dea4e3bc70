"""Worker processes that a run may crash or hang without harm to any other run."""

from __future__ import annotations

import re
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from batplug.evaluation.processes import THREAD_VARIABLES, start_pool
from batplug.study.planning.prepare import Job
from batplug.study.running.job import execute, failure, warm_up
from batplug.study.storage.run import Run

_CRASHED = "its worker crashed"
_IDLE_SECONDS = 600  # on a cluster, this ends the processes of a study that was killed
_ONE_THREAD = dict.fromkeys(THREAD_VARIABLES, "1")


class Processes:
    """Lends each calling thread a process for one run, and replaces those that die.

    Each process has a loky executor to itself. In a shared one, a crash fails every run in flight,
    and there is no way to stop a single run.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Any] = []
        self._all: set[Any] = set()
        self._closed = False

    def attempt(self, job: Job, timeout: float | None) -> Run:
        """Make the run, or return a failed one that says what happened instead."""
        run = self._attempt(job, timeout)
        # Such a signal usually comes from outside, and then it says nothing about the run.
        if re.match(rf"{_CRASHED}: SIG(KILL|TERM|INT|HUP)", run.cause):
            return self._attempt(job, timeout)
        return run

    def _attempt(self, job: Job, timeout: float | None) -> Run:
        from joblib.externals.loky import BrokenProcessPool

        executor, start = self._borrow(), time.perf_counter()
        try:
            if timeout is not None:
                executor.submit(warm_up, job).result()
                start = time.perf_counter()
            run = executor.submit(execute, job).result(timeout)
        except TimeoutError:
            run = failure(job, f"passed the timeout of {timeout:g} s", timeout or 0.0, timeout)
        except BrokenProcessPool as error:
            code = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
            cause = f"{_CRASHED}: {code[1]}" if code else _CRASHED
            run = failure(job, cause, time.perf_counter() - start)
        else:
            self._idle.append(executor)
            return run
        self._end(executor)
        return run

    def close(self) -> None:
        """Kill every process, busy or not."""
        with self._lock:
            self._closed = True
        for executor in list(self._all):
            self._end(executor)

    def _borrow(self) -> Any:
        with self._lock:
            if self._closed:
                raise RuntimeError("the study has ended")
            if self._idle:
                return self._idle.pop()
            executor = start_pool(1, _ONE_THREAD, idle_seconds=_IDLE_SECONDS)
            self._all.add(executor)
            return executor

    def _end(self, executor: Any) -> None:
        with self._lock:
            if executor not in self._all:
                return
            self._all.remove(executor)
        executor.shutdown(kill_workers=True)


class LocalPool:
    """Runs jobs on this machine, `workers` at a time."""

    def __init__(self, workers: int) -> None:
        self.slots = workers
        self._processes = Processes()
        self._threads = ThreadPoolExecutor(workers)

    def submit(self, job: Job, timeout: float | None) -> Future[Run]:
        return self._threads.submit(self._processes.attempt, job, timeout)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._processes.close()
