"""The one ask-and-tell loop, under `minimize`, `Optimizer`, the hosts and studies."""

from __future__ import annotations

import contextvars
import dataclasses
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from batplug.catalogue.lookup import Variant
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array, Members, Values
from batplug.search.driving.driver import Driver, Evaluations, Told, inherited_count
from batplug.search.fronts.driver import FrontDriver, first_sample_size
from batplug.search.records.archive import Archive
from batplug.search.records.earlier import Earlier
from batplug.search.records.result import EXHAUSTED
from batplug.search.statement.problem import SearchProblem
from batplug.search.statement.settings import SearchSettings

_MOST_REPEATS = 12  # batches in a row that hold no new point, before the archive supplies one
_MOST_WAITING = 256  # batches whose repeats wait for points that may never be told

_Answer: TypeAlias = tuple[Array, float, Evaluation | None]


class Source(Protocol):
    """What evaluates points for `Loop.run`.

    Attributes:
        reason: Why the run has ended, or None while it goes on.
    """

    reason: str | None

    def evaluate(self, points: Array, lag: int) -> tuple[Values, Evaluations]:
        """Take more of the user's points, and answer the oldest: all but at most the last `lag`.

        Fewer may be answered if the run has ended. A lone point of shape (D,) gets one key.
        """


@dataclass(slots=True, eq=False)
class Batch:
    """The points of one proposal that are to be evaluated.

    Attributes:
        number: How many points were handed out before these.
        points: They are `proposed` as the user's points. A lone one has shape (D,).
        names: If the search remembers: their names, and then those of the `repeats`.
        repeats: The members and points of the rest of the proposal, until they have been told.
    """

    number: int
    members: Members
    proposed: Array
    points: Array
    names: list[int] | None = None
    repeats: tuple[Members, Array] | None = None


