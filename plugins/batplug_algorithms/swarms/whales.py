"""The whale optimisation algorithm (Mirjalili and Lewis 2016), as its usual program runs it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, Values, check_number
from batplug_algorithms.parts import Swarm, either


@dataclass(kw_only=True, eq=False)
class WOA(Swarm):
    """Whales, which circle or spiral in; pulls towards the origin (Mirjalili and Lewis 2016).

    The randomiser draws the coefficient A.

    Attributes:
        a: The scale of A at the start. It falls linearly to 0.
        b: How fast the spiral widens.
    """

    name = "woa"
    pop_size: int | None = 30
    a: float = 2.0
    b: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("a", self.a, above=0)
        check_number("b", self.b, at_least=0)

    def other_draw(self) -> str | None:
        return "one coefficient for all of a whale's coordinates"

    def ask(self) -> tuple[Members, Array]:
        x, best, progress = self.swarm.x, self.search.best, self.search.progress
        count, rng = len(x), self.rng
        A = self.a * (1 - progress) * self.search.steps.signed((count, 1))  # (2.3)
        C = 2 * rng.random((count, 1))  # (2.4)
        stranger = np.take_along_axis(x, rng.integers(count, size=x.shape), axis=0)
        prey = np.where(np.abs(A) < 1, best, stranger)
        circled = prey - A * np.abs(C * prey - x)  # (2.1) and (2.2), or (2.7) and (2.8)
        turns = rng.uniform(-1 - progress, 1, (count, 1))  # l
        spiral = np.exp(self.b * turns) * np.cos(2 * np.pi * turns)
        self.circles = rng.random(count) < 0.5  # (2.6)
        return self.swarm.everyone, either(self.circles, circled, best + spiral * np.abs(best - x))

    def tell(self, i: Members, points: Array, values: Values) -> None:
        self.search.steps.credit(i, self.swarm.f[i], values, where=self.circles[i])
        self.swarm.x[i], self.swarm.f[i] = points, values
