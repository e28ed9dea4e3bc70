"""The torus-walk bat algorithm of Bangyal et al. (2020): their Algorithm 2."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from batplug import Array, Members, Preset
from batplug_algorithms.parts import FlyingBats, walk


@dataclass(kw_only=True, eq=False)
class TWBA(FlyingBats):
    """Bats with a torus walk and chaotic inertia; pulls towards the origin (Bangyal et al. 2020).

    Attributes:
        centred: How to read "iterBest" in equation 9. False takes the iteration number times the
            best point, with T in [0, 1]: this matches the paper's tables, and only finds optima at
            the origin. True takes the best point, with T signed, and favours no place.
        per: Whether T is drawn once per bat or once per coordinate.
    """

    name = "twba"
    randomiser = "torus"
    pop_size: int | None = 40
    loudness: float | tuple[float, float] = (0.0, 2.0)
    centred: bool = False
    per: Literal["bat", "coordinate"] = "bat"

    def other_draw(self) -> str | None:
        return "one number for all of a bat's coordinates" if self.per == "bat" else None

    def inertia(self) -> Array:
        m, r = self.rng.random((2, self.swarm.size, 1))
        return 0.5 * r + 0.5 * 3.58 * m * (1 - m)  # (7), and section 4.1

    def draw(self) -> None:
        super().draw()  # who walks, and the flight of (1), (8) and (3)
        torus = self.search.steps.signed if self.centred else self.search.steps.unit
        shape = (self.swarm.size, 1) if self.per == "bat" else self.shape
        control = 1 - self.search.progress  # L
        self.size = self.calls.loudness[:, None] * control * torus(shape)

    def walk(self, i: Members) -> Array:
        best = self.search.best
        iter_best = best if self.centred else self.t * best
        return walk(best, self.size[i], self.swarm.x[i] - iter_best)  # (9)


PRESETS = [
    Preset(
        "twba-centred",
        "twba(centred=true, per=coordinate)",
        "The reading of twba that does not pull towards the origin",
    )
]
