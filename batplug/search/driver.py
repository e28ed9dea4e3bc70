"""The one driver under `minimize`, `Optimizer`, the hosts and the study runner."""

from __future__ import annotations

import dataclasses
import secrets
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from batplug.catalogue.lookup import Variant
from batplug.contracts.algorithm import INFEASIBLE, Algorithm, Search
from batplug.contracts.errors import InputError, check_count, check_number, warn
from batplug.contracts.steps import Steps
from batplug.contracts.types import Array, Members, Values
from batplug.search.noise import Finish, mean_and_error
from batplug.search.ranking import Record
from batplug.search.readings import Gauge, Reading
from batplug.search.result import EXHAUSTED, summarise
from batplug.search.space import Space

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

EVALUATIONS_PER_VARIABLE = 1000
_PATIENCE_PER_MEMBER, _PATIENCE_PER_VARIABLE = 20, 50  # evaluations without gain that end a run
_FINISH = -(2**62)  # tags from here up to half as far belong to a noisy run's finish


def read_budget(budget: Any, space: Space) -> int:
    """The checked budget, or the default for this box."""
    return EVALUATIONS_PER_VARIABLE * space.dim if budget is None else check_count("budget", budget)


def read_seed(seed: Any) -> int:
    """A seed that replays the run: the one given, one drawn from a generator, or a new one."""
    if seed is None:
        return secrets.randbits(63)
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**63))
    return check_count("seed", seed, at_least=0)


def for_parallel(variant: Variant) -> Variant:
    """The variant as it must be for several points to be evaluated at once. Warns of a change."""
    if variant.options.get("updating") != "immediate":
        return variant
    warn(
        "parallel evaluation switches updating from 'immediate' to 'deferred', which changes the "
        "results; set updating='deferred' to silence this",
    )
    change: dict[str, Any] = {"updating": "deferred"}
    return Variant(dataclasses.replace(variant.algorithm, **change), variant.randomiser)


