"""Turning the points of an algorithm for real numbers into bits and orders.

The S-shaped and V-shaped functions are those of Mirjalili and Lewis (2013), as other authors
restate them: we could not open the paper.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from batplug.contracts.algorithm import Algorithm
from batplug.contracts.types import Array
from batplug.search.domain.space import BIT, Space
from batplug.search.records.paid import PaidPoints

_TRIES = 8  # at a point that has not been paid for
_EVEN = 0.25  # changes that each further try adds, among all the variables alike


def _erf(x: Array) -> Any:
    from scipy.special import erf

    return erf(x)


SHAPES: dict[str, Callable[[Array], Any]] = {
    "s1": lambda x: 1 / (1 + np.exp(-2 * x)),
    "s2": lambda x: 1 / (1 + np.exp(-x)),
    "s3": lambda x: 1 / (1 + np.exp(-x / 2)),
    "s4": lambda x: 1 / (1 + np.exp(-x / 3)),
    "v1": lambda x: np.abs(_erf(math.sqrt(math.pi) / 2 * x)),
    "v2": lambda x: np.abs(np.tanh(x)),
    "v3": lambda x: np.abs(x) / np.sqrt(1 + x * x),
    "v4": lambda x: np.abs(np.arctan(math.pi / 2 * x)) * 2 / math.pi,
}
"""An S gives the chance that a bit is set, and a V the chance that it flips."""


class Transfer:
    """Gives the points that are evaluated, and told to the algorithm, for those that it proposes.

    Args:
        space: The search's.
        algorithm: Its option `transfer` says what becomes of bits. Orders always go `by_share`.
        paid: The points that it steers clear of.
        rng: The run's generator.
    """

    def __init__(
        self, space: Space, algorithm: Algorithm, paid: PaidPoints, rng: np.random.Generator
    ) -> None:
        self._space, self._rule, self._paid, self._rng = space, algorithm.bit_transfer, paid, rng
        self._as_they_are = algorithm.combinatorial
        self._bits = space.signs if self._rule == "share" else space.signs[:0]
        self._changing = np.concatenate([self._bits, *space.keys])

    def __call__(self, proposed: Array, best: Array) -> Array:
        """The points for one proposal, in its shape. `best` is the best point so far."""
        if self._as_they_are:
            return self._space.settled(proposed)
        if self._rule == "share":
            return self.by_share(proposed)
        points, bits = self.by_share(proposed), self._space.signs
        x, luck = proposed[..., bits], self._rng.random(proposed[..., bits].shape)
        if self._rule == "round":
            points[..., bits] = x
        elif self._rule.startswith("s"):  # the number keeps its size, and takes its bit's sign
            size = np.maximum(np.abs(x), math.ulp(0.0))
            points[..., bits] = np.where(luck < SHAPES[self._rule](x), size, -size)
        else:
            flips = luck < SHAPES[self._rule](x - best[bits])
            points[..., bits] = np.where(flips, -best[bits], best[bits])
        return points

    def by_share(self, proposed: Array) -> Array:
        """The nearest bits and orders, changed once on average where the points are furthest off.

        What is left of a step after rounding has a direction, however short it is. Each variable's
        share of that is the chance that its bit flips, or that its key is drawn afresh. A point
        that has been paid for is drawn again, with more changes.
        """
        space, changing, rows = self._space, self._changing, np.atleast_2d(proposed)
        nearest = space.settled(rows)
        if not len(changing):
            return nearest.reshape(proposed.shape)
        left = np.abs(rows - nearest)[:, changing]
        shares = left / np.maximum(left.sum(axis=1, keepdims=True), math.ulp(0.0))
        points, open_rows, taken = nearest.copy(), np.arange(len(rows)), set()
        for tried in range(_TRIES):
            chances = shares[open_rows] + _EVEN * tried**2 / len(changing)
            points[open_rows] = new = self._changed(nearest[open_rows], chances)
            repeats = []
            for row, name in zip(open_rows, self._paid.names(space.decode(new)), strict=True):
                if name in self._paid.known or name in taken:
                    repeats.append(row)
                taken.add(name)
            if not len(open_rows := np.array(repeats, dtype=int)):
                break
        return points.reshape(proposed.shape)

    def _changed(self, points: Array, chances: Array) -> Array:
        space, count = self._space, len(self._bits)
        rows, columns = (self._rng.random(chances.shape) < chances).nonzero()
        at = self._changing[columns]
        drawn = space.low[at] + (space.high[at] - space.low[at]) * self._rng.random(len(at))
        points[rows, at] = np.where(columns < count, -np.copysign(BIT, points[rows, at]), drawn)
        return space.settled(points) if space.keys else points
