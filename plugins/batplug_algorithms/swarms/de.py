"""Differential evolution in its classical form, DE/rand/1/bin (Storn and Price 1997)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, Values, check_number
from batplug_algorithms.parts import Swarm


@dataclass(kw_only=True, eq=False)
class DE(Swarm):
    """Classical differential evolution, DE/rand/1/bin (Storn and Price 1997).

    The randomiser draws the numbers that decide which coordinates are crossed over.

    Attributes:
        f: The weight F of the difference between two members.
        cr: The crossover rate CR: a coordinate comes from the mutant if its draw is below this.
    """

    name = "de"
    min_pop_size = 4
    pop_size: int | None = 30
    f: float = 0.5
    cr: float = 0.9

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("f", self.f, above=0, at_most=2)
        check_number("cr", self.cr, at_least=0, at_most=1)

    def other_draw(self) -> str | None:
        return "a chance for each coordinate, which decides whether it is crossed"

    def ask(self) -> tuple[Members, Array]:
        x, everyone = self.swarm.x, self.swarm.everyone
        r1, r2, r3 = x[self.swarm.others(self.rng, 3)]
        crossed = self.search.steps.unit(self.shape) < self.cr
        crossed[everyone, self.rng.integers(self.search.dim, size=len(x))] = True  # at least one
        return everyone, np.where(crossed, r1 + self.f * (r2 - r3), x)

    def tell(self, i: Members, points: Array, values: Values) -> None:
        old = self.swarm.f[i]
        self.search.steps.credit(i, old, values)
        self.swarm.move(i, points, values, values <= old)
