"""The keeper of the front: what the best point is to one objective."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.pareto.dominance import undominated
from batplug.search.pareto.thinning import thin
from batplug.search.statement.objectives import Objectives

_LEAST_CAPACITY = 4096
_PERIOD = 1024  # offers, after which the dominated ones are dropped


class Member(NamedTuple):
    """A point with its record, and its place among the evaluations, which is 0 if it was known."""

    number: int
    point: Array
    evaluation: Evaluation


class Front:
    """Keeps every offered point that no other dominates.

    Only beyond 4,096 of them, or four times the front's size if that is more, does it thin them.
    Looking at it changes nothing that comes later.
    """

    def __init__(self, objectives: Objectives) -> None:
        self._objectives = objectives
        self._capacity = max(_LEAST_CAPACITY, 4 * objectives.size)
        self._members: dict[bytes, Member] = {}
        self._offers = 0
        self._filtered = np.empty((0, 0))  # the values of the first members, which are undominated

    def offer(self, point: Array, evaluation: Evaluation, number: int) -> None:
        """Take a feasible point whose values are finite. Of its repeats, the first stands."""
        self._members.setdefault(point.tobytes(), Member(number, point.copy(), evaluation))
        self._offers += 1
        if self._offers % _PERIOD == 0 and len(members := self.all()) > self._capacity:
            kept = self.spread(members, self._capacity // 2)
            self._members = {each.point.tobytes(): each for each in kept}
            self._filtered = self._values(kept)

    def by_point(self) -> Mapping[bytes, Member]:
        """The points that nothing dominates, under their bytes, in the order in which they came."""
        members, old = self._members, len(self._filtered)
        if old < len(members):
            values = self._values(list(itertools.islice(members.values(), old, None)))
            values = np.vstack([self._filtered, values]) if old else values
            kept = undominated(values)
            for name in list(itertools.compress(members, (~kept).tolist())):
                del members[name]
            self._filtered = values[kept]
        return members

    def all(self) -> list[Member]:
        """The same points as a list."""
        return list(self.by_point().values())

    def answer(self) -> list[Member]:
        """As many of them as the user asked for, in order of the first objective."""
        chosen = self.spread(self.all(), self._objectives.size)
        return sorted(chosen, key=lambda each: each.evaluation.value)

    def spread(self, members: list[Member], size: int) -> list[Member]:
        """At most `size` of these undominated points, with each objective's best among them."""
        if len(members) <= size:
            return members
        return [members[i] for i in thin(self._values(members), size).tolist()]

    def _values(self, members: list[Member]) -> Array:
        return self._objectives.to_minimise([each.evaluation.value for each in members])
