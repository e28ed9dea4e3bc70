"""A swarm that starts large, shrinks as the budget is spent, and begins again once it has met."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug import INFEASIBLE, Array, Members, Search, Values
from batplug_algorithms.parts.population import Population, Swarm

_FIRST_SIZE = 0.25  # times √(horizon·D)
_LATER_SIZE = 0.5  # of the first, for a swarm with as many evaluations before it
_LAST_SIZE, _LARGEST, _MOST_NUMBERS = 8, 2000, 2**20
_SHRINKING = 3  # the power of the share of its evaluations that the swarm has left
_CONVERGED = 1e-12  # the median value's distance from the least, as a share of the least
_HOPELESS = 1e-3  # or as a share of what the swarm lacks to match an earlier one
_PATIENCE = 30  # evaluations for each variable, after which a swarm is judged
_LOST = 0.04  # it is lost if a smaller share of those were as good as their members
_CLOSER = 0.35  # the share of its distance from the best that each member then keeps
_LEAST_ROOM = 20  # evaluations for each variable, below which a new swarm is not worth starting
_MOST_PENDING = 2**14  # members of generations that may yet be told
_TAGS = 2**32  # a tag is this times the generation's number, plus the row


@dataclass
class Generation:
    """The points of one `ask`, a row for each member, and what became of them.

    Attributes:
        members: Whose each point is, as a row of the population.
        before: Those members' values when they were asked.
        values: The points' values, which are NaN until told.
        moves: The algorithm's own note of how it made them, or None for a new swarm's points.
    """

    members: Members
    before: Array
    values: Array
    moves: Any = None
    learnt: bool = False

    def gains(self) -> tuple[Array, Array]:
        """Two scores in [0, 1] for each point, which are 0 unless it beat its own member.

        They are the share of the swarm that it overtook, and the share that it now leads. Both
        use only the order of values, so neither their scale nor a constraint matters.
        """
        standing, count = np.sort(self.before), len(self.before)
        was, now = standing.searchsorted(self.before), standing.searchsorted(self.values)
        better = self.values < self.before
        return better * (was - now + 1) / count, better * (count - now) / count


@dataclass(kw_only=True, eq=False)
class ShrinkingSwarm(Swarm):
    """A swarm of which only the best members take part, and ever fewer of them.

    A subclass writes `begin`, `propose`, `settle` and `learn`. Unless `pop_size` is given, uniform
    points fill the driver's first population up to a size that suits the horizon.

    Attributes:
        shrinking: Whether the worst members retire as the budget is spent, until eight are left.
        regrouping: Whether a swarm that hardly ever gains moves closer to its best member.
        restarts: Whether a swarm that has converged gives way to a new one.
    """

    min_pop_size = 4
    plans_ahead = True
    shrinking: bool = True
    regrouping: bool = True
    restarts: bool = True

    @abstractmethod
    def begin(self) -> None:
        """Forget all that was learnt, as the swarm is new."""

    @abstractmethod
    def propose(self, ranked: Members, members: Members) -> tuple[Array, Any]:
        """A point for each of the `members`, and a note of the moves, for `settle` and `learn`.

        Both arguments list the members that take part: best first, and in a random order.
        """

    @abstractmethod
    def settle(self, generation: Generation, rows: Members, points: Array, values: Array) -> None:
        """Let the population take these rows of a generation, or not."""

    @abstractmethod
    def learn(self, generation: Generation, latest: bool) -> None:
        """Adapt to a generation, of which at least half is told. `latest` if none has followed."""

    def default_pop_size(self, dim: int) -> int:
        return _bounded(2 * dim, dim)

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)
        suited = _bounded(_FIRST_SIZE * math.sqrt(search.horizon * search.dim), search.dim)
        self._first_size = self.pop_size or suited
        self._number = self._unseen = self._tries = self._gains = 0
        self._renew(self._first_size, points, values)
        self._earlier_best = math.inf

    def current_population(self) -> Array | None:
        return self.swarm.x[self._ranked()] if hasattr(self, "swarm") else None

    def ask(self) -> tuple[Members, Array]:
        self._learn_from_told()
        ranked = self._ranked()
        if self.restarts and self._converged(self.swarm.f[ranked]):
            left = self._left()
            size = _LATER_SIZE * self._first_size * math.sqrt(left / self.search.horizon)
            self._renew(max(int(size), self._last_size()), self.swarm.x[:0], self.swarm.f[:0])
        elif self.regrouping and self._tries >= _PATIENCE * self.search.dim:
            if self._gains < _LOST * self._tries:
                self._regroup(ranked)
            self._tries = self._gains = 0
        if self._unseen < self.swarm.size:
            members, moves = self.swarm.everyone[self._unseen :], None
            points, self._unseen = self.swarm.x[members], self.swarm.size
        else:
            members = self.rng.permutation(ranked)
            points, moves = self.propose(ranked, members)
        self._number += 1
        untold = np.full(len(members), np.nan)
        self._pending[self._number] = Generation(members, self.swarm.f[members], untold, moves)
        self._pending.pop(self._number - _MOST_PENDING // self.swarm.size - 8, None)
        return self._number * _TAGS + np.arange(len(members)), points

    def tell(self, tags: Members, points: Array, values: Values) -> None:
        number, rows = int(tags[0]) // _TAGS, tags % _TAGS
        if (generation := self._pending.get(number)) is None:  # that of an earlier swarm
            return
        generation.values[rows] = values
        if generation.moves is None:
            members = generation.members[rows]
            self.swarm.move(members, points, values, values <= self.swarm.f[members])
        else:
            self.settle(generation, rows, points, np.asarray(values))
        self._told.add(number)

    def _renew(self, size: int, points: Array, values: Array) -> None:
        """Begin a swarm of this size from the evaluated points, and fill it with uniform ones."""
        search, lacking = self.search, max(size - len(points), 0)
        self._size = size
        self._born, self._life = search.nfev, self._left()
        self._earlier_best = search.best_value
        self._populate(np.vstack([points, search.uniform(lacking)]), values)

    def _regroup(self, ranked: Members) -> None:
        """On rough ground each member sticks in a pit of its own, and only a move frees it."""
        x = self.swarm.x[ranked]
        self._populate(x[0] + _CLOSER * (x - x[0]), self.swarm.f[ranked[:1]])

    def _populate(self, points: Array, values: Array) -> None:
        """Replace the members with these points, of which the first have these values."""
        self.swarm = Population(points, np.append(values, [np.inf] * (len(points) - len(values))))
        self._unseen = len(values)  # the first row that has not been asked
        self._pending: dict[int, Generation] = {}
        self._told: set[int] = set()
        self._age = self._tries = self._gains = 0
        self.begin()

    def _left(self) -> int:
        """A run that goes on past its horizon has as many evaluations again."""
        return self.search.horizon - self.search.nfev % self.search.horizon

    def _last_size(self) -> int:
        return min(_LAST_SIZE, self._first_size)

    def _ranked(self) -> Members:
        size: float = self._size
        if self.shrinking:
            left = max(1 - (self.search.nfev - self._born) / self._life, 0.0)
            size = self._last_size() + (size - self._last_size()) * left**_SHRINKING
        return self.swarm.f.argsort(kind="stable")[: round(size)]

    def _learn_from_told(self) -> None:
        for number in sorted(self._told & self._pending.keys()):
            generation = self._pending[number]
            untold = int(np.isnan(generation.values).sum())
            if generation.moves and not generation.learnt and 2 * untold <= len(generation.values):
                self.learn(generation, number == self._number)
                generation.learnt = True
                self._age += 1
                self._tries += len(generation.values) - untold
                self._gains += int((generation.values <= generation.before).sum())
            if not untold:
                del self._pending[number]
        self._told.clear()

    def _converged(self, values: Array) -> bool:
        """A swarm must have moved a few times, as it may begin on a plateau."""
        if self._age < 4 or self._left() < min(_LEAST_ROOM * self.search.dim, self._life / 2):
            return False
        least, median = values[0], values[len(values) // 2]
        if median == least or median - least <= _CONVERGED * abs(least):
            return True
        return least < INFEASIBLE and median - least < _HOPELESS * (least - self._earlier_best)


def _bounded(size: float, dim: int) -> int:
    return max(int(min(size, _LARGEST, _MOST_NUMBERS / max(dim, 1))), _LAST_SIZE)
