"""The state of an ask-and-tell search, in rows of numbers."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from batplug.asking.pending import Ask, Pending
from batplug.catalogue.lookup import Variant, get_variant
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.checkpoints.calls import Call
from batplug.search.loop import Batch, Loop, first_population_size
from batplug.search.records.archive import Archive
from batplug.search.records.log import Log
from batplug.search.records.table import EvaluationTable
from batplug.search.statement.problem import SearchProblem
from batplug.search.statement.settings import SearchSettings

_LEAST_ROWS = 4096
_ROUNDING = 1e-5  # of a variable's largest size: six significant digits get through
_COARSEST = 0.05  # of a variable's range: a number with fewer decimals than that is meant as it is


class Exchange:
    """Hands out a loop's points, and matches each told point to its ask.

    Args:
        variant: The algorithm, of which each loop takes a copy.
        problem: What is searched.
        settings: Those that it begins with.

    Attributes:
        calls: If it is a list, each call that changes the search is added to it.
    """

    def __init__(self, variant: Variant, problem: SearchProblem, settings: SearchSettings) -> None:
        self.problem, self.settings, self._variant = problem, settings, variant
        # A host may go on far past the budget, and copies or pickles this object all the while.
        kept = Log(problem.space.dim, 0, rows=max(2 * settings.budget, _LEAST_ROWS))
        self.archive = Archive(problem, first_population_size(variant, problem), kept)
        self.pending = Pending()
        self.pending.reserve(settings.width or settings.at_once or 1)
        self.calls: list[Call] | None = None
        self._asked_at = -1  # the count of evaluations at the last ask without a count
        self._begin(Loop(get_variant(variant), self.archive, settings))

    @property
    def done(self) -> bool:
        """Whether the budget is spent, the search has converged, or no point is left to try."""
        return self.archive.nfev >= self.settings.budget or self.loop.reason is not None

    def ask_due(self) -> Array:
        """The next batch, or enough to fill the width, within the budget. See `Optimizer.ask`."""
        nfev, width, open_asks = self.archive.nfev, self.settings.width, self.pending.open
        sparing, self._asked_at = self._asked_at != nfev, nfev
        left = 0 if self.done else self.settings.budget - nfev
        count = left - open_asks if left > open_asks else left
        if not width:
            return self.ask_batch(0 if sparing and self._all_out() else count)
        return self.ask(min(count, max(width - open_asks, 1)), sparing=sparing)

    def ask(self, count: int, *, sparing: bool = False, stated: bool = False) -> Array:
        """This many points. If it is `sparing`, it stops where only repeats of a grid are left.

        If the user has `stated` the count, the algorithm is told it, and may plan for so many.
        """
        self.pending.reserve(count)
        parts = [self._points[:0]]
        while count and not (sparing and self._all_out()):
            parts.append(self._hand_out(count, stated=stated))
            count -= len(parts[-1])
        return self._note_ask(np.concatenate(parts), stated=stated)

    def ask_batch(self, limit: int | None) -> Array:
        """The algorithm's next batch, or its first `limit` points."""
        return self._note_ask(self._hand_out(limit))

    def lend(self, points: Array) -> None:
        """Count these points as asked for, though they are not the algorithm's."""
        self.pending.reserve(len(points))
        for point in points:
            self.pending.lend(point, None, 0)

    def tell(self, told: Array, asked: Array, evaluations: Sequence[Evaluation]) -> None:
        """Take the records of points as they were evaluated, and as they were asked for."""
        archive, loop, taken = self.archive, self.loop, []
        for evaluation in evaluations if self.problem.known else ():
            archive.require_known_limits(evaluation)
        archive.check(evaluations)
        for point, as_asked, evaluation in zip(told, asked, evaluations, strict=True):
            ask = self.pending.settle(as_asked)
            moved = ask is None or (told is not asked and point.tobytes() != as_asked.tobytes())
            if ask is None:
                ask, point = self._settle_rounded(point)
            key = archive.add(point, evaluation)
            if ask and ask[0]:
                loop.tell(ask[0], ask[1], key, evaluation, point if moved else None)
            else:
                loop.adopt(point, key, evaluation)
            taken.append((point, evaluation))
        if self.calls is not None and taken:
            self.calls.append(Call("tell", points=np.vstack([told, asked]), rows=taken))
        idle = self._next == len(self._points) and not self.pending.open
        if idle or loop.covered or loop.waiting > self.pending.capacity:
            with np.errstate(all="ignore"):  # no sooner than an ask would, so that `done` is true
                loop.catch_up()

    @np.errstate(all="ignore")
    def catch_up(self, *, wholly: bool = False) -> None:
        """Give the algorithm the answers that are due, or all of them, without asking it."""
        if self.loop.waiting:
            self.loop.catch_up(wholly=wholly)
            self._note(Call("catch up", wholly))

    def set_budget(self, budget: int) -> None:
        """Have the algorithm plan for another budget, in a new search if it cannot otherwise."""
        if more := budget - self.settings.budget:
            self.settings = dataclasses.replace(self.settings, budget=budget)
            self._note(Call("budget", budget))
            if not self.loop.driver.extend(more) and budget > self.archive.nfev:
                self._begin_again()

    def restart(self) -> None:
        """Begin a new search from the evaluations so far. The open asks stay open."""
        self._note(Call("restart"))
        self._begin_again()

    def _begin_again(self) -> None:
        told = EvaluationTable(self.archive).records()[len(self.problem.known) :]
        out = self.archive.nfev + self.pending.open
        settings = self.settings.for_restart(out, self.archive.nfev) if out else self.settings
        self.pending.disown()
        self._begin(Loop(get_variant(self._variant), self.archive, settings, told))

    def _begin(self, loop: Loop) -> None:
        self.loop, self._next = loop, 0
        self._points = np.empty((0, self.problem.space.dim))  # those of the current batch
        self._batch = Batch(0, None, self._points, self._points)

    def _hand_out(self, limit: int | None, *, stated: bool = False) -> Array:
        if self._next == len(self._points) and limit != 0:
            self.loop.driver.expect(self.pending.open, limit if stated else None)
            with np.errstate(all="ignore"):
                self._batch = self.loop.ask()
            self._points, self._next = np.atleast_2d(self._batch.points), 0
            self.pending.reserve(len(self._points))
        points = self._points[self._next :][:limit]
        for point in points:
            if (lost := self.pending.lend(point, self._batch, self._next)) and lost[0]:
                self.loop.forget(lost[0], lost[1])
            self._next += 1
        return points

    def _all_out(self) -> bool:
        return self._next == len(self._points) and self.loop.covered

    def _settle_rounded(self, point: Array) -> tuple[Ask | None, Array]:
        """A point that went through float32 or text, or lost decimals, still answers its ask."""
        space = self.problem.space
        bounded = np.isfinite(space.bounds).all(axis=1) & ~space.log
        size = np.where(bounded, np.abs(space.bounds).max(axis=1), 0.0)
        last = self.problem.variables.last_decimals(point) / 2 * (1 + _ROUNDING)
        coarse = np.fmin(last, _COARSEST * space.sides_at(point)) * ~space.unordered
        fine = _ROUNDING * np.maximum(size, np.abs(point))
        ask = self.pending.settle_nearest(point, np.maximum(fine, coarse))
        return ask, space.decode(space.encode(point)) if ask and not space.holds(point) else point

    def _note_ask(self, points: Array, *, stated: bool = False) -> Array:
        if self.calls is not None and len(points):
            self.calls.append(Call("ask", stated, points))
        return points

    def _note(self, call: Call) -> None:
        if self.calls is not None:
            self.calls.append(call)
