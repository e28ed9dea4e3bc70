"""Settings that follow their own successes, after JADE (Zhang and Sanderson 2009)."""

from __future__ import annotations

import math

import numpy as np

from batplug import Array

_SCATTER = 0.1  # of a drawn factor or share about its mean
_FACTOR_RATE, _SHARE_RATE, _BALANCE_RATE = 0.15, 0.5, 0.2
_FAVOUR = 1.5  # how many times a success of the first move counts
_BALANCES = 0.1, 0.9  # so that neither move dies out


class Strides:
    """How far a step between members goes, and in what share of the coordinates."""

    def __init__(self) -> None:
        self.factor = self.share = 0.5

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        """Factors in (0, 1] from a Cauchy law, and shares in [0, 1] from a Gaussian one."""
        angles = rng.uniform(-math.atan(self.factor / _SCATTER), math.pi / 2, count)
        factors = np.minimum(self.factor + _SCATTER * np.tan(angles), 1.0)
        return factors, np.minimum(np.maximum(rng.normal(self.share, _SCATTER, count), 0.0), 1.0)

    def learn(self, factors: Array, shares: Array, gains: Array) -> None:
        """Move the means towards the draws that gained.

        Short steps succeed more often than they deserve, so a factor also weighs by its own size.
        """
        if (weight := gains @ factors) > 0:
            self.factor += _FACTOR_RATE * float(gains @ factors**2 / weight - self.factor)
            self.share += _SHARE_RATE * float(gains @ shares / gains.sum() - self.share)


class Balance:
    """The share of a generation that makes the first of two moves, by how well each has paid."""

    def __init__(self) -> None:
        self.share = 0.5
        self.first = self.second = 0.1

    def learn(self, first: Array, second: Array) -> None:
        """Take what each try of the two moves paid, between 0 and 1."""
        if len(first) and len(second):
            self.first += _BALANCE_RATE * (first.sum() / len(first) - self.first)
            self.second += _BALANCE_RATE * (second.sum() / len(second) - self.second)
            share = 1 / (1 + (self.second + 1e-9) / (_FAVOUR * self.first + 1e-9))
            self.share = min(max(share, _BALANCES[0]), _BALANCES[1])


def subsets(rng: np.random.Generator, shares: Array, dim: int) -> Array:
    """For each share, a row that flags about that share of the coordinates, and at least one."""
    luck = rng.random((len(shares), dim))
    return luck <= np.maximum(shares, luck.min(axis=1))[:, None]
