"""Which points have been paid for, and where one is to be found that has not."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.domain.space import Space

_CAPACITY = 200_000
_MOST_LISTED = 2**22  # coordinates
_TRIES = 100  # random points, in search of a new one


class PaidPoints:
    """Files what is known of a user's point under its *name*, a 64-bit hash of its coordinates.

    It keeps the latest 200,000 points for certain, and never twice as many. With c constraints,
    those numbers are divided by 1 + c // 4, so that it stays below about 200 MB.

    Attributes:
        known: For each name, the point's record, or only its key or its several values if those
            say it all. It is None while the point is out for evaluation.
    """

    def __init__(self, space: Space) -> None:
        self._odd = np.random.default_rng(space.dim).integers(
            2**64, size=space.dim, dtype=np.uint64
        )
        self._odd |= 1
        self._capacity = _CAPACITY
        self.reset(space)

    def reset(self, space: Space) -> None:
        """Forget every point, and look for new ones in this space from now on."""
        self._space = space
        self.known: dict[int, Evaluation | float | tuple[float, ...] | None] = {}
        self._levels = space.levels()
        self._size = math.prod(self._levels.tolist())
        self._listed = None  # under conditions, far fewer points may be distinct
        if space.conditions:
            self._listed = space.distinct_steps(min(_CAPACITY, _MOST_LISTED // space.dim))
            self._size = math.inf if self._listed is None else len(self._listed)
        self._order: list[int] = []

    @property
    def covered(self) -> bool:
        """Whether the variables are all integers, and every point has been handed out."""
        return len(self.known) >= self._size

    @property
    def awaited(self) -> bool:
        """Whether a point is still out for evaluation."""
        return any(each is None for each in self.known.values())

    def names(self, points: Array) -> list[int]:
        """The name of each row."""
        bits = np.ascontiguousarray(points).view(np.uint64)
        return ((bits ^ (bits >> 37)) @ self._odd).tolist()

    def claim(self, names: list[int]) -> list[int] | None:
        """Mark the new points as out for evaluation, and return their rows: None if all are new."""
        known, fresh = self.known, dict.fromkeys(names)
        if len(fresh) == len(names) and known.keys().isdisjoint(fresh):
            known.update(fresh)
            return None
        rows = []
        for row, name in enumerate(names):
            if name not in known:
                known[name] = None
                rows.append(row)
        return rows

    def store(
        self, names: Iterable[int], keys: Iterable[float], evaluations: Sequence[Evaluation] | None
    ) -> None:
        """File what was measured."""
        limited = [each for each in evaluations or () if each.inequalities or each.equalities]
        if count := max((len(e.inequalities) + len(e.equalities) for e in limited), default=0):
            self._capacity = _CAPACITY // (1 + count // 4)
        whole = count or any(each.residuals is not None for each in evaluations or ())
        entries: Iterable[Any] = evaluations if whole and evaluations else keys
        if not whole and evaluations and any(type(each.value) is tuple for each in evaluations):
            entries = [
                e if e.violation or type(e.value) is not tuple else e.value for e in evaluations
            ]
        self.known.update(zip(names, entries, strict=True))
        if len(self.known) > 2 * self._capacity:
            self.known = dict(itertools.islice(self.known.items(), self._capacity, None))

    def novel(self, rng: np.random.Generator) -> Array:
        """One of the algorithm's points that has not been handed out, if one can be found.

        A small grid is gone through in a random order. Elsewhere points are drawn from the box,
        which is widened at each try as far as the algorithm may travel. Once all have been handed
        out, it is one that is still out, since its answer may have been lost.
        """
        space, listed, covered = self._space, self._size <= self._capacity, self.covered
        for tried in range(2 * int(self._size) if listed else _TRIES):
            if listed:
                self._order = self._order or rng.permutation(int(self._size)).tolist()
                proposed = space.encode(space.at_levels(self._steps(self._order.pop())))
            else:
                reach = (space.high - space.low) * (1.1**tried - 1)
                low = np.maximum(space.low - reach, space.floor)
                high = np.minimum(space.high + reach, space.ceiling)
                proposed = space.confine(low + (high - low) * rng.random(len(low)), "clip", rng)
                proposed = space.settled(proposed)
            (name,) = self.names(space.decode(proposed[None]))
            if name not in self.known or (covered and self.known[name] is None):
                break
        return proposed

    def _steps(self, number: int) -> Array:
        if self._listed is not None:
            return self._listed[number]  # type: ignore[no-any-return]
        return number // (self._size / self._levels.cumprod()) % self._levels
