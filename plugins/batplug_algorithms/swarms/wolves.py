"""The grey wolf optimiser (Mirjalili, Mirjalili and Lewis 2014)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, Search, Values, check_number
from batplug_algorithms.parts import Population, Swarm


@dataclass(kw_only=True, eq=False)
class GWO(Swarm):
    """Grey wolves, which circle three leaders; pulls towards the origin (Mirjalili et al. 2014).

    The randomiser draws the coefficients A.

    Attributes:
        a: The scale of A at the start. It falls linearly to 0.
    """

    name = "gwo"
    min_pop_size = 3
    pop_size: int | None = 30
    a: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("a", self.a, above=0)

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)
        best = np.argsort(values, kind="stable")[:3]
        self.leaders = Population(points[best], values[best])  # alpha, beta and delta

    def other_draw(self) -> str | None:
        return "three coefficients for each coordinate, one for each leader"

    def ask(self) -> tuple[Members, Array]:
        (count, dim), leaders = self.shape, self.leaders.x
        a = self.a * (1 - self.search.progress)
        A = a * self.search.steps.signed((count, 3 * dim)).reshape(count, 3, dim)  # (3.3)
        C = 2 * self.rng.random(A.shape)  # (3.4)
        distance = np.abs(C * leaders - self.swarm.x[:, None])  # (3.5)
        return self.swarm.everyone, (leaders - A * distance).mean(axis=1)  # (3.6), (3.7)

    def tell(self, i: Members, points: Array, values: Values) -> None:
        self.search.steps.credit(i, self.swarm.f[i], values)
        self.swarm.x[i], self.swarm.f[i] = points, values
        self.leaders.merge(points, np.asarray(values))

    def adopt(self, point: Array, value: float) -> None:
        super().adopt(point, value)
        self.leaders.merge(point[None], np.array([value]))
