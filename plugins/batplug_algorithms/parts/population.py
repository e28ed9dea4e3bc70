"""A population, and the base of the algorithms that keep one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug import Algorithm, Array, Members, Search, Values


class Population:
    """Positions `x`, a row per member, and their values `f`."""

    def __init__(self, points: Array, values: Array) -> None:
        self.x = points
        self.f = values
        self.size = len(values)
        self.everyone = np.arange(self.size)

    @property
    def best(self) -> Array:
        """The best member's position. Unlike `Search.best`, it knows no rejected candidate."""
        return self.x[self.f.argmin()]

    def move(self, i: Members, points: Array, values: Values, where: Any) -> Members:
        """Move the members `i` for which `where` holds. Returns those that moved, or None."""
        if type(i) is not int:
            i, points, values = i[where], points[where], values[where]
            where = len(i)
        if not where:
            return None
        self.x[i], self.f[i] = points, values
        return i

    def merge(self, points: Array, values: Array) -> None:
        """Keep the best of the members and these points together. Survivors keep their places."""
        joined = np.argsort(np.append(self.f, values), kind="stable")
        kept, dropped = joined[: self.size], joined[self.size :]
        places, newcomers = dropped[dropped < self.size], kept[kept >= self.size] - self.size
        self.x[places], self.f[places] = points[newcomers], values[newcomers]

    def elite(self, rng: np.random.Generator, among: int) -> Members:
        """For each member, one of the `among` best, at random."""
        best = np.argsort(self.f, kind="stable")[:among]
        return best[rng.integers(len(best), size=self.size)]

    def others(self, rng: np.random.Generator, count: int = 1) -> Members:
        """`count` rows of partners: for each member, different ones, and never itself."""
        taken = self.everyone[None]
        for _ in range(count):
            partner = rng.integers(self.size - len(taken), size=self.size)
            for excluded in np.sort(taken, axis=0):
                partner += partner >= excluded
            taken = np.vstack([taken, partner])
        return taken[1:]


@dataclass(kw_only=True, eq=False)
class Swarm(Algorithm):
    """An algorithm with a `Population`, whose worst member gives way to a better outside point."""

    def start(self, search: Search, points: Array, values: Array) -> None:
        self.search = search
        self.rng = search.rng
        self.swarm = Population(points, values)
        self.shape = points.shape

    def current_population(self) -> Array | None:
        return self.swarm.x if hasattr(self, "swarm") else None  # a subclass may start otherwise

    def adopt(self, point: Array, value: float) -> None:
        self.swarm.merge(point[None], np.array([value]))


def opposite(points: Array, low: Array, high: Array) -> Array:
    """The points mirrored through the centre of [low, high]."""
    return low + (high - points)


def limited(steps: Array, longest: Array) -> Array:
    """The steps cut off at ±`longest`. Unlike `np.clip`, it lets no NaN through."""
    return np.fmax(np.fmin(steps, longest), -longest)
