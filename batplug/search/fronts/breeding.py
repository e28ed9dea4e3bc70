"""Filling the front between the subproblems' answers, with children of the pool's points."""

from __future__ import annotations

from typing import Any

import numpy as np

from batplug.contracts.types import Array
from batplug.search.domain.space import Space
from batplug.search.fronts.pool import Pool
from batplug.search.pareto.directions import achievement, directions

_OPERATORS = 6
_BROOD = (40, 100)  # the least and the most children in a batch
_BROOD_SHARE = 0.04  # between those, as a share of the evaluations so far
_LEADING_PARENTS = 0.8  # the share of parents that are the best in some direction
_SCOUTING_PARENTS = 0.2  # the share of those that may be infeasible
_NEIGHBOURS = 8
_DIFFERENCE = (0.3, 0.9)  # the range of the factor on a difference between two members
_SPARSE = 0.15  # the share of variables that a sparse difference moves
_BLUR = 0.1  # of the parents' distance, around a value that crossover takes
_STEP_DECADES = (-2.5, -0.3)  # the range of a mutation's size, in sides of the box
_EVEN_SHARE = 0.4  # of the children, which the operators share equally whatever they gain
_MEMORY = 0.8  # the part of an operator's record that outlasts a batch


class Breeder:
    """Makes children by several operators, and favours those whose children have lately gained."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self._gains, self._trials = np.zeros(_OPERATORS), np.zeros(_OPERATORS)

    def breed(self, pool: Pool, nfev: int) -> tuple[Any, Array]:
        """The operator that made each child, and the children, of which a long run gets more."""
        space, rng = self._space, self._rng
        count = min(max(int(_BROOD_SHARE * nfev), _BROOD[0]), _BROOD[1])
        rates = (self._gains + 1e-12) / (self._trials + 1)
        shares = _EVEN_SHARE / _OPERATORS + (1 - _EVEN_SHARE) * rates / rates.sum()
        operators = shares.cumsum()[:-1].searchsorted(rng.random(count))
        members, chosen = pool.rows.points, self._parents(pool, count)
        parents, mates = members[chosen], members[self._mates(pool.scaled, chosen)]
        children = parents + self._steps(parents, *mates)[operators, np.arange(count)]
        inside = children.clip(space.floor, space.ceiling)
        # A step that would cross a bound ends anywhere short of it, so bounds are not favoured.
        short = parents + rng.random(parents.shape) * (inside - parents)
        return operators, np.where(inside == children, children, short)

    def credit(self, operators: Any, gains: Array) -> None:
        """Note what a batch of children has gained. The root keeps one from outweighing many."""
        gained = np.bincount(operators, np.sqrt(gains), _OPERATORS)
        self._gains = _MEMORY * self._gains + gained
        self._trials = _MEMORY * self._trials + np.bincount(operators, None, _OPERATORS)

    def _parents(self, pool: Pool, count: int) -> Any:
        """Mostly the best members in random directions, and otherwise any."""
        rng, offsets = self._rng, directions(pool.scaled.shape[1])
        scores = achievement(pool.scaled, offsets[rng.integers(len(offsets), size=count)])
        leading, scouting = rng.random((2, count))
        share = _LEADING_PARENTS
        if pool.front:
            scores[pool.front :, scouting > _SCOUTING_PARENTS] = np.inf
        else:  # these leaders ignore the constraints, which the other members are nearer to meeting
            share /= 2
        return np.where(leading < share, scores.argmin(0), rng.integers(len(scores), size=count))

    def _mates(self, scaled: Array, parents: Any) -> Any:
        """For each parent, two different neighbours on the front and two different members."""
        count, members = len(parents), len(scaled)
        near = min(_NEIGHBOURS, members - 1)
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
        factor = rng.uniform(*_DIFFERENCE, (count, 1))
        size = rng.normal(size=(count, 1)) * 10 ** rng.uniform(*_STEP_DECADES, (count, 1))
        mutation = np.copysign(np.maximum(np.abs(size) * sides, space.grain), size)
        blurred = rng.laplace(1.0, _BLUR, (count, dim))
        return np.array(
            [
                factor * (near - nearby),  # along the front, whatever the axes
                rng.uniform(-1, 1, (count, 1)) * (near - parents),  # into a gap, or past an end
                (lone | (chance < _SPARSE)) * factor * (one - other),
                (chance < 0.5) * blurred * (one - parents) + (rare < 1 / dim) * mutation,
                lone * mutation,
                lone * (space.low + chance * sides - parents),  # one variable drawn afresh
            ]
        )
