"""Matching told points to the asks that they answer, in any order and in bounded memory."""

from __future__ import annotations

from collections import OrderedDict
from itertools import islice
from typing import TypeAlias

import numpy as np

from batplug.contracts.types import Array
from batplug.search.loop import Batch

_LEAST_CAPACITY = 4096
_RECENT = 1024

Ask: TypeAlias = tuple[Batch | None, int]
"""The batch and the row that a point came from. A point of an earlier search has no batch."""


class Pending:
    """Remembers the points that are out for evaluation.

    Past a few thousand open asks the oldest are forgotten, and count as never asked if they do
    come back.
    """

    def __init__(self) -> None:
        self.open = 0
        self.capacity = _LEAST_CAPACITY
        self._asked: OrderedDict[bytes, list[Ask]] = OrderedDict()

    def reserve(self, count: int) -> None:
        """Make sure that a few asks of this size can be open together."""
        self.capacity = max(self.capacity, 4 * count)

    def lend(self, point: Array, batch: Batch | None, row: int) -> Ask | None:
        """Note that this row of this batch is out. Returns an ask that is forgotten for it."""
        self._asked.setdefault(point.tobytes(), []).append((batch, row))
        self.open += 1
        return self._close(next(iter(self._asked))) if self.open > self.capacity else None

    def settle(self, point: Array) -> Ask | None:
        """Close the open ask for exactly this point, if there is one."""
        name = point.tobytes()
        return self._close(name) if name in self._asked else None

    def settle_nearest(self, point: Array, tolerance: Array) -> Ask | None:
        """Close the recent open ask that is closest to `point`, if one is within the tolerance."""
        recent = np.frombuffer(b"".join(islice(reversed(self._asked), _RECENT)))
        recent = recent.reshape(-1, len(point))
        with np.errstate(all="ignore"):
            distance = np.fmax.reduce(np.abs(recent - point) / tolerance, axis=1, initial=0.0)
        return self.settle(recent[distance.argmin()]) if (distance <= 1).any() else None

    def points(self, dim: int) -> Array:
        """The open asks, oldest first."""
        names = [name for name, claims in self._asked.items() for _ in claims]
        return np.frombuffer(b"".join(names)).reshape(-1, dim)

    def disown(self) -> None:
        """Keep the asks open, but forget the batches that they came from."""
        for claims in self._asked.values():
            claims[:] = [(None, 0)] * len(claims)

    def _close(self, name: bytes) -> Ask:
        claims = self._asked[name]
        if len(claims) == 1:
            del self._asked[name]
        self.open -= 1
        return claims.pop(0)
