"""Finding and ending all that a worker has started, by a mark in their environments."""

from __future__ import annotations

import contextlib
import os
import time

_MOST_SWEEPS = 20  # a process may start another while it is being killed


def is_running(pid: int) -> bool:
    """Whether there is such a process, and it has not yet exited."""
    import psutil

    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def kill_marked(mark: str) -> None:
    """Kill the other processes that have the mark, and their descendants, until none is left."""
    import psutil

    for _ in range(_MOST_SWEEPS):
        found = set()
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if mark in process.environ():
                    found |= {process, *process.children(recursive=True)}
        living = [each for each in found if each.pid != os.getpid() and is_running(each.pid)]
        if not living:
            return
        for process in living:
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.01)
