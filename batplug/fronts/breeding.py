"""Filling the front between the subproblems' answers, with children of the archive's points."""

from __future__ import annotations

from typing import Any

import numpy as np

from batplug.contracts.types import Array
from batplug.fronts import settings
from batplug.fronts.archive import SharedArchive
from batplug.fronts.decomposition import achievement, directions
from batplug.search.space import Space

_OPERATORS = 6


class Breeder:
    """Makes children by several operators, and favours those whose children have lately gained."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self._gains, self._trials = np.zeros(_OPERATORS), np.zeros(_OPERATORS)

    def breed(self, archive: SharedArchive, count: int) -> tuple[Array, Any]:
        """Children as the user's points, and the operator that made each."""
        space, rng = self._space, self._rng
        rates = (self._gains + 1e-12) / (self._trials + 1)
        shares = settings.EVEN_SHARE / _OPERATORS + (1 - settings.EVEN_SHARE) * rates / rates.sum()
        operators = shares.cumsum()[:-1].searchsorted(rng.random(count))
        members, chosen = space.encode(archive.rows.points), self._parents(archive, count)
        parents, mates = members[chosen], members[self._mates(archive.scaled, chosen)]
        children = parents + self._steps(parents, *mates)[operators, np.arange(count)]
        inside = children.clip(space.floor, space.ceiling)
        # A step that would cross a bound ends anywhere short of it, so bounds are not favoured.
        short = parents + rng.random(parents.shape) * (inside - parents)
        return space.decode(np.where(inside == children, children, short)), operators

    def credit(self, operators: Any, gains: Array) -> None:
        """Note what a batch of children has gained. The root keeps one from outweighing many."""
        gained = np.bincount(operators, np.sqrt(gains), _OPERATORS)
        self._gains = settings.MEMORY * self._gains + gained
        self._trials = settings.MEMORY * self._trials + np.bincount(operators, None, _OPERATORS)

    def _parents(self, archive: SharedArchive, count: int) -> Any:
        """Mostly the best members in random directions, and otherwise any."""
        rng, offsets = self._rng, directions(archive.scaled.shape[1])
        scores = achievement(archive.scaled, offsets[rng.integers(len(offsets), size=count)])
        leading, scouting = rng.random((2, count))
        share = settings.LEADING_PARENTS
        if archive.front:
            scores[archive.front :, scouting > settings.SCOUTING_PARENTS] = np.inf
        else:  # these leaders ignore the constraints, which the other members are nearer to meeting
            share /= 2
        return np.where(leading < share, scores.argmin(0), rng.integers(len(scores), size=count))

    def _mates(self, scaled: Array, parents: Any) -> Any:
        """For each parent, two different neighbours on the front and two different members."""
        count, members = len(parents), len(scaled)
        near = min(settings.NEIGHBOURS, members - 1)
        distances = (scaled * scaled).sum(axis=1) - 2 * scaled[parents] @ scaled.T
        distances[np.arange(count), parents] = np.inf
        nearest = distances.argpartition(near - 1, axis=1)
        neighbours = nearest[np.arange(count), self._pairs(max(near, 1), count)]
        return np.vstack([neighbours, self._pairs(members, count)])

    def _pairs(self, choices: int, count: int) -> Any:
        first, gap = self._rng.random((2, count)) * [[choices], [choices - 1]]
        return np.array([first, np.floor(first) + 1 + gap], dtype=int) % choices

    def _steps(self, parents: Array, near: Array, nearby: Array, one: Array, other: Array) -> Array:
        """What each operator would add to each parent."""
        space, rng, (count, dim) = self._space, self._rng, parents.shape
        sides, (chance, rare) = space.high - space.low, rng.random((2, count, dim))
        lone = np.arange(dim) == rng.integers(dim, size=(count, 1))
        factor = rng.uniform(*settings.DIFFERENCE, (count, 1))
        size = rng.normal(size=(count, 1)) * 10 ** rng.uniform(*settings.STEP_DECADES, (count, 1))
        mutation = np.copysign(np.maximum(np.abs(size) * sides, space.grain), size)
        blurred = rng.laplace(1.0, settings.BLUR, (count, dim))
        return np.array(
            [
                factor * (near - nearby),  # along the front, whatever the axes
                rng.uniform(-1, 1, (count, 1)) * (near - parents),  # into a gap, or past an end
                (lone | (chance < settings.SPARSE)) * factor * (one - other),
                (chance < 0.5) * blurred * (one - parents) + (rare < 1 / dim) * mutation,
                lone * mutation,
                lone * (space.low + chance * sides - parents),  # one variable drawn afresh
            ]
        )
