"""The ask/tell interface."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from batplug.catalogue.lookup import either_spelling, get_variant
from batplug.contracts.errors import InputError, check_count
from batplug.contracts.measurements import Measurements
from batplug.contracts.types import Array
from batplug.search.driver import Driver, for_parallel
from batplug.search.pending import Batch, Pending
from batplug.search.readings import Equalities, Reading, readings_of
from batplug.search.result import BUDGET_SPENT, RUNNING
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
        self._space = Space(bounds, integrality, log, x0, read_flag("unbounded", unbounded))
        variant = get_variant(algorithm, either_spelling(randomiser, randomizer), options)
        self._width = variant.width if width is None else check_count("width", width)
        at_once = None
        if not isinstance(parallel, bool | np.bool_):
            at_once = check_count("parallel", parallel, at_least=0) or None
        self._driver = Driver(
            for_parallel(variant) if parallel and not self._width else variant,
            self._space,
            budget=budget,
            seed=seed,
            maximise=read_flag("maximize", maximize),
            width=self._width or at_once,
            tol=tol,
            noisy=read_flag("noisy", noisy),
        )
        self._equalities = Equalities(constraint_tol)
        self._driver.gauge.tolerance = self._equalities.tolerance
        self._pending = Pending()
        self._pending.reserve(self._driver.width)
        self._points = np.empty((0, self._space.dim))  # the current batch, as the user's points
        self._batch = Batch(0, None, self._points)
        self._next = 0

    @property
    def budget(self) -> int:
        """The number of evaluations after which the search is `done`."""
        return self._driver.budget

    @property
    def pop_size(self) -> int:
        """The size of the first population."""
        return self._driver.pop_size

    @property
    def nfev(self) -> int:
        """The number of points told."""
        return self._driver.record.nfev

    @property
    def done(self) -> bool:
        """Whether the budget is spent, the search has converged, or no point is left to try."""
        return self.nfev >= self.budget or self._driver.reason is not None

    def ask(self, count: int | None = None) -> Array:
        """Points to evaluate, of shape (n, D).

        With no `count`, the algorithm's next batch, cut to the budget and so empty once `done`.
        If there is a `width`, as many as bring the open asks up to it, and at least one.
        With a `count`, exactly that many, whatever the budget.
        """
        if count is None:
            left = 0 if self.done else self.budget - self.nfev
            unclaimed = left - self._pending.open
            count = unclaimed if unclaimed > 0 else left
            if not self._width:
                return self.ask_batch(count)
            count = min(count, max(self._width - self._pending.open, 1))
        count = check_count("the number of points", count, at_least=0)
        self._pending.reserve(count)
        parts = [self.ask_batch(count)]
        while count := count - len(parts[-1]):
            parts.append(self.ask_batch(count))
        return parts[0] if len(parts) == 1 else np.vstack(parts)

    def ask_batch(self, limit: int | None = None) -> Array:
        """The algorithm's next batch, or its first `limit` points, whatever the budget."""
        if self._next == len(self._points) and limit != 0:
            self._propose()
        points = self._points[self._next :][:limit]
        for point in points:
            self._pending.lend(point, self._batch, self._next)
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
        numbers = read_values(values, len(told), "values")
        excess = None if violations is None else read_values(violations, len(told), "violations")
        record = self._driver.record
        readings: Sequence[Reading | None] = [None] * len(told)
        if len(told) and not (inequalities is None and equalities is None):
            limits = read_rows(inequalities, len(told), "inequalities")
            gaps = read_rows(equalities, len(told), "equalities")
            tolerance = np.full(gaps.shape[1], self._equalities.tolerance)
            measured = Measurements(record.sign * numbers, limits, gaps, tolerance)
            excess = measured.violation if excess is None else excess
            readings = readings_of(measured)
        before = record.key
        keys = record.add_batch(told, numbers, None if excess is None else np.maximum(excess, 0.0))
        for point, as_asked, key, reading in zip(
            told, original, keys.tolist(), readings, strict=True
        ):
            if reading:
                self._equalities.note(reading[2], best=key < before)
                before = min(key, before)
            moved = asked is not None and point.tobytes() != as_asked.tobytes()
            if not self._pending.settle(
                as_asked, key, reading, self._space.encode(point) if moved else None
            ):
                self._take_unasked(point, key, reading)
        if self._pending.full or (self._next == len(self._points) and not self._pending.open):
            self._tell_driver()  # no sooner than the next ask would, so that `done` is up to date

    def result(self) -> OptimizeResult:
        """The best point ever told, in the form that `minimize` returns.

        Under noise it is the point that the evidence favours, with an estimate of its value.
        """
        if self.nfev >= self.budget and self._driver.finish:
            self._tell_driver(wholly=True)
        reason = (self._driver.reason or BUDGET_SPENT) if self.done else RUNNING
        return self._equalities.judge(self._driver.result(reason))

    def recommend(self) -> Array | None:
        """Under noise, the point that the evidence so far favours, if the algorithm can say."""
        self._tell_driver()
        return self._driver.recommendation()

    def _take_unasked(self, point: Array, key: float, reading: Reading | None) -> None:
        """A point that went through float32 or text on its way still answers its ask."""
        space = self._space
        bounded = np.isfinite(space.bounds).all(axis=1) & ~space.log
        size = np.where(bounded, np.abs(space.bounds).max(axis=1), 0.0)
        asked = self._pending.nearest(point, _ROUNDING * np.maximum(size, np.abs(point)))
        if asked is None:
            self._pending.add_stray(space.encode(point), key, reading)
        else:
            self._pending.settle(asked, key, reading, space.encode(point))

    @np.errstate(all="ignore")
    def _tell_driver(self, *, wholly: bool = False) -> None:
        due = np.inf
        if self._width and not (wholly or self._driver.waits):  # the rule of `Pipeline`
            due = self._batch.number + len(self._points) - self._width + 1
        for answer in self._pending.take(due):
            self._driver.tell(*answer)

    @np.errstate(all="ignore")
    def _propose(self) -> None:
        self._tell_driver()
        members, proposed = self._driver.ask()
        number = self._batch.number + len(self._points)
        self._batch = Batch(number, members, np.atleast_2d(proposed))
        self._points = self._space.decode(self._batch.proposed)
        self._next = 0
        self._pending.reserve(len(self._points))
