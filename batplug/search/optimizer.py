"""The ask/tell interface."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from batplug.catalogue.lookup import either_spelling, get_variant
from batplug.contracts.errors import InputError, check_count
from batplug.contracts.types import Array
from batplug.search.driver import Driver, for_parallel
from batplug.search.pending import Batch, Pending
from batplug.search.result import BUDGET_SPENT, RUNNING
from batplug.search.space import Space
from batplug.search.values import read_values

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
            member at a time switches to `updating="deferred"`, with a warning.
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
        maximize: bool = False,
        parallel: bool = False,
        randomizer: Any = None,
    ) -> None:
        self._space = Space(bounds, integrality)
        variant = get_variant(algorithm, either_spelling(randomiser, randomizer), options)
        variant = for_parallel(variant) if parallel else variant
        self._driver = Driver(
            variant, self._space, budget=budget, seed=seed, x0=x0, maximise=maximize
        )
        self._pending = Pending()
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
        """Whether the budget is spent."""
        return self.nfev >= self.budget

    def ask(self, count: int | None = None) -> Array:
        """Points to evaluate, of shape (n, D).

        With no `count`, the algorithm's next batch, cut to the budget and so empty once `done`.
        With a `count`, exactly that many, whatever the budget.
        """
        if count is None:
            left = self.budget - self.nfev
            unclaimed = left - self._pending.open
            return self.ask_batch(unclaimed if unclaimed > 0 else max(left, 0))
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
        asked: ArrayLike | None = None,
    ) -> None:
        """Report evaluations. Bad input is refused whole, and changes nothing.

        Args:
            points: One point, or an (n, D) array.
            values: The objective at each.
            violations: Under constraints, how far each is from feasible; 0 if it is.
            asked: The points as `ask` gave them, if you changed them before evaluating.
        """
        told = self._space.read_points("points", points)
        original = told if asked is None else self._space.read_points("asked", asked)
        if len(original) != len(told):
            raise InputError(f"asked has {len(original)} rows and points has {len(told)}")
        numbers = read_values(values, len(told), "values")
        excess = None if violations is None else read_values(violations, len(told), "violations")
        keys = self._driver.record.add_batch(
            told, numbers, None if excess is None else np.maximum(excess, 0.0)
        )
        for point, as_asked, key in zip(told, original, keys.tolist(), strict=True):
            moved = asked is not None and point.tobytes() != as_asked.tobytes()
            if not self._pending.settle(
                as_asked, key, self._space.encode(point) if moved else None
            ):
                self._take_unasked(point, key)
        if self._pending.full:
            self._tell_driver()

    def result(self) -> OptimizeResult:
        """The best point ever told, in the form that `minimize` returns."""
        return self._driver.result(BUDGET_SPENT if self.done else RUNNING)

    def _take_unasked(self, point: Array, key: float) -> None:
        """A point that went through float32 or text on its way still answers its ask."""
        tolerance = _ROUNDING * np.abs(self._space.bounds).max(axis=1)
        asked = self._pending.nearest(point, tolerance)
        if asked is None:
            self._pending.add_stray(self._space.encode(point), key)
        else:
            self._pending.settle(asked, key, self._space.encode(point))

    @np.errstate(all="ignore")
    def _tell_driver(self) -> None:
        for answer in self._pending.take():
            self._driver.tell(*answer)

    @np.errstate(all="ignore")
    def _propose(self) -> None:
        self._tell_driver()
        members, proposed = self._driver.ask()
        self._batch = Batch(self._batch.number + 1, members, np.atleast_2d(proposed))
        self._points = self._space.decode(self._batch.proposed)
        self._next = 0
        self._pending.reserve(len(self._points))
