"""The small changes to bits and to orders: the neighbourhoods of a point."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from batplug import Array, Search

_FLIPS = {1: 1.0, 2: 0.25, 3: 0.15, 5: 0.05}  # how many bits flip, with the weight of that
_EXCHANGE = 0.25  # the weight of clearing one bit and setting another
_RIVALS = 3  # bits, at most, of which the one that matters least is flipped


class Change(ABC):
    """A kind of change. One instance of it is known by the *indices* of the variables it names.

    Attributes:
        size: How many instances there are.
        weight: Its claim on the evaluations, before anything has been learnt.
    """

    size: float
    weight = 1.0

    @abstractmethod
    def draw(self, point: Array, rng: np.random.Generator) -> Any:
        """The indices of the next instance to try on this point."""

    @abstractmethod
    def apply(self, point: Array, indices: Any) -> None:
        """Make the change, in place."""

    def note(self, indices: Any, loss: float) -> None:  # noqa: B027 - optional by design
        """Take the amount by which an instance raised the value."""


class Flips(Change):
    """Flips some bits. Lone bits take turns, and several are sought among those that matter least.

    Args:
        bits: Their indices, in the order of their turns.
        count: How many flip.
        effects: By index, how far the value moved when each last flipped alone. It is shared.
    """

    def __init__(self, bits: Any, count: int, effects: Array) -> None:
        self._bits, self._count, self._effects, self._turn = bits, count, effects, 0
        self.size, self.weight = float(math.comb(len(bits), count)), _FLIPS[count]

    def draw(self, point: Array, rng: np.random.Generator) -> Any:
        if self._count > 1:
            return self._slight(self._bits, self._count, rng)
        self._turn = (self._turn + 1) % len(self._bits)
        return self._bits[self._turn]

    def apply(self, point: Array, indices: Any) -> None:
        point[indices] *= -1

    def note(self, indices: Any, loss: float) -> None:
        if self._count == 1 and loss == loss:
            self._effects[indices] = abs(loss)

    def _slight(self, among: Any, count: int, rng: np.random.Generator) -> list[int]:
        rivals = 1 + int(_RIVALS * rng.random())
        drawn = among[(len(among) * rng.random((count, rivals))).astype(int)].tolist()
        return [min(each, key=self._effects.item) for each in drawn]


class Exchanges(Flips):
    """Clears one bit and sets another, which keeps their number, as a constraint may ask."""

    def __init__(self, bits: Any, effects: Array) -> None:
        super().__init__(bits, 2, effects)
        self.size, self.weight = self.size / 2, _EXCHANGE

    def draw(self, point: Array, rng: np.random.Generator) -> Any:
        chosen = point[self._bits] > 0
        groups = self._bits[chosen], self._bits[~chosen]
        return [self._slight(each, 1, rng)[0] for each in groups if len(each)]


def swap(places: Array, one: float, other: float) -> Array:
    """Each item's place after those at two places have been swapped."""
    return np.where(places == one, other, np.where(places == other, one, places))


def insert(places: Array, one: float, other: float) -> Array:
    """Likewise after the item at one place has been taken out and put in at the other."""
    closed = places - (places > one)
    return np.where(places == one, other, closed + (closed >= other))


def reverse(places: Array, one: float, other: float) -> Array:
    """Likewise after the stretch from one place to the other has been turned round."""
    inside = (places >= min(one, other)) & (places <= max(one, other))
    return np.where(inside, one + other - places, places)


class Rearrangements(Change):
    """Changes an order between the places of two items. Every pair has a turn before any has two.

    Args:
        keys: The indices of the items' keys, which are their places.
        rule: `swap`, `insert` or `reverse`.
        rng: It shuffles the turns.
    """

    def __init__(
        self, keys: Any, rule: Callable[[Array, float, float], Array], rng: np.random.Generator
    ) -> None:
        self._keys, self._rule, self._turn = keys, rule, 0
        self._ring = rng.permutation(keys).tolist()
        farthest = len(keys) - 1 if rule is insert else len(keys) // 2
        self._gaps = (1 + rng.permutation(farthest)).tolist()
        self.size = len(keys) * farthest

    def draw(self, point: Array, rng: np.random.Generator) -> Any:
        ring, gaps = self._ring, self._gaps
        self._turn += 1
        lap, first = divmod(self._turn, len(ring))
        return ring[first], ring[(first + gaps[(lap + first) % len(gaps)]) % len(ring)]

    def apply(self, point: Array, indices: Any) -> None:
        point[self._keys] = self._rule(point[self._keys], *map(point.item, indices))


def changes_for(search: Search) -> list[Change]:
    """Every kind of change that this problem's bits and orders allow."""
    rng, effects = search.rng, np.zeros(search.dim)
    bits = rng.permutation(search.bits)
    found: list[Change] = [Flips(bits, count, effects) for count in _FLIPS if count <= len(bits)]
    found += [Exchanges(bits, effects)] * (len(bits) > 1)
    rules = swap, insert, reverse
    return found + [Rearrangements(keys, rule, rng) for keys in search.orders for rule in rules]
