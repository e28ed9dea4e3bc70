"""Each kind of variable as numbers between which distances make sense."""

from __future__ import annotations

from typing import Any

import numpy as np

from batplug.contracts.types import Array
from batplug.search.domain.space import Space
from batplug.search.surrogate.process import Kernel

_LONGEST_CODE = 24  # features of a choice; more options share them, in codes that are nearly apart
_FINE = 30  # values, from which on an integer is nearly a real


class Features:
    """Works on *shares*: the algorithm's points, with each side of its box running from 0 to 1.

    An ordered variable is one feature, a periodic one is a place on a circle, and each option of a
    choice is as far from every other.

    Attributes:
        options: For each variable, how many options it has if it is a choice, and otherwise 0.
        grain: The share between a variable's neighbouring values, at most, or 0 for a real.
        kernel: The one to begin from.
    """

    def __init__(self, space: Space) -> None:
        self._space, self._sides = space, space.high - space.low
        self.dim, levels = len(space.low), space.levels()[space.free]
        self.options = np.where(space.unordered[space.free], levels, 0).astype(int)
        self.grain = 1 / levels
        self._smooth = (levels >= _FINE) & (self.options == 0)
        self._periodic = space.periodic[space.free]
        self._ordered = ~self._periodic & (self.options == 0)
        widths = np.where(self._ordered, 1, self.options.clip(2, _LONGEST_CODE))
        owners = np.repeat(np.arange(self.dim), widths)
        self.kernel = Kernel.usual(owners, self._ordered[owners])

    def shares(self, points: Array) -> Array:
        """Those of the points that are evaluated for these of the algorithm's."""
        space = self._space
        return ((space.encode(space.decode(points)) - space.low) / self._sides).clip(0, 1)

    def points(self, shares: Array) -> Array:
        """The algorithm's points. The ends of a side are met exactly."""
        space = self._space
        return np.where(shares < 1, space.low + shares * self._sides, space.high)

    def snapped(self, shares: Array) -> Array:
        """The nearest shares that can be evaluated."""
        inside = np.where(self._periodic, shares % 1, shares.clip(0, 1))
        return inside if self._space.plain else self.shares(self.points(inside))

    def smooth_at(self, shares: Array) -> Any:
        """The indices of the variables along which a slope can be followed from this point."""
        space = self._space
        return np.flatnonzero(
            self._smooth & space.used(space.decode(self.points(shares)))[space.free]
        )

    def of(self, shares: Array) -> Array:
        """A row of features for each row of shares."""
        owners = self.kernel.owners
        features = shares[:, owners] - 0.5
        for i in np.flatnonzero(~self._ordered):
            features[:, owners == i] = self._code(shares[:, i, None], self.options[i])
        return features

    @staticmethod
    def _code(shares: Array, options: int) -> Array:
        if not options:
            return np.cos(2 * np.pi * shares - [0, np.pi / 2]) / np.pi
        index = (shares * options).astype(int)
        if options <= _LONGEST_CODE:
            return (index == np.arange(options)) * 0.5**0.5
        rates = np.arange(2, _LONGEST_CODE + 2) ** 1.7
        return np.cos((index + 1) * rates) * _LONGEST_CODE**-0.5
