"""What stands between an algorithm and the loop when there are several objectives."""

from __future__ import annotations

import copy
import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from batplug.catalogue.lookup import Variant, get_variant
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array, Members, Values
from batplug.search.driving.driver import Driver, Evaluations, Told
from batplug.search.driving.first import FirstPoints
from batplug.search.driving.transfer import Transfer
from batplug.search.fronts.breeding import Breeder
from batplug.search.fronts.finish import FrontFinish, estimate_front
from batplug.search.fronts.pool import Pool, Rows
from batplug.search.fronts.subproblem import Subproblem, aim
from batplug.search.fronts.turns import Turns
from batplug.search.records.archive import Archive
from batplug.search.records.earlier import Earlier
from batplug.search.records.result import check_reach, summarise
from batplug.search.statement.objectives import Objectives
from batplug.search.statement.settings import SearchSettings
from batplug.search.surrogate.surrogate import Surrogate, surrogate_for

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_LEAST_MEMBERS = 20  # of the pool, and of the first sample
_PLAN_PER_VARIABLE = 120  # evaluations that a subproblem's algorithm plans for
_WIDTH = 16  # points that it plans to have evaluated at once, since a host charges for each batch
_NARROW = 0.02  # of each side of the box: a front within this has hardly begun to spread
_ENDS_AGAIN = 10  # subproblems, after which the ends are sought again under an equality
_MOST_WAITING = 256  # told points that the pool has not yet taken
_ROWS = 2**32  # a point's tag is its row, plus this times the number of its proposal
_FINISH = -1  # the number of every proposal that belongs to a noisy run's finish


def first_sample_size(variant: Variant, objectives: Objectives, dim: int) -> int:
    """How many points a search for a front begins with, and keeps while its front has fewer."""
    own = 0 if variant.algorithm.breeding else _capped(variant, objectives, dim).pop_size(dim)
    return max(own, _LEAST_MEMBERS)


