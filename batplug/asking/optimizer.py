"""The ask/tell interface."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from batplug.asking.campaign import Campaign
from batplug.asking.exchange import Exchange
from batplug.catalogue.lookup import either_spelling, get_variant
from batplug.contracts.errors import InputError, check_count
from batplug.contracts.evaluation import Evaluation
from batplug.search.domain.values import holds_evaluations, read_flag, read_values
from batplug.search.domain.variables import Variables
from batplug.search.records.known import read_known
from batplug.search.records.result import BUDGET_SPENT, RUNNING
from batplug.search.statement.objectives import Objectives
from batplug.search.statement.problem import SearchProblem, read_tolerance
from batplug.search.statement.settings import for_parallel, read_settings

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_Result = TypeVar("_Result")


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
        checkpoint: A file that stores each ask and tell at once. The same call in another process
            goes on from it, with the open asks in `pending`.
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
        checkpoint: str | os.PathLike[str] | None = None,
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
        settings = read_settings(problem, budget, seed, tol, in_flight, at_once)
        own = for_parallel(variant) if parallel and not in_flight else variant
        self._search: Exchange | Campaign
        if checkpoint is None:
            self._search = Exchange(own, problem, settings)
        else:
            self._search = Campaign(checkpoint, own, problem, settings, seeded=seed is not None)

    @property
    def budget(self) -> int:
        """The number of evaluations after which the search is `done`.

        Set it to make the search longer or shorter. The algorithm then plans for the new budget.
        """
        return self._state.settings.budget

    @budget.setter
    def budget(self, budget: int) -> None:
        budget = check_count("budget", budget)
        self._change(lambda state: state.set_budget(budget))

    @property
    def pop_size(self) -> int:
        """The size of the first population."""
        return self._state.loop.driver.pop_size

    @property
    def population(self) -> Any:
        """The members' points, as `ask` would give them, or None while the algorithm has none.

        Points that were told since the latest `ask` are not yet among them.
        """
        driver = self._state.loop.driver
        if (points := driver.population()) is None:
            return None
        return self._problem.variables.rows(driver.space.decode(points))

    @property
    def pending(self) -> Any:
        """The points that were asked for and are not yet told, as `ask` gave them, oldest first."""
        return self._problem.variables.rows(self._state.pending.points(self._problem.space.dim))

    @property
    def nfev(self) -> int:
        """The number of points told."""
        return self._state.archive.nfev

    @property
    def done(self) -> bool:
        """Whether the budget is spent, the search has converged, or no point is left to try."""
        return self._state.done

    def ask(self, count: int | None = None) -> Any:
        """Points to evaluate, of shape (n, D), or a list of dicts if the variables have names.

        With no `count`, the algorithm's next batch, cut to the budget and so empty once `done`.
        If there is a `width`, as many as bring the open asks up to it, and at least one. It is
        also empty while the last points of a grid are out, unless no tell has come meanwhile.
        With a `count`, exactly that many, whatever the budget.
        """
        if count is None:
            return self._problem.variables.rows(self._change(Exchange.ask_due))
        wanted = check_count("the number of points", count, at_least=0)
        points = self._change(lambda state: state.ask(wanted, stated=True))
        return self._problem.variables.rows(points)

    def ask_batch(self, limit: int | None = None) -> Any:
        """The algorithm's next batch, or its first `limit` points, whatever the budget."""
        most = None if limit is None else check_count("limit", limit, at_least=0)
        return self._problem.variables.rows(self._change(lambda state: state.ask_batch(most)))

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
        self._change(lambda state: state.tell(told, original, evaluations))

    def result(self) -> OptimizeResult:
        """The best point or the front of all that was told, in the form that `minimize` returns.

        Under noise it is what the evidence favours, with an estimate of its value.
        """
        state = self._state
        spent = self.nfev >= self.budget
        if spent and state.loop.driver.finish:
            state.catch_up(wholly=True)
        result = state.loop.driver.result(BUDGET_SPENT if spent else state.loop.reason or RUNNING)
        result.seed = state.settings.seed  # not that of a search that began again
        return result

    def recommend(self) -> Any:
        """Under noise, the point that the evidence so far favours, if the algorithm can say."""
        self._state.catch_up()
        point = self._state.loop.driver.recommendation()
        return None if point is None else self._problem.variables.present(point)

    @property
    def _state(self) -> Exchange:
        return self._search.exchange if isinstance(self._search, Campaign) else self._search

    def _change(self, change: Callable[[Exchange], _Result]) -> _Result:
        search = self._search
        return search.apply(change) if isinstance(search, Campaign) else change(search)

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
