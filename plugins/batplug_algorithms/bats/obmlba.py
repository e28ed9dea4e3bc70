"""The Lévy-flight, opposition-based bat algorithm of Shan et al. (2016): their Algorithm 4."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from batplug import Array, Members, Preset, Search, Values, check_number, later_option
from batplug_algorithms.parts import Calls, Swarm, accepts, either, opposite, walk

LEVY, MOVE, OPPOSE = range(3)


@dataclass(kw_only=True, eq=False)
class OBMLBA(Swarm):
    """Bats with Lévy flights and opposition; favours the centre of the box (Shan et al. 2016).

    Attributes:
        loudness: The starting loudness.
        pulse_rate: The starting pulse rate.
        alpha: The factor on a bat's loudness each time that it moves.
        gamma: How fast the pulse rate recovers.
        omega: The frequency of the sine in equations 14 and 15.
        move: Equation 13 (`"sine"`), or equations 10 to 12 (`"best"`).
        opposition: What bats are mirrored in: the box, the population's range, or nothing.
            Mirroring in the box favours its centre.
        mirrored: Who is mirrored: `"all"` bats, as in section 3.3, or only the `"walkers"`.
        walk: The local walk goes to best + ε·A (`"sum"`), as in equation 5, or to best·ε·A
            (`"product"`). That is not in the paper and pulls to the origin, but fits its tables.
        accept: Whether a better candidate must also pass the loudness test. As loudness decays,
            that test can freeze the population.
    """

    name = "obmlba"
    randomiser = "mantegna"
    min_pop_size = 5
    pop_size: int | None = 40
    loudness: float = 0.95
    pulse_rate: float = 0.85
    alpha: float = 0.9
    gamma: float = 0.9
    omega: float = 0.3
    move: Literal["sine", "best"] = "sine"
    opposition: Literal["box", "population", "off"] = "box"
    accept: Literal["loudness", "always"] = "loudness"
    mirrored: Literal["all", "walkers"] = later_option("all")
    walk: Literal["sum", "product"] = later_option("sum")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("loudness", self.loudness, at_least=0)
        check_number("pulse_rate", self.pulse_rate, at_least=0, at_most=1)
        check_number("alpha", self.alpha, above=0, at_most=1)
        check_number("gamma", self.gamma, above=0)

    def revision(self) -> int:
        return 2 if self.opposition != "off" and self.mirrored == "all" else 1

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)
        each = np.ones(self.swarm.size)
        self.calls = Calls(self.loudness * each, self.pulse_rate * each, self.alpha, self.gamma)
        self.t = 0
        self.phase = OPPOSE

    def ask(self) -> tuple[Members, Array]:
        bats = self.swarm.everyone
        if self.phase == LEVY:
            self.phase, points = MOVE, self.fly()
        elif self.phase == MOVE and len(opposed := self.opposed()):
            bats = opposed
            self.phase, points = OPPOSE, self.mirror(bats)
        else:
            self.t += 1
            self.phase, points = LEVY, self.levy_search()
        return self.phase * self.swarm.size + bats, points

    def levy_search(self) -> Array:
        x, step = self.swarm.x, 0.01 * self.search.steps.signed(self.shape)
        return x + step * (x - self.swarm.best)  # (16), (17)

    def fly(self) -> Array:
        x, best, progress = self.swarm.x, self.swarm.best, self.search.progress
        if self.move == "sine":
            r1, r2, r3 = x[self.swarm.others(self.rng, 3)]
            f = 0.5 * (math.sin(2 * math.pi * self.omega * self.t) * progress + 1)  # (14), (15)
            flown = x + f * (best - r1) + f * (r2 - r3)  # (13)
        else:
            r1, r2, r3, r4 = x[self.swarm.others(self.rng, 4)]
            f1, f2 = (1 - progress) * self.rng.random((2, *self.shape))  # (11), (12)
            flown = best + f1 * (r1 - r2) + f2 * (r3 - r4)  # (10)
        self.walks = self.calls.walkers(self.rng)
        self.luck = self.rng.random(self.swarm.size)
        loudness, epsilon = self.calls.loudness.mean(), self.rng.uniform(-1, 1, self.shape)
        if self.walk == "product":
            return either(self.walks, best * loudness * epsilon, flown)
        return either(self.walks, walk(best, loudness, epsilon), flown)  # (5)

    def opposed(self) -> Members:
        """The bats that this generation mirrors."""
        bats = self.swarm.everyone
        if self.opposition == "off":
            return bats[:0]
        return bats if self.mirrored == "all" else bats[self.walks]

    def mirror(self, bats: Members) -> Array:
        x = self.swarm.x
        box = self.search.low, self.search.high
        low, high = box if self.opposition == "box" else (x.min(axis=0), x.max(axis=0))
        if self.mirrored == "walkers":  # revision 1, whose stored runs depend on this rounding
            return opposite(x[bats], low, high)
        return low + high - x  # (21), in an order that rounds no tiny x onto the very centre

    def tell(self, tags: Members, points: Array, values: Values) -> None:
        phase, i = tags[0] // self.swarm.size, tags % self.swarm.size
        old = self.swarm.f[i]
        if phase == LEVY:
            self.search.steps.credit(i, old, values)
            self.swarm.move(i, points, values, values < old)  # Algorithm 2
        elif phase == MOVE:
            loudness = self.calls.loudness[i] if self.accept == "loudness" else 1.0
            taken = accepts(values, old, self.luck[i], loudness)
            self.calls.close_in(self.swarm.move(i, points, values, taken), self.t)  # (6)
        else:
            self.swarm.merge(points, values)  # Algorithm 3


PRESETS = [
    Preset("mlba", "obmlba(opposition=off)", "obmlba without opposition (Shan et al. 2016)"),
    Preset(
        "dlba",
        "obmlba(opposition=off, move=best)",
        "Bats with differential moves from the best point and Lévy flights (Shan et al. 2016)",
    ),
]
