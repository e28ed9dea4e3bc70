"""Which change to try next: those that have lately gained get most of the evaluations."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from batplug import Array, Search
from batplug_algorithms.auto.climbing.changes import changes_for

_MEMORY = 10  # trials for each variable, over which the record of a change fades
_FLOOR = 0.03  # of the trials, which go by weight alone
_FIRST_GAINS, _FIRST_TRIALS = 0.3, 0.2  # that a record begins with; the latter for each variable


class Trial(NamedTuple):
    """One instance of a change."""

    kind: int
    indices: Any


class Neighbourhood:
    """Draws changes by the squares of their rates of success, unless they have all been tried.

    Attributes:
        dim: The number of bits and items.
    """

    def __init__(self, search: Search) -> None:
        self._rng, self._changes = search.rng, changes_for(search)
        self.dim = len(search.bits) + sum(map(len, search.orders))
        weights = np.array([each.weight for each in self._changes])
        self._weights = weights / weights.sum()
        self._sizes = np.array([each.size for each in self._changes])
        self._gains, self._trials, self._tried = np.zeros((3, len(weights)))

    @property
    def exhausted(self) -> bool:
        """Whether every change has been tried about as often as it has instances."""
        return bool((self._tried >= self._sizes).all())

    @property
    def round(self) -> float:
        """The trials after which a point is unlikely to be bettered by the change that pays best.

        No change to bits but a single flip is worth going through whole.
        """
        best = self._changes[self._promise().argmax()]
        return max(best.size if best.weight == 1 else 0, 2 * self.dim)

    def renew(self) -> None:
        """Note that the point has moved, so that every change is untried."""
        self._tried.fill(0)

    def draw(self, point: Array, count: int) -> list[Trial]:
        """So many changes to this point."""
        shares = self._promise() * (self._tried < self._sizes)
        edges = (shares + _FLOOR * (shares.sum() or 1) * self._weights).cumsum()
        kinds = edges[:-1].searchsorted(edges[-1] * self._rng.random(count)).tolist()
        return [Trial(kind, self._changes[kind].draw(point, self._rng)) for kind in kinds]

    def apply(self, point: Array, trials: list[Trial]) -> Array:
        """A copy of the point for each of these changes."""
        points = np.tile(point, (len(trials), 1))
        for row, (kind, indices) in zip(points, trials, strict=True):
            self._changes[kind].apply(row, indices)
        return points

    def credit(self, trials: list[Trial], losses: list[float]) -> None:
        """Take the amounts by which these changes raised the value."""
        kept = math.exp(-len(trials) / (_MEMORY * self.dim))
        self._gains *= kept
        self._trials *= kept
        for (kind, indices), loss in zip(trials, losses, strict=True):
            self._changes[kind].note(indices, loss)
            self._gains[kind] += -math.inf < loss < 0
            self._trials[kind] += 1
            self._tried[kind] += 1

    def _promise(self) -> Array:
        weights = self._weights
        trials = self._trials + _FIRST_TRIALS * self.dim * weights + 1
        return ((self._gains + _FIRST_GAINS * weights) / trials) ** 2 * np.sqrt(weights)
