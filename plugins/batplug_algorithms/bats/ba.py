"""The bat algorithm of Yang (2010), as Yılmaz et al. (2014) set it out in their Algorithm 1."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from batplug import Array, Members, check_count
from batplug_algorithms.parts import FlyingBats, walk


@dataclass(kw_only=True, eq=False)
class BA(FlyingBats):
    """The standard bat algorithm (Yang 2010).

    Attributes:
        elite: The number of best bats about which the local walk is taken.
        per: Whether the walk's step ε is drawn once per bat or once per coordinate.
    """

    name = "ba"
    pop_size: int | None = 50
    updating: Literal["immediate", "deferred"] = "deferred"
    frequency: float | tuple[float, float] = (0.0, 1.0)
    elite: int = 5
    per: Literal["bat", "coordinate"] = "bat"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("elite", self.elite)

    def other_draw(self) -> str | None:
        return "one number for all of a bat's coordinates" if self.per == "bat" else None

    def draw(self) -> None:
        super().draw()  # who walks, and the flight of (2) to (4)
        self.leader = self.swarm.elite(self.rng, self.elite)
        self.epsilon = self.search.steps.signed(
            (self.swarm.size, 1) if self.per == "bat" else self.shape
        )
        self.mean_loudness = self.calls.loudness.mean()

    def walk(self, i: Members) -> Array:
        return walk(self.swarm.x[self.leader[i]], self.mean_loudness, self.epsilon[i])  # (5)