class Loop:
    """Hands out a search's points, and takes their answers in any order.

    Answers wait here until the algorithm proposes again, so that it sees the same batches however
    they are split or ordered. With a width, it has then been told every earlier point but the
    latest `width` − 1, and none of those, even if their answers are in. Callers of anything but
    `run` silence numpy's floating-point errors.

    Args:
        variant: The algorithm, which this loop then owns.
        archive: The run's. Whoever evaluates a point adds it there.
        settings: The run's.
        rows: Evaluations to begin from, besides those that the problem knows. They cost no
            budget, and are not paid for again.

    Attributes:
        waiting: The number of answers that the algorithm has not yet been given.
    """

    def __init__(
        self,
        variant: Variant,
        archive: Archive,
        settings: SearchSettings,
        rows: Iterable[tuple[Array, Evaluation]] = (),
    ) -> None:
        self.archive, self._paid = archive, archive.paid
        problem, algorithm = archive.problem, variant.algorithm
        earlier = Earlier(itertools.chain(problem.known, rows), archive)
        self.driver: Driver | FrontDriver
        if problem.objectives:
            self.driver = FrontDriver(variant, archive, settings)
        else:
            free = inherited_count(earlier, variant.pop_size(len(problem.space.low)))
            longer = dataclasses.replace(settings, budget=settings.budget + free)
            self.driver = Driver(variant, archive, longer)
        self._space = self.driver.space
        self._paid.reset(self._space)
        bred = problem.objectives and algorithm.breeding
        repeats_often = self._space.discrete or self._space.conditions
        remembers = algorithm.remembers or bred or earlier or repeats_often
        self._remembers = bool(remembers) and not problem.noisy
        self._patience = _MOST_REPEATS
        self._translated = self._space.discrete and not algorithm.combinatorial
        self._lag = (settings.width or 1) - 1
        self._asked = self.waiting = 0
        self._answers: dict[Batch, dict[int, _Answer]] = {}
        self._strays: list[_Answer] = []
        self._repeating: deque[Batch] = deque(maxlen=_MOST_WAITING)
        if earlier:
            self._remember(earlier.points, earlier.keys, earlier.evaluations)
            with np.errstate(all="ignore"):
                self.driver.inherit(earlier)

    @property
    def covered(self) -> bool:
        """Whether every point that there is has been handed out, so that any more are repeats."""
        return self._remembers and self._paid.covered

    @property
    def reason(self) -> str | None:
        """Why the search has nothing more to do, or None."""
        if self.covered and not self._paid.awaited:
            return EXHAUSTED
        return self.driver.reason

    def run(self, source: Source, after_batch: Callable[[], None] | None = None) -> None:
        """Search until the source or the search has a reason to stop."""
        # The user's code keeps their numpy settings. Entering errstate per point would be slow.
        with np.errstate(all="ignore"):
            quietly = contextvars.copy_context().run
        out: deque[tuple[Batch, int]] = deque()
        driver, evaluate = self.driver, source.evaluate
        source.reason = source.reason or self.reason
        ask = self.ask if self._lag or self._remembers else self._propose  # no count is needed
        while not source.reason:
            batch = quietly(ask)
            if self._lag:
                points = np.atleast_2d(batch.points)
                out.extend((batch, row) for row in range(len(points)))
                self._tell_oldest(out, *evaluate(points, self._held_back()))
                quietly(self.catch_up)
            else:  # nothing else is out, so no answer need wait
                keys, evaluations = evaluate(batch.points, 0)
                if type(batch.members) is int and not self._remembers:
                    quietly(driver.learn, batch.members, batch.proposed, keys, evaluations)
                else:
                    quietly(self._teach_whole, batch, keys, evaluations)
            if not source.reason and (self._remembers or driver.reason):
                source.reason = self.reason
            if after_batch:
                after_batch()
        if out:
            self._tell_oldest(out, *evaluate(np.empty((0, self._space.dim)), 0))
        quietly(self.catch_up, wholly=True)

    def ask(self) -> Batch:
        """The next points to evaluate, of which there is at least one."""
        if self.waiting:
            self.catch_up()
        batch = self._propose_new() if self._remembers else self._propose()
        self._asked += len(batch.points) if batch.points.ndim > 1 else 1
        return batch

    def tell(
        self,
        batch: Batch,
        row: int,
        key: float,
        evaluation: Evaluation | None,
        moved_to: Array | None = None,
    ) -> None:
        """Take the answer for a row of a batch. It may have been evaluated at another point."""
        proposed = batch.proposed[row] if batch.proposed.ndim > 1 else batch.proposed
        if moved_to is not None:
            proposed = self._space.nearest(self._space.encode(moved_to), proposed)
        self._answers.setdefault(batch, {})[row] = proposed, key, evaluation
        self.waiting += 1

    def forget(self, batch: Batch, row: int) -> None:
        """Give up on the answer for a row of a batch, so that its point may be asked for again."""
        if batch.names and self._paid.known.get(batch.names[row], 0) is None:
            del self._paid.known[batch.names[row]]

    def adopt(self, point: Array, key: float, evaluation: Evaluation) -> None:
        """Take one of the user's points that was never asked for."""
        self._strays.append((point, key, evaluation))
        self.waiting += 1

    def catch_up(self, *, wholly: bool = False) -> None:
        """Tell the algorithm the answers that are due: oldest batch first, strays last."""
        due = self._asked - (0 if wholly else self._held_back())
        for batch in sorted(self._answers, key=lambda each: each.number):
            answers = self._answers[batch]
            if rows := sorted(row for row in answers if batch.number + row < due):
                self._teach(batch, rows, *_columns([answers.pop(row) for row in rows]))
                self.waiting -= len(rows)
            if not answers:
                del self._answers[batch]
        if self._strays:
            points, keys, evaluations = _columns(self._strays)
            self._remember(points, keys, evaluations)
            self.driver.learn(None, self._space.encode(points), keys, evaluations)
            self.waiting -= len(keys)
            self._strays = []
        self._tell_repeats()

    def _propose(self) -> Batch:
        members, proposed = self.driver.propose()
        points = proposed if self._space.plain else self._space.decode(proposed)
        return Batch(self._asked, members, proposed, points)

    def _propose_new(self) -> Batch:
        """Points that have not been paid for: the algorithm's, or any if it only repeats itself."""
        for _ in range(0 if self._paid.covered and self._paid.awaited else self._patience):
            batch = self._propose()
            if self._paid.covered or self._claim(batch):
                self._patience = _MOST_REPEATS
                return batch
        if self._translated:  # a swarm whose steps flip no bit may stay stuck for the whole run
            self._patience = 1
        proposed = self._paid.novel(self.driver.rng)[None]
        batch = Batch(self._asked, None, proposed, self._space.decode(proposed))
        batch.names = self._paid.names(batch.points)
        self._paid.claim(batch.names)
        return batch

    def _held_back(self) -> int:
        return 0 if self.driver.finishing or self.covered else self._lag

    def _claim(self, batch: Batch) -> bool:
        """Set aside the points that are known or are out already. False if that leaves none."""
        names = batch.names = self._paid.names(np.atleast_2d(batch.points))
        if (new := self._paid.claim(names)) is None:
            return True
        old = sorted(set(range(len(names))).difference(new))
        batch.names, batch.repeats = [names[i] for i in new + old], _rows(batch, old)
        self._repeating.append(batch)
        if new:
            (batch.members, batch.proposed), batch.points = _rows(batch, new), batch.points[new]
        else:
            self._tell_repeats()
        return bool(new)

    def _tell_oldest(
        self, out: deque[tuple[Batch, int]], keys: Array, evaluations: Evaluations
    ) -> None:
        for i, key in enumerate(keys.tolist()):
            self.tell(*out.popleft(), key, evaluations[i] if evaluations else None)

    def _teach_whole(self, batch: Batch, told: Values, evaluations: Evaluations) -> None:
        keys = np.atleast_1d(told)
        if count := len(keys):  # it is short of the batch if the run has ended
            proposed = batch.proposed[:count] if batch.proposed.ndim > 1 else batch.proposed[None]
            self._teach(batch, slice(count), proposed, keys, evaluations)

    def _teach(
        self, batch: Batch, rows: Members, proposed: Array, keys: Array, evaluations: Evaluations
    ) -> None:
        if names := batch.names:
            told = names[rows] if isinstance(rows, slice) else [names[row] for row in rows]
            self._paid.store(told, keys.tolist(), evaluations)
        elif self._remembers:  # every point had been handed out, and this one may have been lost
            self._remember(self._space.decode(proposed), keys, evaluations)
        if type(batch.members) is int:
            self.driver.learn(batch.members, proposed[0], keys.item(), evaluations)
        else:
            members = None if batch.members is None else batch.members[rows]
            self.driver.learn(members, proposed, keys, evaluations, self._recall(batch))

    def _tell_repeats(self) -> None:
        for batch in list(self._repeating):
            if told := self._recall(batch):
                self.driver.repeat(told)

    def _recall(self, batch: Batch) -> Told | None:
        """The answers for a batch's repeats, once every point of its proposal is known."""
        if batch.repeats is None or batch.names is None:
            return None
        entries = [self._paid.known.get(name) for name in batch.names]
        if any(each is None for each in entries):
            return None
        (members, proposed), batch.repeats = batch.repeats, None
        if batch in self._repeating:
            self._repeating.remove(batch)
        found = entries[-len(np.atleast_2d(proposed)) :]
        found = [Evaluation(e) if type(e) is tuple else e for e in found]
        keys = [self.archive.key(e) if isinstance(e, Evaluation) else e for e in found]
        records = [e if isinstance(e, Evaluation) else Evaluation(np.nan) for e in found]
        return members, proposed, keys[0] if type(members) is int else np.array(keys), records

    def _remember(self, points: Array, keys: Array, evaluations: Evaluations) -> None:
        """File points that were not claimed, if the algorithm could propose them."""
        if self._remembers:
            rows = np.flatnonzero(self._space.reaches(points)).tolist()
            records = evaluations and [evaluations[row] for row in rows]
            self._paid.store(self._paid.names(points[rows]), keys[rows].tolist(), records)


def first_population_size(variant: Variant, problem: SearchProblem) -> int:
    """How many points a search begins with."""
    dim, objectives = len(problem.space.low), problem.objectives
    return first_sample_size(variant, objectives, dim) if objectives else variant.pop_size(dim)


def _rows(batch: Batch, rows: list[int]) -> tuple[Members, Array]:
    if batch.proposed.ndim == 1:
        return batch.members, batch.proposed
    return None if batch.members is None else batch.members[rows], batch.proposed[rows]


def _columns(answers: Sequence[_Answer]) -> tuple[Array, Array, Evaluations]:
    points, keys, evaluations = zip(*answers, strict=True)
    return np.array(points), np.array(keys), None if evaluations[0] is None else evaluations