class FrontDriver:
    """Has the algorithm solve one subproblem after another, each with a `Driver` of its own.

    If the algorithm has the option `breeding`, children of the pool's points come in between. To
    the loop it is like a `Driver`, and it has the same arguments and attributes.
    """

    reason = None

    def __init__(self, variant: Variant, archive: Archive, settings: SearchSettings) -> None:
        problem, algorithm = archive.problem, variant.algorithm
        assert problem.objectives is not None
        self.archive, self.settings, self._objectives = archive, settings, problem.objectives
        self.space = space = problem.space.for_search(algorithm.travels, settings.seed)
        self.rng, dim = np.random.default_rng(settings.seed), len(space.low)
        self.pop_size = first_sample_size(variant, problem.objectives, dim)
        self.finish = FrontFinish(settings.budget, archive) if problem.noisy else None
        self._variant = _capped(variant, problem.objectives, dim)
        horizon = algorithm.horizon or self._search_budget()
        self._surrogate = surrogate_for(algorithm, horizon, space, archive, self.rng)
        self._first = FirstPoints(space, variant.start, self.rng, self._surrogate)
        self._starts_left = len(space.start) > 0
        self._breeder = Breeder(space, self.rng) if algorithm.breeding else None
        self._transfer = Transfer(space, algorithm, archive.paid, self.rng)
        self._at_once = settings.width or settings.at_once or 1
        members = max(self._variant.pop_size(dim), self._at_once)
        self._turns = Turns(dim, members, breeding=algorithm.breeding)
        self._pool: Pool | None = None
        self._before_turn: Pool | None = None
        self._subproblem: Subproblem | None = None  # while it is its turn
        self._asked = self._told = self._inherited = self._proposals = 0
        self._out: dict[int, Members] = {}  # for this turn's proposals: members, or operators
        self._waiting: list[tuple[Array, Evaluation, int, bool]] = []  # with operator and filling

    @property
    def finishing(self) -> bool:
        """Whether a noisy run has reached its end, where each step needs every earlier value."""
        return self.finish is not None and self._room() <= 0

    def extend(self, more: int) -> bool:
        """Plan for this many more evaluations, or fewer. False if that takes a new search."""
        if self.finish is None:
            self.settings = dataclasses.replace(self.settings, budget=self.settings.budget + more)
        return self.finish is None

    def expect(self, out: int, wanted: int | None) -> None:
        """Its turns fill any ask as they are."""

    def propose(self) -> tuple[Members, Array]:
        """The next points. Those of the first sample have no members."""
        if self._subproblem and self._subproblem.driver.reason:
            self._turns.left = 0
        if not self._subproblem or self._turns.left <= 0 or self.finishing:
            self._settle()
        if self.finish and self.finishing and (self.finish.begun or self.finish.begin(self._pool)):
            rows, points = self.finish.ask()
            return _FINISH * _ROWS + rows, points
        members, points = self._search()
        if self.finish and (room := self._room()) > 0:
            members, points = None if members is None else members[:room], points[:room]
        self._asked += len(points)
        return members, points

    def learn(
        self,
        members: Members,
        proposed: Array,
        keys: Values,
        evaluations: Evaluations,
        repeats: Told | None = None,
    ) -> None:
        """Take points that it proposed or, with no members, did not. `repeats` cost nothing."""
        assert evaluations is not None
        number, own = self._source(members)
        if self.finish and number == _FINISH:
            self.finish.tell(members % _ROWS, evaluations)
            return
        self._told += len(evaluations)
        if self._surrogate:
            self._surrogate.tell(proposed, keys, evaluations)
        operators, filling = [-1] * len(evaluations), True
        if number in self._out and self._subproblem:
            told = self._subproblem.scalarised(own, proposed, evaluations)
            self._subproblem.driver.learn(*told, repeats and self._scalarised(repeats))
            # A descent's points are nearly one point, and would crowd out the parents' variety.
            filling = self._breeder is None
        elif number in self._out:
            operators = own.tolist()
        self._waiting += zip(
            proposed, evaluations, operators, [filling] * len(operators), strict=True
        )
        if len(self._waiting) >= _MOST_WAITING:
            self._settle()

    def repeat(self, told: Told) -> None:
        """As `learn`, for points that had all been paid for, and so do not count."""
        if self._subproblem and self._source(told[0])[0] in self._out:
            self._subproblem.driver.repeat(self._scalarised(told))

    def inherit(self, earlier: Earlier) -> None:
        """Begin from points that are already evaluated."""
        points = self.space.encode(earlier.points)
        self._waiting += [
            (x, e, -1, True) for x, e in zip(points, earlier.evaluations, strict=True)
        ]
        self._inherited = len(earlier)
        if self._surrogate:
            self._surrogate.tell(points, earlier.keys, earlier.evaluations)
        if self.finish and earlier.count > self.settings.budget:
            self.finish.inherit(earlier.repeats)

    def recommendation(self) -> None:
        """A front has no one point to recommend."""

    def population(self) -> Array | None:
        """The points that the search goes on from, if it has any yet."""
        return None if self._pool is None else self._pool.rows.points

    def result(self, message: str) -> OptimizeResult:
        """The result so far. Nothing in it changes when the search goes on."""
        law = self._variant.randomiser
        result = summarise(self.archive, self.pop_size, self.settings.seed, law, message)
        if self.finish:
            estimate_front(result, self.finish.fresh(self.space), self.archive)
        else:
            check_reach(result, self.archive, self.space)
        return result

    def _room(self) -> int:
        return self._search_budget() - max(self._asked, self._told)

    def _search_budget(self) -> int:
        return self.settings.budget - (self.finish.cost if self.finish else 0)

    def _source(self, tags: Members) -> tuple[int | None, Members]:
        """The number of the proposal that these points are of, and its own members for them."""
        if tags is None:
            return None, None
        own = self._out.get(number := int(tags[0]) // _ROWS)
        return number, own if own is None or type(own) is int else own[tags % _ROWS]

    def _scalarised(self, told: Told) -> Told:
        assert self._subproblem and told[3]
        return self._subproblem.scalarised(self._source(told[0])[1], told[1], told[3])

    def _modelled(self, surrogate: Surrogate) -> Array | None:
        """The surrogate's next points, unless it has had its share."""
        algorithm, dim = self._variant.algorithm, len(self.space.low)
        horizon = algorithm.horizon or self._search_budget()
        if self._asked >= algorithm.surrogate_points(dim, horizon):
            return None
        lacking = self._variant.pop_size(dim) - self._asked - self._inherited
        if lacking > 0 or self._starts_left:
            self._starts_left = False
            return self._first.take(max(lacking, 1))
        count = 1 if self.settings.width else self._at_once
        return np.vstack([surrogate.propose(self._asked / horizon) for _ in range(count)])

    def _search(self) -> tuple[Members, Array]:
        if self._surrogate:
            if (points := self._modelled(self._surrogate)) is not None:
                return None, points
            self._surrogate = None
        lacking, pool = self.pop_size - self._told - self._inherited, self._pool
        if pool is None or lacking > 0 or self._starts_left or not len(self.space.low):
            count, self._starts_left = lacking if lacking > 0 else self.pop_size, False
            return None, self._first.take(count if pool is None or lacking > 0 else 1)
        if self._turns.left <= 0:
            self._begin_turn(pool)
        if self._subproblem:
            own, points = self._subproblem.driver.propose()
            own, points = own if type(own) is int else copy.copy(own), np.atleast_2d(points)
        else:
            assert self._breeder
            own, points = self._breeder.breed(pool, self._told)
            points = self._transfer.by_share(points) if self.space.discrete else points
        self._turns.left -= len(points)
        self._proposals += 1
        self._out[self._proposals] = own
        return self._proposals * _ROWS + np.arange(len(points)), points

    def _settle(self) -> None:
        """Credit the operators for the points that wait, and let the pool take those."""
        if not self._waiting:
            return
        points, records, operators, filling = zip(*self._waiting, strict=True)
        pool, space, self._waiting = self._pool, self.space, []
        rows = Rows.read(space.encode(space.decode(np.array(points))), records, self.archive)
        rows, sources = rows._replace(filling=np.array(filling)), np.array(operators)
        if self._breeder and pool and (bred := sources >= 0).any():
            self._breeder.credit(sources[bred], pool.gains(rows)[bred])
        if (usable := rows.usable).any():
            rows = pool.rows.joined(rows.take(usable)) if pool else rows.take(usable)
            frame = pool.frame if pool else None
            self._pool = Pool.of(rows, self._objectives.size, self.pop_size, frame)

    def _begin_turn(self, pool: Pool) -> None:
        before, turns = self._before_turn, self._turns
        advance = pool.advance_on(before) if before and self._breeder else 0.0
        self._before_turn, self._subproblem, self._out = pool, None, {}
        narrow = turns.subproblems > pool.scaled.shape[1] and self._is_narrow(pool)
        # Children seldom meet an equality, so subproblems must then reach the ends and the gaps.
        equalities = bool(pool.rows.records[0].equalities)
        urgent = narrow or equalities
        if turns.next_is_subproblem(advance, self._told, self.settings.budget, urgent=urgent):
            number, objectives = turns.subproblems - 1, pool.scaled.shape[1]
            ends = equalities and 0 < number % _ENDS_AGAIN <= objectives
            offset = aim(pool, number, alone=narrow or ends)
            self._subproblem = Subproblem(pool, offset, self._new_driver())

    def _is_narrow(self, pool: Pool) -> bool:
        extent = np.ptp(pool.rows.points[: pool.front or 1], axis=0)
        return bool(pool.front and (extent < _NARROW * (self.space.high - self.space.low)).all())

    def _new_driver(self) -> Driver:
        variant, space = get_variant(self._variant), copy.copy(self.space)
        space.start, dim = space.start[:0], len(space.low)
        lone = variant.options.get("updating") == "immediate" and not self.settings.width
        settings = SearchSettings(
            budget=max(_PLAN_PER_VARIABLE * dim, self._turns.left) + variant.pop_size(dim),
            seed=int(self.rng.integers(2**63)),
            at_once=1 if lone else max(self._at_once, _WIDTH),
        )
        return Driver(variant, self.archive, settings, space)


def _capped(variant: Variant, objectives: Objectives, dim: int) -> Variant:
    """The variant with a population that the pool can fill, unless the user has chosen its size."""
    most: Any = max(objectives.size, _LEAST_MEMBERS)
    if variant.algorithm.pop_size or variant.pop_size(dim) <= most:
        return variant
    return get_variant(variant, options={"pop_size": most})
