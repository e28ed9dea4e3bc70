"""The ask/tell interface."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from batplug.catalogue.lookup import either_spelling, get_variant
from batplug.contracts.errors import InputError, check_count
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.archive import Archive
from batplug.search.known import read_known
from batplug.search.log import Log
from batplug.search.loop import Batch, Loop, first_population_size
from batplug.search.objectives import Objectives
from batplug.search.pending import Pending
from batplug.search.problem import SearchProblem, read_tolerance
from batplug.search.result import BUDGET_SPENT, RUNNING
from batplug.search.settings import for_parallel, read_settings
from batplug.search.table import EvaluationTable
from batplug.search.values import holds_evaluations, read_flag, read_values
from batplug.search.variables import Variables

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_LEAST_ROWS = 4096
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

    _objectives: Objectives | None = None

    def __init__(
        self,
        bounds: Any,
        algorithm: Any = "auto",
        *,
        randomiser: Any = None,
        options: Mapping[str, Any] | None = None,
        budget: int | None = None,
        seed: int | np.random.Generator | None = None,
        x0: Any = None,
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
        known: Any = None,
    ) -> None:
        variables = Variables(bounds)
        space = variables.space(integrality, log, x0, read_flag("unbounded", unbounded))
        problem = SearchProblem(
            space=space,
            variables=variables,
            maximise=read_flag("maximize", maximize),
            objectives=self._objectives,
            noisy=read_flag("noisy", noisy),
            constraint_tol=read_tolerance("constraint_tol", constraint_tol),
        )
        self._problem = problem = dataclasses.replace(problem, known=read_known(known, problem))
        variant = get_variant(algorithm, either_spelling(randomiser, randomizer), options)
        at_once = None
        if not isinstance(parallel, bool | np.bool_):
            at_once = check_count("parallel", parallel, at_least=0) or None
        in_flight = variant.width if width is None else check_count("width", width)
        self._settings = read_settings(problem, budget, seed, tol, in_flight, at_once)
        # A host may go on far past the budget, and copies or pickles this object all the while.
        kept = Log(space.dim, 0, rows=max(2 * self._settings.budget, _LEAST_ROWS))
        self._archive = Archive(problem, first_population_size(variant, problem), kept)
        own = for_parallel(variant) if parallel and not in_flight else variant
        self._variant = get_variant(own)  # a copy that is never started
        self._begin(Loop(own, self._archive, self._settings))
        self._asked_at = -1  # the count of evaluations at the last ask without a count

    def _begin(self, loop: Loop) -> None:
        """Hand out this loop's points. Any that are out already will count as not asked for."""
        self._loop, self._pending = loop, Pending()
        self._pending.reserve(self._settings.width or self._settings.at_once or 1)
        self._points = np.empty((0, self._problem.space.dim))  # those of the current batch
        self._batch = Batch(0, None, self._points, self._points)
        self._next = 0

    @property
    def budget(self) -> int:
        """The number of evaluations after which the search is `done`.

        Set it to make the search longer or shorter. The algorithm then plans for the new budget.
        """
        return self._settings.budget

    @budget.setter
    def budget(self, budget: int) -> None:
        budget = check_count("budget", budget)
        more, settings = budget - self.budget, dataclasses.replace(self._settings, budget=budget)
        self._settings = settings
        if more and not self._loop.driver.extend(more) and budget > self.nfev:
            told = EvaluationTable(self._archive).records()[len(self._problem.known) :]
            if told:
                seed = int(np.random.default_rng([settings.seed, self.nfev]).integers(2**63))
                settings = dataclasses.replace(settings, budget=budget - self.nfev, seed=seed)
            self._begin(Loop(get_variant(self._variant), self._archive, settings, told))

    @property
    def pop_size(self) -> int:
        """The size of the first population."""
        return self._loop.driver.pop_size

    @property
    def population(self) -> Any:
        """The members' points, as `ask` would give them, or None while the algorithm has none.

        Points that were told since the latest `ask` are not yet among them.
        """
        driver = self._loop.driver
        if (points := driver.population()) is None:
            return None
        return self._problem.variables.rows(driver.space.decode(points))

    @property
    def nfev(self) -> int:
        """The number of points told."""
        return self._archive.nfev

    @property
    def done(self) -> bool:
        """Whether the budget is spent, the search has converged, or no point is left to try."""
        return self.nfev >= self.budget or self._loop.reason is not None

    def ask(self, count: int | None = None) -> Any:
        """Points to evaluate, of shape (n, D), or a list of dicts if the variables have names.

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
            parts.append(self._hand_out(count))
            count -= len(parts[-1])
        return self._problem.variables.rows(np.concatenate(parts))

    def ask_batch(self, limit: int | None = None) -> Any:
        """The algorithm's next batch, or its first `limit` points, whatever the budget."""
        return self._problem.variables.rows(self._hand_out(limit))

    def _hand_out(self, limit: int | None) -> Array:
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
        return points

    def tell(
        self,
        points: Any,
        values: Any,
        violations: ArrayLike | None = None,
        *,
        inequalities: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
        asked: Any = None,
    ) -> None:
        """Report evaluations. Bad input is refused whole, and changes nothing.

        Args:
            points: One point, or several, in the form in which `ask` gives them.
            values: The objective at each, as numbers or as `Evaluation`s.
            violations: Under constraints, how far each is from feasible; 0 if it is. By default
                it is worked out from `inequalities` and `equalities`.
            inequalities: A row for each point, with each constraint's own value, which is at most
                0 where it is met. An algorithm that models constraints needs them.
            equalities: Likewise, with values that must be within `constraint_tol` of 0.
            asked: The points as `ask` gave them, if you changed them before evaluating.
        """
        told, original = self._problem.read_told(points, asked)
        evaluations = self._read(len(told), values, violations, inequalities, equalities)
        self._take(told, original, evaluations)

    def _take(self, told: Array, original: Array, evaluations: list[Evaluation]) -> None:
        for evaluation in evaluations if self._problem.known else ():
            self._archive.require_known_limits(evaluation)
        self._archive.check(evaluations)
        for point, as_asked, evaluation in zip(told, original, evaluations, strict=True):
            if ask := self._pending.settle(as_asked):
                moved = told is not original and point.tobytes() != as_asked.tobytes()
                key = self._archive.add(point, evaluation)
                self._loop.tell(*ask, key, evaluation, point if moved else None)
            else:
                self._take_unasked(point, evaluation)
        idle = self._next == len(self._points) and not self._pending.open
        if idle or self._loop.covered or self._loop.waiting > self._pending.capacity:
            self._catch_up()  # no sooner than the next ask would, so that `done` is up to date

    def result(self) -> OptimizeResult:
        """The best point ever told, in the form that `minimize` returns.

        Under noise it is the point that the evidence favours, with an estimate of its value.
        """
        spent, driver = self.nfev >= self.budget, self._loop.driver
        if spent and driver.finish:
            self._catch_up(wholly=True)
        result = driver.result(BUDGET_SPENT if spent else self._loop.reason or RUNNING)
        result.seed = self._settings.seed  # not that of a search that a new budget began
        return result

    def recommend(self) -> Any:
        """Under noise, the point that the evidence so far favours, if the algorithm can say."""
        self._catch_up()
        point = self._loop.driver.recommendation()
        return None if point is None else self._problem.variables.present(point)

    def _all_out(self) -> bool:
        return self._next == len(self._points) and self._loop.covered

    def _read(
        self, count: int, values: Any, violations: Any, inequalities: Any, equalities: Any
    ) -> list[Evaluation]:
        if count and not (inequalities is None and equalities is None):
            if holds_evaluations(values):
                raise InputError("give the constraints' values in an Evaluation or apart, not both")
            values = Evaluation(values, inequalities, equalities)
        evaluations = self._problem.read_evaluations(values, count, "values")
        if violations is not None:
            excess = np.maximum(read_values(violations, count, "violations"), 0.0).tolist()
            for evaluation, violation in zip(evaluations, excess, strict=True):
                evaluation.violation = violation
        return evaluations

    def _take_unasked(self, point: Array, evaluation: Evaluation) -> None:
        """A point that went through float32 or text on its way still answers its ask."""
        space = self._problem.space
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
