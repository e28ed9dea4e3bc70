"""The points of a small box of integers, for finding those that have not been tried."""

from __future__ import annotations

import math

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.runs.box import Box
from batplug_algorithms.strategies.runs.memory import Memory


class Grid:
    """Goes once through all the points, in a random order.

    Attributes:
        size: Their number, or infinity if there are too many for the memory to hold.
    """

    def __init__(self, box: Box, memory: Memory, columns: int) -> None:
        self._box, self._memory = box, memory
        self._first = box.decode(box.low)
        levels = (box.decode(box.high) - self._first + 1).tolist()
        size = math.inf if len(box.real) else math.prod(levels)
        self.size = size if size <= memory.capacity(columns) else math.inf
        self._levels = [int(each) for each in levels] if self.size < math.inf else []
        self._order: list[int] | None = None

    def covered(self) -> bool:
        """Whether every point has been handed out."""
        return len(self._memory.known) >= self.size

    def novel(self) -> Array:
        """A point that has not been handed out, if one can be found. It then counts as out."""
        memory = self._memory
        for _ in range(100 if self.size == math.inf else int(self.size)):
            point = self._next()
            if memory.reserve(memory.names(point[None])):
                break
        return point

    def _next(self) -> Array:
        box = self._box
        if self.size == math.inf:
            return box.decode(box.uniform())
        self._order = self._order or box.rng.permutation(int(self.size)).tolist()
        return self._first + np.unravel_index(self._order.pop(), self._levels)