class Driver:
    """Stands between an algorithm and the outside: `ask`, evaluate, `record`, `tell`.

    It draws the first population itself, and starts the algorithm once that many points are known.
    Callers silence numpy's floating-point errors around `ask` and `tell`.

    Args:
        variant: The algorithm, which this driver then owns.
        space: The variables, with any starting points.
        budget: The most evaluations.
        seed: As in `minimize`.
        maximise: Whether the greatest value is sought.
        width: The points that the caller keeps in flight, if not the variant's own.
        tol: As in `minimize`.
        noisy: Whether the same point gives different values.
        estimate: Under noise, whether to spend evaluations on an estimate of the answer's value.

    Attributes:
        reason: Why the search has nothing more to do, or None.
        gauge: Set its `tolerance` before telling readings of equalities.
    """

    def __init__(
        self,
        variant: Variant,
        space: Space,
        *,
        budget: int | None,
        seed: Any,
        maximise: bool = False,
        width: int | None = None,
        tol: float | None = None,
        noisy: bool = False,
        estimate: bool = True,
    ) -> None:
        self.budget = read_budget(budget, space)
        self.seed = read_seed(seed)
        self.space = space
        self.record = Record(maximise)
        self.algorithm = algorithm = variant.algorithm
        self.pop_size = variant.pop_size(len(space.low))
        self.width = (variant.width or 1) if width is None else check_count("width", width)
        self.tol = None if tol is None else check_number("tol", tol, at_least=0)
        if noisy and tol is not None:
            raise InputError("tol cannot tell convergence from noise; with noisy, set a budget")
        self.reason: str | None = None
        self.gauge = Gauge()
        self.observes = algorithm.observes
        self.finish = None
        if noisy:
            recommends = type(algorithm).recommend is not Algorithm.recommend
            self.finish = Finish(self.budget, estimate=estimate, recommends=recommends)
        self._search_budget = self.budget - (self.finish.cost if self.finish else 0)
        if algorithm.travels:
            space.let_travel()
        rng = np.random.default_rng(self.seed)
        self.search = Search(
            rng=rng,
            steps=Steps(variant.randomiser, rng, algorithm.median_step),
            low=space.low,
            high=space.high,
            grain=space.grain,
            horizon=algorithm.horizon or self._search_budget,
            best=space.low,
            limits=space.limits,
            x0=space.start[0].copy() if len(space.start) else None,
            noisy=noisy,
            width=self.width,
        )
        self._x0 = space.start
        self._one_point = space.low.shape
        self._first: list[tuple[Array, float, Reading | None]] | None = []  # None once started
        self._asked = 0  # counted only under noise
        self._exhaustible = type(algorithm).exhausted is not Algorithm.exhausted and not noisy
        self._watched = tol is not None or noisy
        self._gain = (np.inf, 0)  # the best value when it last fell by more than tol, and when

    def ask(self) -> tuple[Members, Array]:
        """The next points in the algorithm's box. Those of the first population have no members."""
        return self._ask_under_noise(self.finish) if self.finish else self._propose()

    def tell(
        self,
        members: Members,
        proposed: Array,
        keys: Values,
        readings: Sequence[Reading | None] | None = None,
    ) -> None:
        """Tell the algorithm the keys of points that it proposed or, with no members, did not."""
        search = self.search
        if type(members) is int:
            if readings and self.observes:
                self._observe(readings)
            self.algorithm.tell(members, proposed, keys)
            search.nfev += 1
            if keys < search.best_value:
                search.best, search.best_value = proposed, keys
        elif self.finish and members is not None and members[0] < _FINISH // 2:
            self.finish.tell(members - _FINISH, keys)
            return
        else:
            self._tell_batch(members, proposed, keys, readings if self.observes else None)
        if self._watched:
            self._watch(proposed, keys)
        if self._exhaustible and self._first is None and self.algorithm.exhausted():
            self.reason = EXHAUSTED

    @property
    def waits(self) -> bool:
        """Whether the next `ask` needs every earlier value, as the end of a noisy run does."""
        return self.finish is not None and self._room() <= 0

    def inherit(self, proposed: Array, keys: Array, readings: Sequence[Reading | None]) -> None:
        """Begin from points that are already evaluated, best first, in place of `x0`."""
        self._x0, self.search.x0 = self._x0[:0], proposed[0].copy()
        self._asked += len(proposed)
        self.tell(None, proposed, keys, readings)

    def recommendation(self) -> Array | None:
        """Under noise, the user's point that the evidence so far favours."""
        answer = self.finish.answer() if self.finish else None
        point = answer[0] if answer else self._recommended()
        return None if point is None else self.space.decode(point).copy()

    def result(self, message: str) -> OptimizeResult:
        """The result so far. Nothing in it changes when the search goes on."""
        law = self.search.steps.randomiser
        result = summarise(self.record, self.space.dim, self.pop_size, self.seed, law, message)
        if self.finish:
            point, keys = self.finish.answer() or (None, [])
            usable = [key for key in keys if key < INFEASIBLE]
            if point is None or not usable:
                result.fun_stderr = np.nan
                result.message += " x has not been evaluated again, so fun is one lucky draw."
            else:
                mean, result.fun_stderr = mean_and_error(usable)
                result.x, result.fun = self.space.decode(point).copy(), self.record.sign * mean
        return result

    def _propose(self) -> tuple[Members, Array]:
        if self._first is None:
            members, proposed = self.algorithm.ask()
            if proposed.shape != self._one_point or type(members) is not int:
                members = self._check_batch(members, proposed)
            return members, self.space.confine(proposed, self.algorithm.boundary, self.search.rng)
        given, self._x0 = self._x0, self._x0[:0]
        drawn = self.search.uniform(max(self.pop_size - len(self._first) - len(given), 0))
        return None, self.space.confine(np.vstack([given, drawn]), "clip", self.search.rng)

    def _room(self) -> int:
        return self._search_budget - max(self._asked, self.search.nfev)

    def _ask_under_noise(self, finish: Finish) -> tuple[Members, Array]:
        room = self._room()
        if room <= 0 and (finish.candidates is not None or finish.begin(self._recommended())):
            tags, points = finish.ask()
            return tags + _FINISH, points
        members, proposed = self._propose()
        if type(members) is not int and room > 0:
            members, proposed = None if members is None else members[:room], proposed[:room]
        self._asked += 1 if type(members) is int else len(proposed)
        return members, proposed

    def _recommended(self) -> Array | None:
        point = self.algorithm.recommend() if self._first is None else None
        if point is None or not np.isfinite(point).all():
            return None
        return self.space.confine(point, "clip", self.search.rng)

    def _tell_batch(
        self,
        members: Members,
        proposed: Array,
        keys: Array,
        readings: Sequence[Reading | None] | None,
    ) -> None:
        search = self.search
        i = keys.argmin()
        point, key = proposed[i].copy(), keys.item(i)
        if members is not None:
            if readings:
                self._observe(readings)
            self.algorithm.tell(members, proposed.copy(), keys.copy() if self._watched else keys)
        elif self._first is None:
            for row, stray in enumerate(proposed.copy()):
                if readings:
                    self._observe(readings[row : row + 1])
                self.algorithm.adopt(stray, keys.item(row))
        if key < search.best_value or not search.nfev:
            search.best, search.best_value = point, key
        search.nfev += len(keys)
        if self._first is not None and search.dim:
            self._first += zip(proposed, keys.tolist(), readings or [None] * len(keys), strict=True)
            if len(self._first) >= self.pop_size:
                self._start(self._first)

    def _start(self, known: list[tuple[Array, float, Reading | None]]) -> None:
        chosen = np.sort(np.argsort([key for _, key, _ in known], kind="stable")[: self.pop_size])
        points, keys, readings = zip(*(known[i] for i in chosen), strict=True)
        if self.observes:
            self._observe(readings)
        self.algorithm.start(self.search, np.array(points), np.array(keys))
        self._first = None

    def _observe(self, readings: Sequence[Reading | None]) -> None:
        if (measured := self.gauge.measure(readings)) is not None:
            self.algorithm.observe(measured)

    def _watch(self, proposed: Array, keys: Values) -> None:
        """Note the best draws under noise, or else see whether the run has converged."""
        if self.finish:
            self.finish.note(np.atleast_2d(proposed), np.atleast_1d(keys))
            return
        assert self.tol is not None
        search, (level, since) = self.search, self._gain
        best = search.best_value
        patience = _PATIENCE_PER_MEMBER * self.pop_size + _PATIENCE_PER_VARIABLE * search.dim
        if best >= INFEASIBLE or level - best > self.tol * max(abs(best), 1.0):
            self._gain, self.reason = (best, search.nfev), None
        elif search.nfev - since >= patience + self.width - 1:
            self.reason = (
                f"The search has converged: the best value gained less than tol={self.tol:g} "
                f"in the last {search.nfev - since} evaluations."
            )

    def _check_batch(self, members: Members, proposed: Array) -> Members:
        tags = np.array(members)
        if tags.ndim != 1 or not len(tags) or proposed.shape != (len(tags), self.search.dim):
            raise InputError(
                f"{type(self.algorithm).__name__}.ask must return n > 0 tags and points of shape "
                f"(n, {self.search.dim}), not shapes {tags.shape} and {proposed.shape}"
            )
        return tags
