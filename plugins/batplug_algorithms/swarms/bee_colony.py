"""The artificial bee colony of Karaboga and Basturk (2007)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, Search, Values, check_count
from batplug_algorithms.parts import Colony, either


@dataclass(kw_only=True, eq=False)
class ABC(Colony):
    """A colony of bees that each change one variable at a time (Karaboga and Basturk 2007).

    `pop_size` counts food sources. Employed bees visit each once in the odd generations, and as
    many onlookers visit them by fitness in the even ones.

    Attributes:
        limit: The failed visits after which a source is abandoned. By default, pop_size·D.
    """

    name = "abc"
    min_pop_size = 2
    pop_size: int | None = 20
    limit: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.limit is not None:
            check_count("limit", self.limit)

    def other_draw(self) -> str | None:
        return "one factor, for the one coordinate that a bee moves"

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)
        self.failures = np.zeros(self.swarm.size, dtype=int)

    def draw(self) -> None:
        count, dim = self.shape
        self.scouts = np.zeros(count, dtype=bool)
        self.discovery = np.zeros(self.shape)
        if self.t % 2:
            self.source: Members = self.swarm.everyone
            self.abandon(int(self.failures.argmax()))
        else:
            self.source = self.rng.choice(count, count, p=shares(self.swarm.f))
        self.partner = (self.source + self.rng.integers(1, count, count)) % count
        coordinate = self.rng.integers(dim, size=count)
        self.phi = np.zeros(self.shape)
        self.phi[self.swarm.everyone, coordinate] = self.search.steps.signed((count, 1))[:, 0]

    def abandon(self, source: int) -> None:
        """If this source is spent, its bee scouts a random point instead of visiting it."""
        if self.failures[source] > (self.limit or self.swarm.x.size):
            self.scouts[source] = True
            self.discovery[source] = self.search.uniform(1)[0]
            self.swarm.f[source] = np.inf

    def propose(self, i: Members) -> Array:
        x = self.swarm.x[self.source[i]]
        neighbour = x + self.phi[i] * (x - self.swarm.x[self.partner[i]])
        return either(self.scouts[i], self.discovery[i], neighbour)

    def ask(self) -> tuple[Members, Array]:
        bee, points = super().ask()
        tag = self.source[bee] * self.swarm.size + bee  # a late answer still finds its source
        return int(tag) if type(bee) is int else tag, points

    def tell(self, tag: Members, points: Array, values: Values) -> None:
        if type(tag) is not int:  # one by one, because onlookers may share a source
            for visit in zip(tag.tolist(), points, values.tolist(), strict=True):
                self.tell(*visit)
            return
        source, bee = divmod(tag, self.swarm.size)
        old = self.swarm.f[source]
        self.search.steps.credit(bee, old, values, where=not self.scouts[bee])
        self.swarm.move(source, points, values, values <= old)
        fresh = values < old or self.scouts[bee]
        self.failures[source] = 0 if fresh else self.failures[source] + 1


def shares(values: Array) -> Array:
    """The onlookers' probabilities: in proportion to 1/(1 + f), or 1 + |f| where f is negative."""
    size = 1 + np.minimum(np.abs(values), 1e300)
    fitness = np.where(values >= 0, 1 / size, size)
    return fitness / fitness.sum()
