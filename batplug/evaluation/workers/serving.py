"""What a worker process does: it makes the calls that come over a socket, one at a time."""

from __future__ import annotations

import atexit
import contextlib
import faulthandler
import os
import pickle
import socket
import sys
import threading
import time
from typing import Any

from batplug.evaluation.call.sending import Failure, dumps
from batplug.evaluation.workers.orphans import is_running, kill_marked

_LOOK_SECONDS = 0.2  # between two looks at whether the parent is still there


def send(connection: socket.socket, message: bytes) -> None:
    """Write a message for `receive`. As a pickle, it carries its own length."""
    with connection.makefile("wb") as stream:
        pickle.dump(message, stream)


def receive(connection: socket.socket) -> bytes | None:
    """The next message, or None if the other side has gone. The two sides send in turns."""
    gone = EOFError, ConnectionError, pickle.UnpicklingError
    with contextlib.suppress(*gone), connection.makefile("rb") as stream:
        return pickle.load(stream)  # type: ignore[no-any-return]
    return None


def serve(handle: int, parent: int, mark: str, idle_seconds: float | None) -> None:
    """Answer calls until the socket is closed, and leave no process behind.

    Args:
        handle: That of the socket, which this process has inherited.
        parent: The id of the process that calls. If it dies, so does this one, even in a call.
        mark: The variable in the environment of all that this process starts.
        idle_seconds: How long to wait for a call.
    """
    faulthandler.enable(2)  # a crash then prints where it happened
    atexit.register(_clear_up, os.getpid(), mark)  # first in, so the user's own handlers run before
    threading.Thread(target=_exit_with, args=(parent, mark), daemon=True).start()
    with socket.socket(fileno=handle) as connection, contextlib.suppress(OSError):
        connection.set_inheritable(False)
        connection.settimeout(idle_seconds)
        while (request := receive(connection)) is not None:
            send(connection, _answer(request))


def _answer(request: bytes) -> bytes:
    """The pickled result and failure of a pickled call. `sys.exit` ends the process as usual."""
    try:
        function, args = pickle.loads(request)
        answer: Any = function(*args), None
        for stream in filter(None, (sys.stdout, sys.stderr)):  # a later call may be killed
            with contextlib.suppress(OSError, ValueError):
                stream.flush()
        return dumps(answer)
    except SystemExit:
        raise
    except BaseException as error:
        return dumps((None, Failure(error)))


def _clear_up(worker: int, mark: str) -> None:
    if os.getpid() == worker:  # and not a fork of it
        kill_marked(mark)


def _exit_with(parent: int, mark: str) -> None:
    """End this process and all that it has started when `parent` is gone, even if it was killed."""
    # Windows goes on naming a dead parent, so `os.getppid` would not do.
    while is_running(parent):
        time.sleep(_LOOK_SECONDS)
    kill_marked(mark)
    os._exit(1)
