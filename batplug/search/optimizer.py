"""The ask/tell interface."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from batplug.catalogue.lookup import either_spelling, get_variant
from batplug.contracts.errors import InputError, check_count
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.archive import Archive
from batplug.search.loop import Batch, Loop
from batplug.search.pending import Pending
from batplug.search.problem import SearchProblem, read_tolerance
from batplug.search.result import BUDGET_SPENT, RUNNING
from batplug.search.settings import for_parallel, read_settings
from batplug.search.space import Space
from batplug.search.values import read_flag, read_rows, read_values

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_ROUNDING = 1e-5  # of a variable's largest size: six significant digits get through


class Optimizer:
    """A search whose points you evaluate yourself.

    It is forgiving: ask for more than a generation holds, tell in any order or in parts, leave asks
    untold, or tell points of your own. It can be copied or pickled between any two calls.

    The arguments are those of `minimize`, and:

    Args:
        maximize: Seek the greatest value instead.
        parallel: Several points will be evaluated at once, so an algorithm that would move one
            member at a time switches to `updating="deferred"`, with a warning. A number says how
            many, so that the algorithm can plan for that. Unlike `width`, it holds no value back.
        unbounded: `bounds` is only the box to begin in, and an algorithm that travels may leave it.
    """

    def __init__(
        self,
        bounds: Any,
        algorithm: Any = "auto",
        *,
        randomiser: Any = None,
        options: Mapping[str, Any] | None = None,
        budget: int | None = None,
        seed: int | np.random.Generator | None = None,
        x0: ArrayLike | None = None,
        integrality: ArrayLike | None = None,
        log: ArrayLike | None = None,
        unbounded: bool = False,
        constraint_tol: float | None = None,
        noisy: bool = False,
        tol: float | None = None,
        width: int | None = None,
        maximize: bool = False,
        parallel: bool | int = False,
        randomizer: Any = None,
    ) -> None:
        self._space = space = Space(bounds, integrality, log, x0, read_flag("unbounded", unbounded))
        problem = SearchProblem(
            space=space,
            maximise=read_flag("maximize", maximize),
            noisy=read_flag("noisy", noisy),
            constraint_tol=read_tolerance("constraint_tol", constraint_tol),
        )
        variant = get_variant(algorithm, either_spelling(randomiser, randomizer), options)
        at_once = None
        if not isinstance(parallel, bool | np.bool_):
            at_once = check_count("parallel", parallel, at_least=0) or None
        in_flight = variant.width if width is None else check_count("width", width)
        self._settings = read_settings(problem, budget, seed, tol, in_flight, at_once)
        self._archive = Archive(problem, variant.pop_size(len(space.low)))
        own = for_parallel(variant) if parallel and not in_flight else variant
        self._loop = Loop(own, self._archive, self._settings)
        self._pending = Pending()
        self._pending.reserve(in_flight or at_once or 1)
        self._points = np.empty((0, space.dim))  # those of the current batch
        self._batch = Batch(0, None, self._points, self._points)
        self._next = 0
        self._asked_at = -1  # the count of evaluations at the last ask without a count

    @property
    def budget(self) -> int:
        """The number of evaluations after which the search is `done`."""
        return self._settings.budget

    @property
    def pop_size(self) -> int:
        """The size of the first population."""
        return self._loop.driver.pop_size

    @property
    def nfev(self) -> int:
        """The number of points told."""
        return self._archive.nfev

    @property
    def done(self) -> bool:
        """Whether the budget is spent, the search has converged, or no point is left to try."""
        return self.nfev >= self.budget or self._loop.reason is not None

    def ask(self, count: int | None = None) -> Array:
        """Points to evaluate, of shape (n, D).

        With no `count`, the algorithm's next batch, cut to the budget and so empty once `done`.
        If there is a `width`, as many as bring the open asks up to it, and at least one. It is
        also empty while the last points of a grid are out, unless no tell has come meanwhile.
        With a `count`, exactly that many, whatever the budget.
        """
        sparing, width = False, self._settings.width
        if count is None:
            sparing, self._asked_at = self._asked_at != self.nfev, self.nfev
            left = 0 if self.done else self.budget - self.nfev
            unclaimed = left - self._pending.open
            count = unclaimed if unclaimed > 0 else left
            if not width:
                return self.ask_batch(0 if sparing and self._all_out() else count)
            count = min(count, max(width - self._pending.open, 1))
        count = check_count("the number of points", count, at_least=0)
        self._pending.reserve(count)
        parts = [self._points[:0]]
        while count and not (sparing and self._all_out()):
            parts.append(self.ask_batch(count))
            count -= len(parts[-1])
        return np.concatenate(parts)

    def ask_batch(self, limit: int | None = None) -> Array:
        """The algorithm's next batch, or its first `limit` points, whatever the budget."""
        if self._next == len(self._points) and limit != 0:
            with np.errstate(all="ignore"):
                self._batch = self._loop.ask()
            self._points, self._next = np.atleast_2d(self._batch.points), 0
            self._pending.reserve(len(self._points))
        points = self._points[self._next :][:limit]
        for point in points:
            if forgotten := self._pending.lend(point, self._batch, self._next):
                self._loop.forget(*forgotten)
            self._next += 1
        return points.copy()

    def tell(
        self,
        points: ArrayLike,
        values: ArrayLike,
        violations: ArrayLike | None = None,
        *,
        inequalities: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
        asked: ArrayLike | None = None,
    ) -> None:
        """Report evaluations. Bad input is refused whole, and changes nothing.

        Args:
            points: One point, or an (n, D) array.
            values: The objective at each.
            violations: Under constraints, how far each is from feasible; 0 if it is. By default
                it is worked out from `inequalities` and `equalities`.
            inequalities: A row for each point, with each constraint's own value, which is at most
                0 where it is met. An algorithm that models constraints needs them.
            equalities: Likewise, with values that must be within `constraint_tol` of 0.
            asked: The points as `ask` gave them, if you changed them before evaluating.
        """
        told = self._space.read_points("points", points)
        original = told if asked is None else self._space.read_points("asked", asked)
        if len(original) != len(told):
            raise InputError(f"asked has {len(original)} rows and points has {len(told)}")
        evaluations = self._read(len(told), values, violations, inequalities, equalities)
        for point, as_asked, evaluation in zip(told, original, evaluations, strict=True):
            if ask := self._pending.settle(as_asked):
                moved = asked is not None and point.tobytes() != as_asked.tobytes()
                key = self._archive.add(point, evaluation)
                self._loop.tell(*ask, key, evaluation, point if moved else None)
            else:
                self._take_unasked(point, evaluation)
        idle = self._next == len(self._points) and not self._pending.open
        if idle or self._loop.waiting > self._pending.capacity:
            self._catch_up()  # no sooner than the next ask would, so that `done` is up to date

    def result(self) -> OptimizeResult:
        """The best point ever told, in the form that `minimize` returns.

        Under noise it is the point that the evidence favours, with an estimate of its value.
        """
        spent, driver = self.nfev >= self.budget, self._loop.driver
        if spent and driver.finish:
            self._catch_up(wholly=True)
        return driver.result(BUDGET_SPENT if spent else self._loop.reason or RUNNING)

    def recommend(self) -> Array | None:
        """Under noise, the point that the evidence so far favours, if the algorithm can say."""
        self._catch_up()
        return self._loop.driver.recommendation()

    def _all_out(self) -> bool:
        return self._next == len(self._points) and self._loop.covered

    def _read(
        self, count: int, values: Any, violations: Any, inequalities: Any, equalities: Any
    ) -> list[Evaluation]:
        numbers = read_values(values, count, "values").tolist()
        if not count or (violations is None and inequalities is None and equalities is None):
            return list(map(Evaluation, numbers))
        excess = [None] * count
        if violations is not None:
            excess = np.maximum(read_values(violations, count, "violations"), 0.0).tolist()
        limits = read_rows(inequalities, count, "inequalities").tolist()
        misses = read_rows(equalities, count, "equalities").tolist()
        tolerances = [[self._archive.problem.tolerance] * len(misses[0])] * count
        return list(map(Evaluation, numbers, limits, misses, tolerances, excess))

    def _take_unasked(self, point: Array, evaluation: Evaluation) -> None:
        """A point that went through float32 or text on its way still answers its ask."""
        space = self._space
        bounded = np.isfinite(space.bounds).all(axis=1) & ~space.log
        size = np.where(bounded, np.abs(space.bounds).max(axis=1), 0.0)
        if ask := self._pending.settle_nearest(point, _ROUNDING * np.maximum(size, np.abs(point))):
            point = point if space.holds(point) else space.decode(space.encode(point))
            self._loop.tell(*ask, self._archive.add(point, evaluation), evaluation, point)
        else:
            self._loop.adopt(point, self._archive.add(point, evaluation), evaluation)

    @np.errstate(all="ignore")
    def _catch_up(self, *, wholly: bool = False) -> None:
        self._loop.catch_up(wholly=wholly)
