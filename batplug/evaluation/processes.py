"""Worker processes that may crash or hang without harm to each other, for runs and studies."""

from __future__ import annotations

import contextlib
import functools
import math
import os
import re
import secrets
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import wait
from typing import Any

from batplug.contracts.errors import InputError

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)
"""The environment variables that limit the threads of numerical libraries."""

CRASHED = "its worker crashed"
_LOOK_SECONDS = 0.2  # between two looks at whether a process is still there
_MOST_SWEEPS = 20  # a process may start another while it is being killed


def may_start_processes() -> bool:
    """False in a daemonic process, such as a worker of `multiprocessing.Pool`."""
    import multiprocessing

    return not multiprocessing.current_process().daemon


class WorkerError(Exception):
    """A call has ended its worker. The message says how."""

    timed_out = False


class Worker:
    """One process with a loky executor to itself, so that it can die or be ended alone.

    It leaves Ctrl-C to this process, and ends when this one does. All that it starts inherits a
    mark in the environment, by which even an orphan can be found and ended with it.

    Args:
        environment: Variables that it has before it imports anything.
        idle_seconds: How long it may have nothing to do before it ends.
    """

    def __init__(self, environment: Mapping[str, str], idle_seconds: float | None) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        if not may_start_processes():
            raise InputError(
                "worker processes cannot be started inside a daemonic process, such as a worker of "
                "multiprocessing.Pool; use concurrent.futures.ProcessPoolExecutor instead"
            )
        self._mark = f"BATPLUG_WORKER_{secrets.token_hex(8).upper()}"
        self._executor = ProcessPoolExecutor(
            1,
            timeout=idle_seconds,
            initializer=_set_up,
            initargs=(os.getpid(), self._mark),
            env={**environment, self._mark: "1"},
        )
        self._pid: int | None = None

    @property
    def fresh(self) -> bool:
        """Whether it has not been called yet."""
        return self._pid is None

    @property
    def alive(self) -> bool:
        """Whether it can take a call."""
        return self._pid is None or _is_running(self._pid)

    def call(self, function: Callable[..., Any], *args: Any, timeout: float | None = None) -> Any:
        """Its result, or `WorkerError`. Starting the process does not count towards the timeout."""
        from joblib.externals.loky import BrokenProcessPool

        try:
            self._pid = self._pid or self._executor.submit(os.getpid).result()
            future = self._executor.submit(function, *args)
            deadline, gone = time.monotonic() + (timeout or math.inf), False
            # loky cannot see a death while a child of the worker holds its pipe open.
            while not wait([future], min(_LOOK_SECONDS, deadline - time.monotonic())).done:
                if gone or time.monotonic() >= deadline:
                    late = WorkerError(CRASHED if gone else f"passed the timeout of {timeout:g} s")
                    late.timed_out = not gone
                    raise late
                gone = not self.alive
            return future.result()
        except BrokenProcessPool as error:
            code = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
            raise WorkerError(f"{CRASHED}: {code[1]}" if code else CRASHED) from None
        except SystemExit as error:
            raise WorkerError(f"{CRASHED}: it called sys.exit({error.code!r})") from None

    def end(self, *, busy: bool) -> None:
        """End it. If a call was under way, so is every process that it has started."""
        if busy:
            _kill_marked(self._mark)
        self._executor.shutdown(kill_workers=True)


class Pool:
    """Lends each calling thread a worker, and replaces those that a call ends.

    The arguments are those of `Worker`.
    """

    def __init__(self, environment: Mapping[str, str], idle_seconds: float | None = None) -> None:
        self._new = functools.partial(Worker, environment, idle_seconds)
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False

    @contextlib.contextmanager
    def worker(self) -> Iterator[Worker]:
        """A worker that no other thread has. It is ended if an exception comes meanwhile."""
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers have been closed")
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().end(busy=False)
            worker = self._idle.pop() if self._idle else self._new()
            self._busy.add(worker)
        try:
            yield worker
        except BaseException:
            if self._release(worker, None):
                worker.end(busy=True)
            raise
        self._release(worker, self._idle)

    def close(self) -> None:
        """End every worker, busy or not."""
        with self._lock:
            self._closed, busy, self._busy = True, self._busy, set()
        for worker in [*busy, *self._idle]:
            worker.end(busy=worker in busy)

    def _release(self, worker: Worker, to: list[Worker] | None) -> bool:
        """False if `close` has taken the worker already."""
        with self._lock:
            if held := worker in self._busy:
                self._busy.remove(worker)
                if to is not None:
                    to.append(worker)
            return held


def _set_up(parent: int, mark: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent, mark), daemon=True).start()


def _exit_with(parent: int, mark: str) -> None:
    """End this process and all that it has started when `parent` is gone, even if it was killed."""
    # Windows goes on naming a dead parent, so `os.getppid` would not do.
    while _is_running(parent):
        time.sleep(_LOOK_SECONDS)
    _kill_marked(mark)
    os._exit(1)


def _is_running(pid: int) -> bool:
    import psutil

    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def _kill_marked(mark: str) -> None:
    """Kill the other processes that have the mark, and their descendants, until none is left."""
    import psutil

    for _ in range(_MOST_SWEEPS):
        found = set()
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if mark in process.environ():
                    found |= {process, *process.children(recursive=True)}
        living = [each for each in found if each.pid != os.getpid() and _is_running(each.pid)]
        if not living:
            return
        for process in living:
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.01)
