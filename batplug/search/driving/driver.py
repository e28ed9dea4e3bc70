"""What stands between an algorithm and the loop: all that is not the algorithm's mathematics."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from batplug.catalogue.lookup import Variant
from batplug.contracts.algorithm import Algorithm, Search
from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import INFEASIBLE, Evaluation
from batplug.contracts.measurements import Measurements
from batplug.contracts.steps import Steps
from batplug.contracts.types import Array, Members, Values
from batplug.search.domain.space import Space
from batplug.search.driving.first import FirstPoints
from batplug.search.driving.noise import Finish, estimate
from batplug.search.driving.transfer import Transfer
from batplug.search.records.archive import Archive
from batplug.search.records.earlier import Earlier
from batplug.search.records.result import EXHAUSTED, check_reach, summarise
from batplug.search.statement.settings import SearchSettings
from batplug.search.surrogate.surrogate import surrogate_for

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_PATIENCE_PER_MEMBER, _PATIENCE_PER_VARIABLE = 20, 50  # evaluations without gain that end a run
_FINISH = -(2**62)  # tags from here up to half as far belong to a noisy run's finish
_UNRECORDED = Evaluation(math.nan)

Evaluations: TypeAlias = Sequence[Evaluation] | None
"""A record for each point. Points without constraints need none, as their keys say it all."""

Told: TypeAlias = tuple[Members, Array, Values, Evaluations]


def inherited_count(earlier: Earlier, pop_size: int) -> int:
    """How many earlier points join a first population. A new one shows the constraints' values."""
    return min(len(earlier), max(pop_size - 1, 1))


