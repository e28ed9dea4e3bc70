"""Evenly spread points. A row of a draw is one point, and a sequence goes on from the last draw."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from batplug import Array, Randomiser, Shape
from batplug_randomisers.shapes import rows_and_columns

_BLOCK = 256  # points per call to scipy; Sobol's balance needs a power of two


@functools.lru_cache(maxsize=16)
def _prime_roots(count: int) -> Array:
    """The fractional parts of the square roots of the first primes."""
    sieve = np.ones(15 + int(1.5 * count * math.log(count + 1)), dtype=bool)
    sieve[:2] = False
    for factor in range(2, math.isqrt(len(sieve)) + 1):
        sieve[factor * factor :: factor] = False
    return np.sqrt(np.flatnonzero(sieve)[:count]) % 1.0


@dataclass
class Torus(Randomiser):
    """Evenly spread points from multiples of the primes' square roots (Bangyal et al. 2020).

    It is a Kronecker sequence: coordinate j of point k is frac(k·√pⱼ), pⱼ the j-th prime.
    """

    name = "torus"
    support = "unit"
    k: int | None = field(default=None, init=False)

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        rows, columns = rows_and_columns(shape)
        first = int(rng.integers(1, 2**24)) if self.k is None else self.k
        self.k = first + rows
        turns = np.outer(np.arange(first, self.k), _prime_roots(columns))
        return (turns - np.floor(turns)).reshape(shape)


@dataclass
class ScipySequence(Randomiser):
    """A scrambled sequence from `scipy.stats.qmc`, with an engine for each number of columns."""

    support = "unit"
    engine: ClassVar[str]

    def __post_init__(self) -> None:
        self.streams: dict[int, tuple[Any, Array]] = {}

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        rows, columns = rows_and_columns(shape)
        if columns not in self.streams:
            from scipy.stats import qmc

            engine = getattr(qmc, self.engine)(columns, rng=int(rng.integers(2**63)))
            self.streams[columns] = engine, engine.random(_BLOCK)
        engine, ahead = self.streams[columns]
        if rows > len(ahead):
            ahead = np.vstack([ahead, engine.random(max(rows - len(ahead), _BLOCK))])
        self.streams[columns] = engine, ahead[rows:]
        return ahead[:rows].reshape(shape)


@dataclass
class Sobol(ScipySequence):
    """Evenly spread points from scipy's scrambled Sobol sequence."""

    name = "sobol"
    engine = "Sobol"


@dataclass
class Halton(ScipySequence):
    """Evenly spread points from scipy's scrambled Halton sequence."""

    name = "halton"
    engine = "Halton"


@dataclass
class LatinHypercube(Randomiser):
    """Each column of a draw of n rows has one point in each n-th of [0, 1] (McKay et al. 1979)."""

    name = "latin-hypercube"
    support = "unit"

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        rows, columns = rows_and_columns(shape)
        strata = rng.permuted(np.tile(np.arange(rows), (columns, 1)), axis=1).T
        return ((strata + rng.random((rows, columns))) / max(rows, 1)).reshape(shape)
