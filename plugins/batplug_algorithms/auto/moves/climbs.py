"""For bits and orders: local search among the changes that suit them."""

from __future__ import annotations

from typing import Any

from batplug import Array
from batplug_algorithms.auto.climbing.climber import Climber
from batplug_algorithms.auto.climbing.duels import Duels
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.runs import Box, SearchRun

_MOST_ODDS = 8  # its appeal is the ratio of bits and keys to other variables, up to this


class Step(SearchRun):
    """One batch of a climber's."""

    def __init__(self, box: Box, climber: Any) -> None:
        self._box, self._climber = box, climber

    def ask(self) -> Array:
        points, self._brood = self._climber.propose()
        return self._box.encode(points)

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        self._climber.learn(self._brood, samples, values.tolist())
        self.done = True


class Climbs(Move):
    """Changes the bits and the orders, and leaves every other variable as it is."""

    name = "climbs"
    concurrent = True

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        self._count = len(box.search.bits) + sum(map(len, box.search.orders))
        self.appeal = self._odds = min(self._count / max(box.dim - self._count, 1), _MOST_ODDS)
        if self._suits():
            self._climber = Duels(box) if box.search.noisy else Climber(box)

    def suffices(self) -> bool:
        return self._suits() and self._count == self.box.dim

    def applies(self, traits: Traits) -> bool:
        return self._suits()

    def begin(self, traits: Traits) -> SearchRun:
        self.appeal = self._odds * self._climber.freshness
        return Step(self.box, self._climber)

    def recommend(self) -> Array | None:
        return self._climber.recommend()

    def _suits(self) -> bool:
        """Under noise, a population that pools its evidence does better on bits alone."""
        search = self.box.search
        return bool(search.orders) or (len(search.bits) > 0 and not search.noisy)
