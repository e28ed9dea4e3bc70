"""Particle swarm (Kennedy and Eberhart 1995), with the inertia of Shi and Eberhart (1998)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, Search, Values, check_number
from batplug_algorithms.parts import Swarm, limited


@dataclass(kw_only=True, eq=False)
class PSO(Swarm):
    """Particle swarm, pulled towards the best points found so far (Shi and Eberhart 1998).

    The randomiser draws the coefficients of the two pulls, which are the sizes of its steps.

    Attributes:
        inertia: The share of its velocity that a particle keeps.
        final_inertia: If given, the inertia moves linearly to this over the horizon.
        damping: The inertia is also multiplied by this after each generation.
        c1: The strength of the pull to the particle's own best point.
        c2: The strength of the pull to the swarm's best point.
        v_max: The greatest speed in a coordinate, as a share of the box's width.
    """

    name = "pso"
    pop_size: int | None = 40
    inertia: float = 0.7298  # with c1 and c2, the constriction of Clerc and Kennedy (2002)
    final_inertia: float | None = None
    damping: float = 1.0
    c1: float = 1.49618
    c2: float = 1.49618
    v_max: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        for option in ("inertia", "c1", "c2"):
            check_number(option, getattr(self, option), at_least=0)
        if self.final_inertia is not None:
            check_number("final_inertia", self.final_inertia, at_least=0)
        check_number("damping", self.damping, above=0, at_most=1)
        check_number("v_max", self.v_max, above=0)

    def other_draw(self) -> str | None:
        return "two weights for each coordinate, taken without their signs"

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)  # `swarm` holds each particle's best point
        self.x, self.v = points.copy(), np.zeros(self.shape)
        self.generations = 0

    def ask(self) -> tuple[Members, Array]:
        search, (count, dim) = self.search, self.shape
        w = self.inertia
        if self.final_inertia is not None:
            w += (self.final_inertia - w) * search.progress
        w *= self.damping**self.generations
        self.generations += 1
        r = np.abs(search.steps.drawn((count, 2 * dim)))
        own = self.c1 * r[:, :dim] * (self.swarm.x - self.x)
        social = self.c2 * r[:, dim:] * (self.swarm.best - self.x)
        self.v = limited(w * self.v + own + social, self.v_max * (search.high - search.low))
        return self.swarm.everyone, self.x + self.v

    def tell(self, i: Members, points: Array, values: Values) -> None:
        self.search.steps.credit(i, self.swarm.f[i], values)
        self.x[i] = points
        self.swarm.move(i, points, values, values < self.swarm.f[i])
