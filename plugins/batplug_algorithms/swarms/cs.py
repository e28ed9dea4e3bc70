"""Cuckoo search (Yang and Deb 2009), as Wei et al. (2019) run it: their Algorithm 1."""

from __future__ import annotations

from dataclasses import dataclass

from batplug import Array, Members, Preset, Search, Values, check_number
from batplug_algorithms.parts import Swarm


@dataclass(kw_only=True, eq=False)
class CS(Swarm):
    """Cuckoo search: Lévy flights, then steps between random nests (Wei et al. 2019).

    Attributes:
        alpha: The scale of a flight.
        pa: The probability that the local walk leaves a coordinate alone.
        normal_factor: Whether a flight is also multiplied by a standard normal per coordinate.
            Equation 1 has no such factor, but the paper's tables need it.
    """

    name = "cs"
    randomiser = "mantegna"
    min_pop_size = 2
    alpha: float = 0.01
    pa: float = 0.25
    normal_factor: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("alpha", self.alpha, above=0)
        check_number("pa", self.pa, at_least=0, at_most=1)

    def default_pop_size(self, dim: int) -> int:
        return max(dim, 30)

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)
        self.flying = False

    def ask(self) -> tuple[Members, Array]:
        self.flying = not self.flying
        return self.swarm.everyone, self.fly() if self.flying else self.walk()

    def fly(self) -> Array:
        step = self.alpha * self.search.steps.drawn(self.shape)
        if self.normal_factor:
            step *= self.rng.standard_normal(self.shape)
        return self.swarm.x + step * (self.swarm.x - self.search.best)  # (1), (12) to (15)

    def walk(self) -> Array:
        x = self.swarm.x
        r, moves = self.rng.random(), self.rng.random(self.shape) > self.pa
        j, k = self.rng.permutation(len(x)), self.rng.permutation(len(x))
        return x + r * moves * (x[j] - x[k])  # (5)

    def tell(self, i: Members, points: Array, values: Values) -> None:
        old = self.swarm.f[i]
        if self.flying:
            self.search.steps.credit(i, old, values)
        self.swarm.move(i, points, values, values <= old)


PRESETS = [  # section 4.1
    Preset(
        "csml",
        "cs+mittag-leffler(beta=0.8, gamma=4.5)",
        "Cuckoo search with Mittag-Leffler flights (Wei et al. 2019)",
    ),
    Preset("csp", "cs+pareto(a=1.5, b=4.5)", "Cuckoo search with Pareto flights (Wei et al. 2019)"),
    Preset(
        "csc",
        "cs+cauchy(loc=0.8, scale=4.5)",
        "Cuckoo search with Cauchy flights (Wei et al. 2019)",
    ),
    Preset(
        "csw",
        "cs+weibull(shape=0.3, scale=4)",
        "Cuckoo search with Weibull flights (Wei et al. 2019)",
    ),
]
