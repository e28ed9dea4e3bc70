"""Worker processes that may crash or hang without harm to each other, for runs and studies."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from batplug.evaluation.call.sending import dumps
from batplug.evaluation.workers.orphans import kill_marked
from batplug.evaluation.workers.serving import receive, send, serve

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
_EXIT_SECONDS = 5.0  # how long a worker may take to exit, before it is killed
_LONGEST_WAIT = 2e6  # seconds, or 23 days. A socket can time no more
_PROGRAM = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    f"from {serve.__module__} import serve; serve"
)


class WorkerError(Exception):
    """A call has ended its worker. The message says how."""

    timed_out = False


class Worker:
    """A new Python process that makes calls, and keeps its state until it dies or is ended.

    It has this process's import path, but does not run the main script again, which therefore needs
    no guard. It leaves Ctrl-C to this process, and ends when this one does. All that it starts
    inherits a mark in the environment, by which even an orphan can be found and ended with it.

    Args:
        environment: Variables that it has before it imports anything.
        idle_seconds: How long it may have nothing to do before it ends.

    Attributes:
        fresh: Whether it has not been called yet.
    """

    def __init__(self, environment: Mapping[str, str], idle_seconds: float | None) -> None:
        self._mark = f"BATPLUG_WORKER_{secrets.token_hex(8).upper()}"
        self._connection, theirs = socket.socketpair()
        with theirs:
            program = f"{_PROGRAM}{theirs.fileno(), os.getpid(), self._mark, idle_seconds}"
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", program, *map(os.path.abspath, sys.path)],
                stdin=subprocess.DEVNULL,
                env={**os.environ, **environment, self._mark: "1"},
                **_inheriting(theirs),
            )
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()
        self.fresh = True
        self._idle_seconds, self._idle_since = idle_seconds, time.monotonic()

    @property
    def usable(self) -> bool:
        """Whether it can take a call: it is alive, and is not about to end for want of one."""
        idle = time.monotonic() - self._idle_since
        return self._watcher.is_alive() and not (
            self._idle_seconds and idle > self._idle_seconds / 2
        )

    def call(self, function: Callable[..., Any], *args: Any, timeout: float | None = None) -> Any:
        """Its result, or `WorkerError`. Starting the process does not count towards the timeout."""
        if self.fresh:
            self.fresh = False
            self.call(_take_arguments, sys.argv)
        request, reply = dumps((function, args)), None
        try:
            self._connection.settimeout(None)
            send(self._connection, request)
            self._connection.settimeout(timeout and min(timeout, _LONGEST_WAIT))
            reply = receive(self._connection)
        except TimeoutError:
            late = WorkerError(f"passed the timeout of {timeout:g} s")
            late.timed_out = True
            raise late from None
        except ConnectionError:
            pass
        if reply is None:
            raise WorkerError(self._cause_of_death())
        self._idle_since = time.monotonic()
        result, failure = pickle.loads(reply)
        if failure is not None:
            raise failure.error
        return result

    def dismiss(self) -> None:
        """Tell it that no call will come, so that it exits as soon as it is idle."""
        with contextlib.suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)

    def end(self, *, busy: bool) -> None:
        """End it, with all that it has started. Unless it is busy, it may first close its files."""
        if not busy:
            self.dismiss()
            self._watcher.join(_EXIT_SECONDS)
        if busy or self._process.returncode != 0:  # or else it has cleared up after itself
            kill_marked(self._mark)
            self._process.kill()
        self._watcher.join(_EXIT_SECONDS)
        self._connection.close()

    def _watch(self) -> None:
        """Wake the caller when the process dies, even if a child of it holds the socket open."""
        self._process.wait()
        self.dismiss()

    def _cause_of_death(self) -> str:
        self._watcher.join(_EXIT_SECONDS)
        if (code := self._process.returncode) is None:
            return CRASHED
        names = {-each.value: each.name for each in signal.Signals}
        return f"{CRASHED}: {names.get(code, f'exit code {code}')}"


class WorkerPool:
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
            while self._idle and not self._idle[-1].usable:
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
        for worker in self._idle:  # so that they all exit at once
            worker.dismiss()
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


def _inheriting(connection: socket.socket) -> dict[str, Any]:
    """The arguments of `Popen` that give the new process this socket."""
    if sys.platform == "win32":
        connection.set_inheritable(True)
        handles = {"handle_list": [connection.fileno()]}
        return {"startupinfo": subprocess.STARTUPINFO(lpAttributeList=handles)}
    return {"pass_fds": [connection.fileno()]}


def _take_arguments(arguments: list[str]) -> None:
    sys.argv[:] = arguments
