"""The flower pollination algorithm (Yang 2012)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, Search, Values, check_number
from batplug_algorithms.parts import Swarm, either


@dataclass(kw_only=True, eq=False)
class FPA(Swarm):
    """Flower pollination: Lévy flights to the best point, or steps between neighbours (Yang 2012).

    The randomiser draws the flight.

    Attributes:
        p: The probability that a flower is pollinated by a flight, and not locally.
        gamma: The scale of a flight.
    """

    name = "fpa"
    randomiser = "mantegna"
    min_pop_size = 3
    pop_size: int | None = 25
    p: float = 0.8
    gamma: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("p", self.p, at_least=0, at_most=1)
        check_number("gamma", self.gamma, above=0)

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)
        self.flies = np.zeros(self.swarm.size, dtype=bool)

    def ask(self) -> tuple[Members, Array]:
        x, count = self.swarm.x, self.swarm.size
        self.flies = self.rng.random(count) < self.p
        flight = self.gamma * self.search.steps.signed(self.shape) * (self.search.best - x)
        j, k = self.swarm.others(self.rng, 2)
        local = self.rng.random((count, 1)) * (x[j] - x[k])
        return self.swarm.everyone, x + either(self.flies, flight, local)

    def tell(self, i: Members, points: Array, values: Values) -> None:
        old = self.swarm.f[i]
        self.search.steps.credit(i, old, values, where=self.flies[i])
        self.swarm.move(i, points, values, values <= old)
