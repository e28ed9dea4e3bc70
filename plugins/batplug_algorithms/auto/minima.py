"""Where the descents and populations of a run have stopped."""

from __future__ import annotations

from collections import deque

import numpy as np

from batplug import INFEASIBLE
from batplug_algorithms.strategies.local import Dilation, Local
from batplug_algorithms.strategies.runs import Box, SearchRun

_REMEMBERED = 50  # minima, from which a typical one is taken
_SAME = 4e-3  # values are one minimum within this part of the gap from the best to a typical one


class Minima:
    """`Sharing` adds each run that a move leaves, and the moves only read it.

    Attributes:
        unfinished: The latest descent that paused at the best point, and could go further.
        dilation: The lowest of the descents by dilation.
    """

    def __init__(self, box: Box) -> None:
        self._box = box
        self._values: deque[float] = deque(maxlen=_REMEMBERED)
        self._typical = -np.inf
        self.unfinished: Local | None = None
        self.dilation: Dilation | None = None

    @property
    def slack(self) -> float:
        """Values that differ by less than this count as one minimum."""
        gap = self._typical - self._box.best_value
        return _SAME * gap if 0 < gap < INFEASIBLE else 0.0

    def add(self, run: SearchRun) -> None:
        """Take a run that has stopped."""
        self._values.append(run.best_value)
        self._typical = sorted(self._values)[len(self._values) // 2]
        if isinstance(run, Dilation):
            if self.dilation is None or run.best_value < self.dilation.best_value:
                self.dilation = run
        elif isinstance(run, Local) and not run.done and run.best_value <= self._box.best_value:
            self.unfinished = run
