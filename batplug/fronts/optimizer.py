"""The ask/tell interface for several objectives."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from batplug.catalogue.lookup import get_variant
from batplug.contracts.errors import InputError, check_count
from batplug.contracts.types import Array
from batplug.fronts import settings
from batplug.fronts.archive import Rows, SharedArchive
from batplug.fronts.breeding import Breeder
from batplug.fronts.decomposition import directions
from batplug.fronts.subproblem import Subproblem
from batplug.fronts.turns import Turns
from batplug.search.optimizer import Optimizer
from batplug.search.problem import SearchProblem
from batplug.search.settings import for_parallel
from batplug.search.values import read_limits, read_rows_for, read_values
from batplug.search.variables import Variables

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_SAMPLE, _SUBPROBLEM = -2, -1  # where a point came from, if not from the operator of that number
_MOST_SEEN = 4096  # points that are remembered, so that no child repeats one
_MOST_WAITING = 256  # told points that the archive has not yet taken
_TRIES = 5  # at a batch with a new point in it


class FrontOptimizer:
    """A search for the points that no other beats in every objective, with any algorithm.

    The algorithm solves subproblems of one objective each, in turns with children that are bred
    from the points so far. All objectives are minimised, and may be in any units. It is as
    forgiving as `Optimizer`, whose arguments these are. Its memory does not grow with the budget.

    Args:
        size: The most points that the front keeps.

    Attributes:
        budget: The number of evaluations after which the search is `done`.
        pop_size: The size of the first sample.
        nfev: The number of points told.
    """

    def __init__(
        self,
        bounds: Any,
        algorithm: Any = "auto",
        *,
        size: int = settings.SIZE,
        budget: int | None = None,
        seed: int | np.random.Generator | None = None,
        x0: Any = None,
        integrality: ArrayLike | None = None,
        noisy: bool = False,
        parallel: bool | int = False,
    ) -> None:
        variant = for_parallel(get_variant(algorithm)) if parallel else get_variant(algorithm)
        new = functools.partial(Optimizer, bounds, variant, integrality=integrality, noisy=noisy)
        self._sampler = new(budget=budget, seed=seed, x0=x0, parallel=parallel)
        self._size, self._variables = check_count("size", size), Variables(bounds)
        space = self._variables.space(integrality, None, x0)
        self._problem = SearchProblem(space=space, variables=self._variables)
        self._rng = np.random.default_rng([self._sampler.result().seed, 2])
        searched = space.for_search(variant.algorithm.travels, int(self._rng.integers(2**63)))
        self._breeder, self._free = Breeder(searched, self._rng), len(space.low)
        self.budget, self.nfev = self._sampler.budget, 0
        self.pop_size = max(settings.LEAST_MEMBERS, len(space.start))

        width = max(parallel, settings.WIDTH) * (variant.options.get("updating") != "immediate")
        least = settings.TURN_PER_MEMBER * max(self._sampler.pop_size, parallel)
        turn = max(settings.TURN_PER_VARIABLE * self._free, least)
        self._turns = Turns(min(turn, math.ceil(settings.LONGEST_TURN * self.budget)))
        self._new_optimizer = functools.partial(new, seed=self._rng, parallel=width)
        self._open_sided = not np.isfinite(space.bounds).all()

        self._archive: SharedArchive | None = None
        self._before_turn: SharedArchive | None = None
        self._subproblem: Subproblem | None = None  # while it is its turn
        self._objectives = 0
        self._queue = np.empty((0, space.dim))
        self._out: dict[bytes, int] = {}  # the source of each of this turn's open asks
        self._seen: set[bytes] = set()
        self._waiting: list[Rows] = []
        self._sources: list[int] = []  # of those that wait

    @property
    def done(self) -> bool:
        """Whether the budget is spent."""
        return self.nfev >= self.budget

    def ask(self) -> Any:
        """The next batch, cut to the budget and so empty once `done`."""
        return self.ask_batch(max(self.budget - self.nfev, 0))

    def ask_batch(self, limit: int | None = None) -> Any:
        """The next batch, or its first `limit` points, whatever the budget."""
        if limit is not None:
            check_count("limit", limit, at_least=0)
        if not len(self._queue) and limit != 0:
            with np.errstate(all="ignore"):
                self._queue, sources = self._propose()
            self._turns.left -= len(self._queue)
            self._out.update(zip(_names(self._queue), sources, strict=True))
        points = self._queue[:limit]
        self._queue = self._queue[len(points) :]
        return self._variables.rows(points)

    def tell(
        self,
        points: Any,
        values: Any,
        violations: ArrayLike | None = None,
        *,
        inequalities: ArrayLike | None = None,
        asked: Any = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        """As `Optimizer.tell`, with a row of objectives for each point.

        A point with a value that is not finite has failed, and is never kept. `labels` has any
        object of yours for each point, which `survivors` gives back.
        """
        told, original = self._problem.read_told(points, asked)
        if not len(told):
            return
        rows = self._read(told, values, violations, inequalities, labels)
        self.nfev, self._objectives = self.nfev + len(told), rows.values.shape[1]
        sources = [self._out.pop(name, _SAMPLE) for name in _names(original)]
        if len(self._seen) > _MOST_SEEN:
            self._seen.clear()
        self._seen.update(_names(told))
        searched = np.equal(sources, _SUBPROBLEM)
        self._waiting.append(rows._replace(filling=~searched))
        self._sources += sources
        if self._subproblem and searched.any():
            self._subproblem.tell(
                rows if searched.all() else rows.take(searched), original[searched]
            )
        if len(self._sources) >= _MOST_WAITING:
            self._settle()

    def survivors(self) -> list[Any]:
        """Drop the points that are not worth keeping. Returns the others' labels, front first."""
        self._settle()
        return [] if self._archive is None else self._archive.rows.labels.tolist()

    def result(self) -> OptimizeResult:
        """The front so far, in order of the first objective.

        `x` and `fun` have a row for each point. If no feasible point is known, `success` is false
        and they hold the one of least `violation`, or none if every evaluation has failed.
        """
        from scipy.optimize import OptimizeResult

        points, values, violation = self._queue[:0], np.empty((0, self._objectives)), math.inf
        if archive := self._current():
            front = archive.rows.take(archive.rows.values[: archive.front or 1, 0].argsort())
            points, values, violation = front.points, front.values, front.violations.item(0)
        x = self._variables.rows(points)
        return OptimizeResult(
            x=x, fun=values, violation=violation, success=not violation, nfev=self.nfev
        )

    def _read(
        self, points: Array, values: Any, violations: Any, inequalities: Any, labels: Any
    ) -> Rows:
        count = len(points)
        table = read_rows_for(values, count, "values")
        if table.shape[1] < 2 or self._objectives not in (0, table.shape[1]):
            raise InputError(
                f"values must have {self._objectives or 'two or more'} objectives for each point, "
                f"not {table.shape[1]}"
            )
        limits, excess = np.full(count, None), np.zeros(count)
        if inequalities is not None:
            gaps = np.array(read_limits(inequalities, count, "inequalities"))
            limits, excess = np.fromiter(gaps, object, count), np.maximum(gaps, 0).sum(axis=1)
        if violations is not None:
            excess = np.maximum(read_values(violations, count, "violations"), 0)
        if labels is not None and len(labels) != count:
            raise InputError(f"labels has {len(labels)} entries for {count} points")
        own = np.full(count, None) if labels is None else np.fromiter(labels, object, count)
        return Rows(points, table, excess, limits, own, np.ones(count, bool))

    @np.errstate(all="ignore")
    def _current(self) -> SharedArchive | None:
        """The archive as it would be with the points that wait. Looking changes nothing."""
        earlier = self._archive
        if not self._waiting:
            return earlier
        rows = Rows.joined([earlier.rows, *self._waiting] if earlier else self._waiting)
        if not (usable := rows.usable).any():
            return None
        return SharedArchive.of(rows.take(usable), self._size, earlier.frame if earlier else None)

    @np.errstate(all="ignore")
    def _settle(self) -> None:
        """Credit the operators for the points that wait, and let the archive take those."""
        sources = np.array(self._sources)
        if self._archive and (bred := sources >= 0).any():
            self._breeder.credit(
                sources[bred], self._archive.gains(Rows.joined(self._waiting))[bred]
            )
        self._archive, self._waiting, self._sources = self._current(), [], []

    def _propose(self) -> tuple[Array, list[int]]:
        """Points, with the source of each."""
        if self._subproblem and self._subproblem.optimizer.done:
            self._turns.left = 0
        if not self._subproblem or self._turns.left <= 0:
            self._settle()
        sampling = self._archive is None or self.nfev < self.pop_size or not self._free
        if self._archive and not sampling and self._turns.left <= 0:
            self._begin_turn(self._archive)
        if self._subproblem:
            points = self._subproblem.ask()
            return points, [_SUBPROBLEM] * len(points)
        for _ in range(_TRIES):
            points, sources = self._sample() if sampling else self._breed()
            fresh = {name: i for i, name in enumerate(_names(points))}
            if rows := [i for name, i in fresh.items() if name not in self._seen]:
                return points[rows], sources[rows].tolist()
        return points, sources.tolist()

    def _sample(self) -> tuple[Array, Any]:
        count = self.pop_size - self.nfev % self.pop_size
        points = self._variables.read("points", self._sampler.ask(count))
        return points, np.full(count, _SAMPLE)

    def _breed(self) -> tuple[Array, Any]:
        assert self._archive
        least, most = settings.BROOD
        count = min(max(int(settings.BROOD_SHARE * self.nfev), least), most)
        return self._breeder.breed(self._archive, count)

    def _begin_turn(self, archive: SharedArchive) -> None:
        advance = archive.advance_on(self._before_turn) if self._before_turn else 0.0
        self._before_turn, self._subproblem = archive, None
        self._out.clear()
        if self._turns.next_is_subproblem(advance, self.nfev):
            offsets = directions(self._objectives)
            offset = offsets[(self._turns.subproblems - 1) % len(offsets)]
            self._subproblem = Subproblem(archive, offset, self._optimizer_at, self._variables)

    def _optimizer_at(self, start: Array) -> Optimizer:
        """A new one. Only a variable without bounds needs the start, to have a box around it."""
        x0 = self._variables.present(start) if self._open_sided else None
        plan = max(settings.PLAN_PER_VARIABLE * self._free, self._turns.left)
        return self._new_optimizer(x0=x0, budget=plan + self._sampler.pop_size)


def _names(points: Array) -> list[bytes]:
    """The bytes of each row."""
    return np.ascontiguousarray(points).view(f"V{8 * points.shape[1]}").ravel().tolist()
