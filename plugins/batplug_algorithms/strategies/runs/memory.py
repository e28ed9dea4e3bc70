"""The values of points already paid for, in bounded memory."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from batplug import Array

_CAPACITY = 200_000


class Memory:
    """Files what is known of a point under a 64-bit hash of its coordinates.

    Attributes:
        known: For each hash, a value or a row of them. None while the point is being evaluated.
    """

    def __init__(self, dim: int) -> None:
        self._odd = np.random.default_rng(dim).integers(2**64, size=dim, dtype=np.uint64) | 1
        self.known: dict[int, Any] = {}

    def capacity(self, columns: int) -> int:
        """How many points it keeps for certain. Past twice as many, the older half is forgotten."""
        return _CAPACITY // (1 + columns // 16)

    def names(self, points: Array) -> list[int]:
        """The hash of each row."""
        bits = np.ascontiguousarray(points).view(np.uint64)
        return ((bits ^ (bits >> 37)) @ self._odd).tolist()

    def reserve(self, names: list[int]) -> bool:
        """Mark these points as out for evaluation, if they are all new and all different."""
        fresh = dict.fromkeys(names)
        if len(fresh) < len(names) or not self.known.keys().isdisjoint(fresh):
            return False
        self.known.update(fresh)
        return True

    def store(self, names: Iterable[int], entries: Iterable[Any], columns: int) -> None:
        """File what was measured: `columns` numbers for each point."""
        self.known.update(zip(names, entries, strict=True))
        most = self.capacity(columns)
        if len(self.known) > 2 * most:
            self.known = dict(itertools.islice(self.known.items(), most, None))
