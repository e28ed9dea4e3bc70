"""Lending Python's global state to other libraries' optimisers, one thread at a time.

Those libraries draw from the global generators and edit the warnings filters. So each run has its
own copy of that state, and runs take turns: one holds the turn while its library works, and gives
it up while its objective is evaluated. The copies are exchanged only when the turn changes hands,
so a lone run pays for nothing but a lock.
"""

from __future__ import annotations

import contextlib
import os
import random
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np


class _Shared:
    """What all the runs of a process share."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.holder: int | None = None  # the thread that has the lock
        self.installed: Turn | None = None  # the run whose state is in place; None for the caller's
        self.callers_state: Any = None


_shared = _Shared()
if hasattr(os, "register_at_fork"):  # the thread that holds the lock may not exist in the child
    os.register_at_fork(after_in_child=lambda: _shared.__init__())  # type: ignore[misc]


class Turn:
    """One run's claim on the global state. Get one from `borrowed_global_state`."""

    def __init__(self) -> None:
        self.state: Any = None

    def outside(self, function: Callable[[Any], Any], argument: Any) -> Any:
        """Call the user's function, and let other runs work meanwhile."""
        if _shared.holder != threading.get_ident():
            return function(argument)
        try:
            _release()
            return function(argument)
        finally:
            _take(self)


@contextlib.contextmanager
def borrowed_global_state(seed: int) -> Iterator[Turn]:
    """Seed the global generators, and afterwards put them and the warnings filters back."""
    outer = _shared.installed if _shared.holder == threading.get_ident() else None
    turn = Turn()
    try:
        _take(None)
        _install(turn)
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        with np.printoptions():  # importing fcmaes changes them
            yield turn
    finally:
        _take(outer)
        if outer is None:
            _release()


def _take(turn: Turn | None) -> None:
    thread = threading.get_ident()
    if _shared.holder != thread:
        _shared.lock.acquire()
        _shared.holder = thread
    if _shared.installed is not turn:
        _install(turn)


def _release() -> None:
    _shared.holder = None
    _shared.lock.release()


def _install(turn: Turn | None) -> None:
    """Put away the state that is in place, and bring out that of `turn`, or else the caller's."""
    state = random.getstate(), np.random.get_state(), warnings.filters  # noqa: NPY002
    if _shared.installed is None:
        _shared.callers_state = state
    else:
        _shared.installed.state = state
    _shared.installed = turn
    wanted = _shared.callers_state if turn is None else turn.state
    if wanted is None:
        warnings.filters = list(warnings.filters)
        return
    python_state, numpy_state, warnings.filters = wanted
    random.setstate(python_state)
    np.random.set_state(numpy_state)  # noqa: NPY002