class Driver:
    """Draws the first population, starts the algorithm from it, and watches for convergence.

    It works in the algorithm's box. Callers silence numpy's floating-point errors around it.

    Args:
        variant: The algorithm, which this driver then owns.
        archive: The run's. The driver reads it, and whoever evaluates the points fills it.
        settings: The run's.
        space: The space as a larger search has it, if this one is a part of that.

    Attributes:
        reason: Why the search has nothing more to do, or None.
        finish: The end of the run, under noise.
    """

    def __init__(
        self,
        variant: Variant,
        archive: Archive,
        settings: SearchSettings,
        space: Space | None = None,
    ) -> None:
        problem, algorithm = archive.problem, variant.algorithm
        self.archive, self.settings, self.algorithm = archive, settings, algorithm
        part = space is not None
        self.space = space = space or problem.space.for_search(algorithm.travels, settings.seed)
        self.pop_size = variant.pop_size(len(space.low))
        self.reason: str | None = None
        self.finish = None
        if problem.noisy:
            recommends = type(algorithm).recommend is not Algorithm.recommend
            self.finish = Finish(settings.budget, estimate=settings.estimate, recommends=recommends)
        self._search_budget = settings.budget - (self.finish.cost if self.finish else 0)
        self.rng = rng = np.random.default_rng(settings.seed)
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
            noisy=problem.noisy,
            width=settings.width or settings.at_once or 1,
            unordered=space.choices,
            bits=space.signs,
            orders=space.keys,
        )
        self._transfer = Transfer(space, algorithm, archive.paid, rng) if space.discrete else None
        horizon = self.search.horizon
        self._surrogate = None if part else surrogate_for(algorithm, horizon, space, archive, rng)
        self.search.surrogate = self._surrogate
        self._first_points = FirstPoints(space, variant.start, rng, self._surrogate)
        self._one_point = space.low.shape
        # So that a swarm does not meet a seam. An algorithm that travels finds its own way round.
        self._follows_best = bool(space.periodic.any()) and not algorithm.travels
        self._observes = algorithm.observes
        self._gives_residuals = problem.squares and algorithm.reads_residuals
        self._first: list[tuple[Array, float, Evaluation]] | None = []  # None once started
        self._asked = 0  # counted only under noise
        exhaustible = type(algorithm).exhausted is not Algorithm.exhausted
        self._watched = exhaustible or settings.tol is not None or problem.noisy
        self._gain = (math.inf, 0)  # the best value when it last fell by more than tol, and when
        self._plateau: float | None = None

    @property
    def finishing(self) -> bool:
        """Whether a noisy run has reached its end, where each step needs every earlier value."""
        return self.finish is not None and self._room() <= 0

    def extend(self, more: int) -> bool:
        """Plan for this many more evaluations, or fewer. False if that takes a new search."""
        algorithm, planned = self.algorithm, self._search_budget + more
        outgrown = algorithm.plans_ahead and planned >= 2 * self.settings.budget
        if self.finish or (outgrown and not algorithm.horizon):
            return False
        self._search_budget, self.search.horizon = planned, algorithm.horizon or max(planned, 1)
        return True

    def expect(self, out: int, wanted: int | None) -> None:
        """Note how many points the caller has out, and how many more it asks for, if it says."""
        usual = self.settings.width or self.settings.at_once or 1
        self.search.width = max(usual, out + wanted) if wanted else usual
        self.search.wanted = wanted if self.search.width > 1 else None

    def propose(self) -> tuple[Members, Array]:
        """The next points. Those of the first population have no members."""
        finish, rng = self.finish, self.search.rng
        if finish and self.finishing and (finish.begun or finish.begin(self._recommended())):
            tags, points = finish.ask()
            return tags + _FINISH, self.space.confine(points, "clip", rng)
        if self._first is None:
            members, proposed = self.algorithm.ask()
            if proposed.shape != self._one_point or type(members) is not int:
                members = self._check_batch(members, proposed)
            if self._follows_best:
                proposed = self.space.nearest(proposed, self.search.best)
            proposed = self.space.confine(proposed, self.algorithm.boundary, rng)
            if self._transfer:
                proposed = self._transfer(proposed, self.search.best)
        else:
            members, proposed = None, self._first_points.take(self.pop_size - len(self._first))
        return self._leave_room(members, proposed) if finish else (members, proposed)

    def learn(
        self,
        members: Members,
        proposed: Array,
        keys: Values,
        evaluations: Evaluations = None,
        repeats: Told | None = None,
    ) -> None:
        """Tell the algorithm of points that it proposed or, with no members, did not.

        `repeats` are the other points of the same batch, which cost nothing and do not count.
        """
        if self._surrogate:
            self._surrogate.tell(np.atleast_2d(proposed), np.atleast_1d(keys), evaluations)
        self._teach(members, proposed, keys, evaluations, repeats)

    def _teach(
        self,
        members: Members,
        proposed: Array,
        keys: Values,
        evaluations: Evaluations = None,
        repeats: Told | None = None,
    ) -> None:
        search = self.search
        if type(members) is int:
            if self._observes:
                self._observe(evaluations)
            self.algorithm.tell(members, proposed, keys)
            search.nfev += 1
            if keys < search.best_value:
                search.best, search.best_value = proposed, keys
        elif self.finish and members is not None and members[0] < _FINISH // 2:
            self.finish.tell(members - _FINISH, keys)
            return
        else:
            self._tell_batch(members, proposed, keys, evaluations)
            if repeats:
                self._tell_batch(*repeats)
            search.nfev += len(keys)
            self._start_if_ready()
        if self._watched:
            self._watch(np.atleast_2d(proposed), np.atleast_1d(keys))

    def repeat(self, told: Told) -> None:
        """As `learn`, for points that had all been paid for, and so do not count."""
        before = self.search.nfev
        if type(told[0]) is int:
            self._teach(*told)
        else:
            self._tell_batch(*told)
            self._start_if_ready()
        self.search.nfev = before

    def inherit(self, earlier: Earlier) -> None:
        """Put earlier points in the first population, and under noise take over their answer.

        Their ranks lie ever further apart, since the very best points are nearly one point.
        """
        count = inherited_count(earlier, self.pop_size)
        gaps = np.geomspace(1, max(len(earlier) // 2 - count, 0) + 1, count).astype(int) - 1
        ranks, encode = gaps + np.arange(count), self.space.encode
        proposed = encode(earlier.points[ranks])
        self.search.x0 = proposed[0].copy()
        self._asked += count
        if self._surrogate:
            self._surrogate.tell(encode(earlier.points), earlier.keys, earlier.evaluations)
        self._teach(None, proposed, earlier.keys[ranks], [earlier.evaluations[i] for i in ranks])
        if self.finish and earlier.answer and earlier.count > self.settings.budget:
            self.finish.inherit(encode(earlier.answer[0]), earlier.answer[1])

    def recommendation(self) -> Array | None:
        """Under noise, the user's point that the evidence so far favours."""
        answer = self.finish.answer() if self.finish else None
        point = answer[0] if answer else self._recommended()
        return None if point is None else self._decoded(point)

    def population(self) -> Array | None:
        """The algorithm's members, as its own points, if it has started and has any."""
        started = self._first is None and len(self.space.low)
        return self.algorithm.current_population() if started else None

    def result(self, message: str) -> OptimizeResult:
        """The result so far. Nothing in it changes when the search goes on."""
        law = self.search.steps.randomiser
        result = summarise(self.archive, self.pop_size, self.settings.seed, law, message)
        if self.finish:
            answer = self.finish.answer()
            estimate(result, answer and (self._decoded(answer[0]), answer[1]), self.archive)
        else:
            check_reach(result, self.archive, self.space)
        return result

    def _decoded(self, point: Array) -> Array:
        return self.space.decode(self.space.confine(point, "clip", self.search.rng))

    def _room(self) -> int:
        return self._search_budget - max(self._asked, self.search.nfev)

    def _leave_room(self, members: Members, proposed: Array) -> tuple[Members, Array]:
        """Cut a batch short where a noisy run's finish is to begin."""
        room = self._room()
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
        self, members: Members, proposed: Array, keys: Array, evaluations: Evaluations
    ) -> None:
        search = self.search
        i = keys.argmin()
        point, key = proposed[i].copy(), keys.item(i)
        if members is not None:
            if self._observes:
                self._observe(evaluations)
            self.algorithm.tell(members, proposed.copy(), keys.copy() if self._watched else keys)
        elif self._first is None:
            for row, stray in enumerate(proposed.copy()):
                if self._observes and evaluations:
                    self._observe(evaluations[row : row + 1])
                self.algorithm.adopt(stray, keys.item(row))
        elif search.dim:
            records = evaluations or [_UNRECORDED] * len(keys)
            self._first += zip(proposed, keys.tolist(), records, strict=True)
        if key < search.best_value:
            search.best, search.best_value = point, key

    def _start_if_ready(self) -> None:
        if self._first is None or len(self._first) < self.pop_size:
            return
        search, (points, keys, records) = self.search, zip(*self._first, strict=True)
        # Only now are the equalities' tolerances known, so their keys are worked out again.
        pairs = zip(keys, records, strict=True)
        ranks = np.array([self.archive.key(e) if e.equalities else key for key, e in pairs])
        order = np.argsort(ranks, kind="stable")
        search.best, search.best_value = points[order[0]].copy(), ranks.item(order[0])
        if search.x0 is not None:
            given = {each.tobytes() for each in (search.x0, *self.space.start)}
            search.guess = next((points[i] for i in order if points[i].tobytes() in given), None)
        chosen = np.sort(order[: self.pop_size])
        if self._observes:
            self._observe([records[i] for i in chosen])
        first = self.space.nearest(np.array(points)[chosen], search.best)
        self.algorithm.start(search, first, ranks[chosen])
        self._first = None

    def _observe(self, evaluations: Evaluations) -> None:
        if not evaluations:
            return
        measured = self.archive.columns(evaluations)
        if self._gives_residuals:
            sums, none = np.array([e.value for e in evaluations]), np.empty((len(evaluations), 0))
            roots = self.archive.problem.loss.roots
            measured = dataclasses.replace(
                measured or Measurements(sums, none, none, np.empty(0)),
                residuals=[r if (r := e.residuals) is None else roots(r) for e in evaluations],
            )
        if measured is not None:
            self.algorithm.observe(measured)

    def _watch(self, proposed: Array, keys: Array) -> None:
        """Note the best draws under noise, or else see whether the search has ended."""
        if self.finish:
            self.finish.note(proposed, keys)
        elif self._first is None and self.algorithm.exhausted():
            self.reason = EXHAUSTED
        elif self.settings.tol is not None:
            self._watch_gain(self.settings.tol, keys)

    def _watch_gain(self, tol: float, keys: Array) -> None:
        """The first value is a plateau until a worse one is seen, and time on it does not count."""
        search, (level, since) = self.search, self._gain
        best, usable = search.best_value, keys[keys < INFEASIBLE]
        if self._plateau is None and len(usable):
            self._plateau = usable.item(0)
        if self._plateau is not None:
            self._plateau = math.nan if (usable > self._plateau).any() else self._plateau
            since += int(np.count_nonzero(usable == self._plateau))
            self._gain = level, since
        patience = _PATIENCE_PER_MEMBER * self.pop_size + _PATIENCE_PER_VARIABLE * search.dim
        if best >= INFEASIBLE or level - best > tol * max(abs(best), 1.0):
            self._gain, self.reason = (best, search.nfev), None
        elif best != self._plateau and search.nfev - since >= patience + search.width - 1:
            self.reason = (
                f"The search has converged: the best value gained less than tol={tol:g} "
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
