"""The directional bat algorithm of Chakri et al. (2017), a comparator in Bangyal et al. (2020)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from batplug import Array, Members, Search, Values, check_number, later_option
from batplug_algorithms.parts import Colony, accepts, either


@dataclass(kw_only=True, eq=False)
class DBA(Colony):
    """Directional bats, which also fly towards a better neighbour (Chakri et al. 2017).

    Attributes:
        f_max: The frequencies lie in [0, f_max].
        width: The walk's first width, as a share of the box. It falls to a hundredth of that.
        walk: Whether a walk starts at the bat and `"replaces"` its flight, or `"follows"` that.
    """

    name = "dba"
    min_pop_size = 2
    pop_size: int | None = 30
    f_max: float = 2.0
    width: float = 0.25  # type: ignore[assignment]  # its own meaning, not points in flight
    walk: Literal["replaces", "follows"] = later_option("replaces")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("f_max", self.f_max, above=0)
        check_number("width", self.width, above=0)

    def revision(self) -> int:
        return 2 if self.walk == "replaces" else 1

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)
        self.loudness = np.full(self.swarm.size, 0.9)
        self.pulse_rate = np.full(self.swarm.size, 0.1)

    def draw(self) -> None:
        search = self.search
        self.walks = self.rng.random(self.swarm.size) > self.pulse_rate
        self.luck = self.rng.random(self.swarm.size)
        (self.other,) = self.swarm.others(self.rng)
        self.f1, self.f2 = self.f_max * self.rng.random((2, *self.shape))
        reach = self.width * (search.high - search.low) * (1 - 0.99 * search.progress)
        self.step = self.loudness.mean() * reach * search.steps.signed(self.shape)

    def propose(self, i: Members) -> Array:
        x, f, k = self.swarm.x, self.swarm.f, self.other[i]
        flown = x[i] + (self.search.best - x[i]) * self.f1[i]
        flown = either(f[k] < f[i], flown + (x[k] - x[i]) * self.f2[i], flown)
        origin = x[i] if self.walk == "replaces" else flown
        return either(self.walks[i], origin + self.step[i], flown)

    def tell(self, i: Members, points: Array, values: Values) -> None:
        old = self.swarm.f[i]
        self.search.steps.credit(i, old, values, where=self.walks[i])
        moved = self.swarm.move(
            i, points, values, accepts(values, old, self.luck[i], self.loudness[i])
        )
        if moved is not None:
            self.pulse_rate[moved] = 0.1 + 0.6 * self.search.progress
            self.loudness[moved] = 0.9 - 0.3 * self.search.progress
