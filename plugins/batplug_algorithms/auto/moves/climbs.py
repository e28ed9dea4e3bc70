"""For bits and orders: local search among the changes that suit them."""

from __future__ import annotations

from typing import Any

from batplug import Array
from batplug_algorithms.auto.climbing.climber import Climber
from batplug_algorithms.auto.climbing.duels import Duels
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.runs import Box, SearchRun

_MOST_SHARES = 8  # of the leader's, where nearly all the variables are bits or keys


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

    concurrent = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        search = self.box.search
        self._count = len(search.bits) + sum(map(len, search.orders))
        if self.applies():
            self._climber = Duels(self.box) if search.noisy else Climber(self.box)

    def suffices(self) -> bool:
        return self.applies() and self._count == self.box.dim

    def applies(self) -> bool:
        """Under noise, a population that pools its evidence does better on bits alone."""
        search = self.box.search
        return bool(search.orders) or (len(search.bits) > 0 and not search.noisy)

    def share(self) -> float:
        odds = self._count / max(self.box.dim - self._count, 1)
        return self.settings.lead_share * min(odds, _MOST_SHARES) * self._climber.freshness

    def begin(self) -> SearchRun:
        return Step(self.box, self._climber)

    def recommend(self) -> Array | None:
        return self._climber.recommend()
