"""Chaotic maps on [0, 1] (Fister et al. 2015, section 2.4)."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from batplug import Array, Randomiser, Shape, check_number


class ChaoticMap(Randomiser):
    """Many orbits side by side: one per element of a draw, each moved one step by each draw."""

    support = "unit"
    orbits: Array = np.empty(0)

    @abstractmethod
    def step(self, x: Array) -> Array:
        """The map."""

    def begin(self, rng: np.random.Generator, count: int) -> Array:
        """Starting points for new orbits."""
        return rng.random(count)

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        count = int(np.prod(shape))
        if count > len(self.orbits):
            self.orbits = np.append(self.orbits, self.begin(rng, count - len(self.orbits)))
        before = self.orbits[:count]
        after = self.step(before)
        # In floating point an orbit can land on a fixed point, or on 1 and so on 0, for good.
        stuck = (after == before) | (after <= 0) | (after >= 1)
        if stuck.any():
            after[stuck] = self.begin(rng, int(stuck.sum()))
        self.orbits[:count] = after
        return after.reshape(shape)


@dataclass
class Kent(ChaoticMap):
    """A chaotic sequence from the skew tent map, even over [0, 1] (Fister et al. 2015).

    Attributes:
        m: Where the tent has its peak.
    """

    name = "kent"
    m: float = 0.7

    def __post_init__(self) -> None:
        check_number("m", self.m, above=0, below=1)

    def step(self, x: Array) -> Array:
        return np.minimum(x / self.m, (1 - x) / (1 - self.m))  # equation 10


@dataclass
class Logistic(ChaoticMap):
    """A chaotic sequence from the logistic map, densest near 0 and 1 (Fister et al. 2015).

    Attributes:
        r: The map is x → r·x·(1 − x), with r from 3.57 to 4.
    """

    name = "logistic"
    r: float = 4.0

    def __post_init__(self) -> None:
        check_number("r", self.r, at_least=3.57, at_most=4)  # below 3.57 it is periodic

    def step(self, x: Array) -> Array:
        return self.r * x * (1 - x)  # equation 9

    def begin(self, rng: np.random.Generator, count: int) -> Array:
        return np.sin(np.pi / 2 * rng.random(count)) ** 2  # the invariant law at r = 4
