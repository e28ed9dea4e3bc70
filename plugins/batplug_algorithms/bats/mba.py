"""The modified bat algorithm of Yılmaz et al. (2014), section IV."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from batplug import Array, Members, Values, check_count
from batplug_algorithms.parts import Bats, accepts, walk


@dataclass(kw_only=True, eq=False)
class MBA(Bats):
    """Bats with a loudness and a pulse rate per coordinate (Yılmaz et al. 2014).

    Coordinates that do not walk stay where the bat is, as equation 8 prints, so there is no flight.

    Attributes:
        elite: The number of best bats about which the local walk is taken.
    """

    name = "mba"
    calls_per_coordinate = True
    pop_size: int | None = 50
    updating: Literal["immediate", "deferred"] = "deferred"
    elite: int = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("elite", self.elite)

    def draw(self) -> None:
        self.walks = self.calls.walkers(self.rng)
        self.luck = self.rng.random(self.swarm.size)
        self.leader = self.swarm.elite(self.rng, self.elite)
        self.epsilon = self.search.steps.signed(self.shape)
        self.mean_loudness = self.calls.loudness.mean(axis=0)

    def propose(self, i: Members) -> Array:
        x = self.swarm.x
        walked = walk(x[self.leader[i]], self.mean_loudness, self.epsilon[i])
        return np.where(self.walks[i], walked, x[i])  # (8)

    def tell(self, i: Members, points: Array, values: Values) -> None:
        self.search.steps.credit(i, self.swarm.f[i], values)
        loudness = self.calls.loudness[i].mean(axis=-1)
        taken = accepts(values, self.swarm.f[i], self.luck[i], loudness)
        moved = self.swarm.move(i, points, values, taken)
        if moved is not None:
            changed = np.zeros(self.shape, dtype=bool)
            changed[moved] = self.walks[moved]
            self.calls.close_in(changed, self.t)  # (9), (10)
