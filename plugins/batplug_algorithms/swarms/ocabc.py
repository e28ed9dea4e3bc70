"""OCABC (Gao, Liu and Huang 2013): a reconstruction, not checked against the paper's text."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, Search, Values, check_count
from batplug_algorithms.parts import Swarm
from batplug_algorithms.parts.orthogonal import FIVE_LEVELS, best_levels
from batplug_algorithms.swarms.bee_colony import shares

_ROWS, _FACTORS = FIVE_LEVELS.shape


@dataclass(kw_only=True, eq=False)
class OCABC(Swarm):
    """Bees that also test mixtures of good points (our reconstruction of Gao et al. 2013).

    A generation is four batches: the employed bees, the onlookers, the rows of one bee's
    orthogonal experiment, and that experiment's prediction. The randomiser draws φ.

    Attributes:
        limit: The failed visits after which a source is abandoned. By default, pop_size·D.
    """

    name = "ocabc"
    min_pop_size = 3
    pop_size: int | None = 30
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
        self.batches = 0

    def ask(self) -> tuple[Members, Array]:
        stage = (self.employ, self.look_on, self.experiment, self.predict)[self.batches % 4]
        self.batches += 1
        source, slot, points = stage()
        # A slot is a bee's number or, from pop_size up, a row of the experiment.
        return slot * self.swarm.size + source, points

    def employ(self) -> tuple[Members, Members, Array]:
        everyone, spent = self.swarm.everyone, self.failures.argmax()
        points = self.visit(everyone)
        if self.failures[spent] > (self.limit or self.swarm.x.size):  # its bee scouts instead
            points[spent] = self.search.uniform(1)[0]
            self.swarm.f[spent], self.failures[spent] = np.inf, 0
        return everyone, everyone, points

    def look_on(self) -> tuple[Members, Members, Array]:
        source = self.rng.choice(self.swarm.size, self.swarm.size, p=shares(self.swarm.f))
        return source, self.swarm.everyone, self.visit(source)

    def visit(self, source: Members) -> Array:
        """Each bee sets one coordinate of its source from two other sources."""
        x, bee, (count, dim) = self.swarm.x, self.swarm.everyone, self.shape
        r1, r2 = (self.swarm.others(self.rng, 2) - bee + source) % count
        j = self.rng.integers(dim, size=count)
        phi = self.search.steps.signed((count, 1))[:, 0]
        points = x[source]
        points[bee, j] = x[r1, j] + phi * (x[r1, j] - x[r2, j])
        return points

    def experiment(self) -> tuple[Members, Members, Array]:
        """Try five even levels between a source and a point on the way to the best."""
        x, (count, dim) = self.swarm.x, self.shape
        self.tested, k = self.rng.choice(count, 2, replace=False)
        ends = x[self.tested], x[k] + self.rng.random(dim) * (self.search.best - x[k])
        self.least, self.spacing = np.minimum(*ends), np.abs(ends[0] - ends[1]) / 4
        cuts = np.sort(self.rng.permutation(dim - 1)[: _FACTORS - 1])
        self.factor = np.searchsorted(cuts, np.arange(dim))  # runs of coordinates move together
        self.found = np.full(_ROWS + 1, np.inf)
        return self.tested, count + np.arange(_ROWS), self.mixtures(FIVE_LEVELS)

    def predict(self) -> tuple[Members, Members, Array]:
        levels = best_levels(FIVE_LEVELS, self.found[None, :_ROWS])
        return self.tested, np.array([self.swarm.size + _ROWS]), self.mixtures(levels)

    def mixtures(self, levels: Members) -> Array:
        return self.least + self.spacing * levels[:, self.factor]

    def tell(self, tags: Members, points: Array, values: Values) -> None:
        slot, source = np.divmod(tags, self.swarm.size)
        old = self.swarm.f[source]
        if slot[0] < self.swarm.size:
            self.search.steps.credit(slot, old, values, where=old < np.inf)  # not for a scout
            np.add.at(self.failures, source, 1)
        else:
            self.found[slot - self.swarm.size] = values
        self.failures[source[values < old]] = 0
        by_value = np.argsort(values, kind="stable")
        best = by_value[np.unique(source[by_value], return_index=True)[1]]  # one for each source
        self.swarm.move(source[best], points[best], values[best], values[best] <= old[best])
