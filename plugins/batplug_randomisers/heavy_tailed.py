"""Laws whose rare long steps are the point (Fister et al. 2015, Wei et al. 2019)."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from batplug import Array, Randomiser, Shape, check_number

_LONGEST = 1e300


class HeavyTailed(Randomiser):
    """A law whose draws can overflow at extreme parameters. They are cut off at ±1e300."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, shape: Shape) -> Array:
        """Draws that may be infinite."""

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        with np.errstate(all="ignore"):
            return np.fmax(np.fmin(self.sample(rng, shape), _LONGEST), -_LONGEST)


@dataclass
class Levy(HeavyTailed):
    """Lévy flights: mostly short steps, and a few very long ones (Fister et al. 2015).

    It is the exact symmetric α-stable law, with characteristic function exp(−|scale·t|^α).

    Attributes:
        alpha: From 0.1 to 2. The lower it is, the heavier the tail; 1 is Cauchy and 2 is normal.
        scale: The factor on every draw.
    """

    name = "levy"
    alpha: float = 1.2
    scale: float = 1.0

    def __post_init__(self) -> None:
        check_number("alpha", self.alpha, at_least=0.1, at_most=2)
        check_number("scale", self.scale, above=0)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Array:
        # Chambers, Mallows and Stuck (1976): several times as fast as scipy's general sampler.
        a = self.alpha
        angle = np.pi * (rng.random(shape) - 0.5)
        tail = (np.cos((1 - a) * angle) / rng.standard_exponential(shape)) ** ((1 - a) / a)
        return self.scale * np.sin(a * angle) / np.cos(angle) ** (1 / a) * tail


@dataclass
class Mantegna(HeavyTailed):
    """The approximate Lévy flights of standard cuckoo search (Mantegna 1994).

    Attributes:
        alpha: From 0.3 to 1.99. The lower it is, the heavier the tail.
    """

    name = "mantegna"
    alpha: float = 1.5

    def __post_init__(self) -> None:
        try:
            check_number("alpha", self.alpha, at_least=0.3, at_most=1.99)
        except ValueError as error:  # at 2, σ is zero and so is every step
            raise type(error)(f"{error}; levy covers 0.1 to 2 exactly") from None

    @property
    def sigma(self) -> float:
        """The deviation of the numerator: Shan et al. (2016), equation 19."""
        a = self.alpha
        above = math.gamma(1 + a) * math.sin(math.pi * a / 2)
        below = a * math.gamma((1 + a) / 2) * 2 ** ((a - 1) / 2)
        return (above / below) ** (1 / a)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Array:
        u, v = rng.standard_normal(shape), rng.standard_normal(shape)
        return self.sigma * u / np.abs(v) ** (1 / self.alpha)


@dataclass
class MittagLeffler(HeavyTailed):
    """Positive steps like the exponential law's, but with a heavy tail (Wei et al. 2019).

    Attributes:
        beta: Above 0 and up to 1. The lower it is, the heavier the tail; 1 is exponential.
        gamma: The factor on every draw.
    """

    name = "mittag-leffler"
    support = "positive"
    beta: float = 0.8
    gamma: float = 4.5

    def __post_init__(self) -> None:
        check_number("beta", self.beta, above=0, at_most=1)
        check_number("gamma", self.gamma, above=0)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Array:
        turn = self.beta * np.pi
        minus_log_u, v = rng.standard_exponential(shape), 1.0 - rng.random(shape)
        base = np.abs(math.sin(turn) / np.tan(turn * v) - math.cos(turn))  # < 0 only by rounding
        return self.gamma * minus_log_u * base ** (1 / self.beta)  # Wei et al., equation 8


@dataclass
class Pareto(HeavyTailed):
    """Positive steps with a heavy tail, and none below a least size (Wei et al. 2019).

    Attributes:
        a: The lower it is, the heavier the tail.
        b: The least step.
    """

    name = "pareto"
    support = "positive"
    a: float = 1.5
    b: float = 4.5

    def __post_init__(self) -> None:
        check_number("a", self.a, above=0)
        check_number("b", self.b, above=0)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Array:
        return self.b * np.exp(rng.standard_exponential(shape) / self.a)


@dataclass
class Cauchy(HeavyTailed):
    """A bell curve whose tails are so heavy that it has no mean (Wei et al. 2019).

    Attributes:
        loc: The median.
        scale: Half of the draws lie within this of the median.
    """

    name = "cauchy"
    loc: float = 0.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        check_number("loc", self.loc)
        check_number("scale", self.scale, above=0)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Array:
        return self.loc + self.scale * rng.standard_cauchy(shape)


@dataclass
class Weibull(HeavyTailed):
    """Positive steps whose sizes span many powers of ten (Wei et al. 2019).

    Attributes:
        shape: The lower it is, the wider that span; below 1 the tail is heavy.
        scale: The factor on every draw.
    """

    name = "weibull"
    support = "positive"
    shape: float = 0.3
    scale: float = 4.0

    def __post_init__(self) -> None:
        check_number("shape", self.shape, above=0)
        check_number("scale", self.scale, above=0)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Array:
        return self.scale * rng.standard_exponential(shape) ** (1 / self.shape)
