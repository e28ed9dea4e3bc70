"""Worker processes that a run may crash or hang without harm to any other run."""

from __future__ import annotations

import re
import time
from concurrent.futures import Future, ThreadPoolExecutor

from batplug.evaluation.workers.processes import CRASHED, THREAD_VARIABLES, WorkerError, WorkerPool
from batplug.study.planning.prepare import Job
from batplug.study.running.job import execute, failure, warm_up
from batplug.study.storage.run import Run

_IDLE_SECONDS = 600  # on a cluster, this ends the processes of a study that was killed
_ONE_THREAD = dict.fromkeys(THREAD_VARIABLES, "1")


class RunProcesses:
    """Makes each run in a worker process, on behalf of any thread that calls."""

    def __init__(self) -> None:
        self._pool = WorkerPool(_ONE_THREAD, _IDLE_SECONDS)

    def attempt(self, job: Job, timeout: float | None) -> Run:
        """Make the run, or return a failed one that says what happened instead."""
        run = self._attempt(job, timeout)
        # Such a signal usually comes from outside, and then it says nothing about the run.
        if re.match(rf"{CRASHED}: SIG(KILL|TERM|INT|HUP)", run.cause):
            return self._attempt(job, timeout)
        return run

    def _attempt(self, job: Job, timeout: float | None) -> Run:
        start = time.perf_counter()
        try:
            with self._pool.worker() as worker:
                if timeout is not None:
                    worker.call(warm_up, job)
                    start = time.perf_counter()
                return worker.call(execute, job, timeout=timeout)  # type: ignore[no-any-return]
        except WorkerError as error:
            if error.timed_out:
                return failure(job, str(error), timeout or 0.0, timeout)
            return failure(job, str(error), time.perf_counter() - start)

    def close(self) -> None:
        """Kill every process, busy or not."""
        self._pool.close()


class LocalPool:
    """Runs jobs on this machine, `workers` at a time."""

    def __init__(self, workers: int) -> None:
        self.slots = workers
        self._processes = RunProcesses()
        self._threads = ThreadPoolExecutor(workers)

    def submit(self, job: Job, timeout: float | None) -> Future[Run]:
        return self._threads.submit(self._processes.attempt, job, timeout)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._processes.close()
