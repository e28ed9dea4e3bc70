"""The two laws that every other is compared with."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Randomiser, Shape, check_number


@dataclass
class Uniform(Randomiser):
    """Every number from 0 to 1 is equally likely."""

    name = "uniform"
    support = "unit"

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        return rng.random(shape)


@dataclass
class Gaussian(Randomiser):
    """The normal law, in which long steps are very rare.

    Attributes:
        loc: The mean.
        scale: The standard deviation.
    """

    name = "gaussian"
    loc: float = 0.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        check_number("loc", self.loc)
        check_number("scale", self.scale, above=0, at_most=1e300)

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        return rng.normal(self.loc, self.scale, shape)
