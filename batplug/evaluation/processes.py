"""Starting worker processes, for `minimize` and for studies alike."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Mapping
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


def may_start_processes() -> bool:
    """False in a daemonic process, such as a worker of `multiprocessing.Pool`."""
    import multiprocessing

    return not multiprocessing.current_process().daemon


def start_pool(
    count: int,
    environment: Mapping[str, str],
    prepare: Callable[[], object] | None = None,
    idle_seconds: float | None = None,
) -> Any:
    """A loky executor whose workers leave Ctrl-C to this process, and end when it does.

    Args:
        count: The number of workers.
        environment: Variables that each worker has before it imports anything.
        prepare: Called once in each worker.
        idle_seconds: How long a worker may have nothing to do before it ends.
    """
    from joblib.externals.loky import ProcessPoolExecutor

    if not may_start_processes():
        raise InputError(
            "worker processes cannot be started inside a daemonic process, such as a worker of "
            "multiprocessing.Pool; use concurrent.futures.ProcessPoolExecutor instead"
        )
    return ProcessPoolExecutor(
        count,
        timeout=idle_seconds,
        initializer=_set_up,
        initargs=(os.getpid(), prepare),
        env=dict(environment),
    )


def _set_up(parent: int, prepare: Callable[[], object] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    if prepare:
        prepare()


def _exit_with(parent: int) -> None:
    """End this process when `parent` is gone, even if that was killed."""
    import psutil

    # Windows goes on naming a dead parent, so `os.getppid` would not do.
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)
