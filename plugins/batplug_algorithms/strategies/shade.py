"""L-SHADE: differential evolution that learns its parameters (Tanabe and Fukunaga 2014)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug import Array, Steps, check_count, check_number
from batplug_algorithms.strategies.runs import Box, Runner, SearchRun, Tolerance
from batplug_algorithms.strategies.runs.screen import Screen

_OVERLOOKED = 0.3  # the part of a generation whose violation of constraints is overlooked
_LAST_SIZE = 4


@dataclass(frozen=True)
class Rules:
    """How a population breeds and shrinks. The defaults are those of L-SHADE.

    Attributes:
        memory, elite, archive: See `SHADE`.
        first_means: Of F and of CR.
        spread: Of F and CR about their means.
        inertia: The weight that a remembered mean keeps when it is updated (Brest et al. 2017).
        pressure: How strongly the first partner is drawn from the better members, from 0 up
            (Stanovov et al. 2018).
        haste: The size falls as this power of the budget left, so above 1 it falls early.
        bounces: Whether a step that crosses a side comes back by a random part of its excess,
            instead of stopping halfway to the side.
        tries: How many trials are bred for each member. A `Screen` picks the one to evaluate.
    """

    memory: int = 6
    elite: float = 0.11
    archive: float = 2.6
    first_means: tuple[float, float] = 0.5, 0.5
    spread: float = 0.1
    inertia: float = 0.0
    pressure: float = 0.0
    haste: float = 1.0
    bounces: bool = False
    tries: int = 1


class DifferentialEvolution(SearchRun):
    """One run of L-SHADE. A sample is a trial point, then its parent's index, its F and its CR.

    Args:
        box: The box.
        points: The first members. Each is evaluated first, unless `tell` gives its value.
        end: The count of all evaluations at which the population has shrunk to its last size.
        steps: The law of the spread of F.
        rules: How it breeds and shrinks.
    """

    waits = False

    def __init__(
        self, box: Box, points: Array, end: int, steps: Steps, rules: Rules | None = None
    ) -> None:
        self.box, self._steps, self._rules = box, steps, rules or Rules()
        self.size = self._first_size = len(points)
        self.x, self.f = points.copy(), np.full(self.size, np.inf)
        self._clock = box.search.nfev, max(end - box.search.nfev, 1)
        self._means = np.tile(self._rules.first_means, (self._rules.memory, 1))  # CR's is -1 at 0
        self._archive = np.empty((0, box.dim))
        self._successes: list[tuple[Array, Array]] = []
        self._told = self._generation = self._drawn = 0
        self._new = True
        self._tolerance = Tolerance(_OVERLOOKED) if box.constrained else None
        self._table: Array | None = None
        self._screen = Screen(box) if self._rules.tries > 1 else None

    def ask(self) -> Array:
        rng, size, rules = self.box.rng, self.size, self._rules
        everyone = np.arange(size)
        if self._new:
            self._new = False
            return np.column_stack([self.x, everyone, np.zeros((size, 2))])
        u = rng.random((5, rules.tries * size))
        means = self._means[(u[0, :size] * len(self._means)).astype(int)]
        cr = (means[:, 1] + rules.spread * rng.standard_normal(size)).clip(0, 1)
        tries = means[:, :1] + rules.spread * self._steps.signed((size, 4))
        f = tries[everyone, (tries > 0).argmax(axis=1)]  # the first try above 0 counts
        f, self._drawn = np.where(f > 0, np.minimum(f, 1), means[:, 0]), size
        parents = np.tile(everyone, rules.tries)
        trials = self._breed(parents, f[parents], cr[parents], u[1:])
        if self._screen is not None:
            chosen = self._screen.predict(trials).reshape(-1, size).argmin(axis=0)
            trials = trials[chosen * size + everyone]
        return np.column_stack([trials, everyone, f, cr])

    def _breed(self, parents: Any, f: Array, cr: Array, u: Array) -> Array:
        """By current-to-pbest/1, with a second partner from the members or the archive."""
        box, size, rules, x = self.box, self.size, self._rules, self.x[parents]
        order = self.f[:size].argsort()
        best = order[(u[0] * max(round(rules.elite * size), 2)).astype(int)]
        pool = np.concatenate([self.x[:size], self._archive])
        first = (parents + 1 + (u[1] * (size - 1)).astype(int)) % size
        if rules.pressure:
            ranked = order[(u[1] ** (1 + rules.pressure) * size).astype(int)]
            first = np.where(ranked == parents, first, ranked)
        second = (u[2] * (len(pool) - 2)).astype(int)
        second += second >= np.minimum(parents, first)
        second += second >= np.maximum(parents, first)
        crossed = box.rng.random(x.shape) < cr[:, None]
        crossed[np.arange(len(x)), (u[3] * box.dim).astype(int)] = True
        trials = x + (pool[best] - x + pool[first] - pool[second]) * (crossed * f[:, None])
        inside = np.minimum(np.maximum(trials, box.low), box.high)
        if rules.bounces:
            back = np.minimum(np.maximum(inside - trials, -box.span), box.span)
            return inside + back * box.rng.random(x.shape)
        return np.where(inside == trials, trials, (x + inside) / 2)

    def place(self, samples: Array) -> Array:
        return samples[:, :-3]

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        self._told += len(values)
        parents = samples[:, -3].astype(int)
        if self._tolerance is not None and table is not None:
            values = self._tolerance.values(table)
        if self._screen is not None:
            self._screen.add(samples[:, :-3], values)
        old = self.f[parents]
        if self._steps.learns and not self.out and len(values) == self._drawn:
            self._steps.credit(slice(None), old, values)
        better = ((values < old) & (old < np.inf) & (samples[:, -2] > 0)).nonzero()[0]
        if len(better):
            self._archive = np.concatenate([self._archive, self.x[parents[better]]])
            self._successes.append((samples[better, -2:], old[better] - values[better]))
        kept = (values <= old).nonzero()[0]
        self.x[parents[kept]], self.f[parents[kept]] = samples[kept, :-3], values[kept]
        if table is not None:
            if self._table is None:
                self._table = np.full((len(self.f), table.shape[1]), np.nan)
            self._table[parents[kept]] = table[kept]

    def admit(self, points: Array, values: Array, table: Array | None) -> None:
        """Let evaluated points compete for the places of the worst members."""
        places = self.f[: self.size].argsort(kind="stable")[-len(values) :]
        self.tell(np.column_stack([points, places, np.zeros((len(values), 2))]), values, table)
        self._new = self._new and len(values) < self.size

    def proceed(self) -> bool:
        if self._told >= self.size:
            self._told = 0
            self._learn()
            if self._tolerance is not None and self._table is not None:
                self._tolerance.shrink(self._table[: self.size])
                self.f = self._tolerance.values(self._table)
            self._shrink()
        return super().proceed()

    def _learn(self) -> None:
        """Remember the Lehmer means of the F and CR that succeeded, weighted by their gains."""
        if not self._successes:
            return
        used, gains = (np.concatenate(each) for each in zip(*self._successes, strict=True))
        self._successes = []
        gains = np.minimum(gains, 1e308)
        weights = gains / gains.max()
        squares, sums = weights @ used**2, weights @ used
        means = self._means[self._generation % len(self._means)]
        kept = self._rules.inertia
        f, cr = kept * means + (1 - kept) * (squares / sums)
        means[:] = f, cr if sums[1] and means[1] >= 0 else -1.0
        self._generation += 1

    def _shrink(self) -> None:
        """Drop the worst members on schedule, and archived points at random."""
        begin, length = self._clock
        progress = min((self.box.search.nfev - begin) / length, 1.0)
        if self._rules.haste != 1:
            progress = 1 - (1 - progress) ** self._rules.haste
        size = round(self._first_size + (_LAST_SIZE - self._first_size) * progress)
        while self.size > size:
            worst, self.size = self.f[: self.size].argmax(), self.size - 1
            for rows in (self.x, self.f, self._table):
                if rows is not None:
                    rows[worst] = rows[self.size]
        most = round(self._rules.archive * self.size)
        if len(self._archive) > most:
            self._archive = self._archive[self.box.rng.permutation(len(self._archive))[:most]]
        f = self.f[: self.size]
        self.done = bool(f.min() == f.max() and np.ptp(self.x[: self.size], axis=0).max() < 1e-6)


@dataclass(kw_only=True, eq=False)
class SHADE(Runner):
    """L-SHADE: success-history DE with a shrinking population (Tanabe and Fukunaga 2014).

    The randomiser draws the spread of the scale factor F about its remembered means. The first
    population is 18·D, up to 2,000. One that has collapsed to a point is drawn again.

    Attributes:
        memory: How many pairs of means of F and the crossover rate CR are remembered.
        elite: The share of the members, best first, towards which trial points move.
        archive: How many replaced members are kept as partners, per living member.
    """

    name = "shade"
    randomiser = "cauchy"
    min_pop_size = _LAST_SIZE
    plans_ahead = True
    memory: int = 6
    elite: float = 0.11
    archive: float = 2.6

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("memory", self.memory)
        check_number("elite", self.elite, above=0, at_most=1)
        check_number("archive", self.archive, at_least=0)

    def other_draw(self) -> str | None:
        return "four tries at a member's scale factor"

    def default_pop_size(self, dim: int) -> int:
        return min(18 * dim, 2000)

    def begin(self, points: Array, values: Array, table: Array | None) -> None:
        self._size = len(points)
        self._run = self._start(points)
        self._run.admit(points, values, table)

    def current_population(self) -> Array:
        return self.box.decode(self._run.x[: self._run.size].copy())

    def adopt(self, point: Array, value: float) -> None:
        super().adopt(point, value)
        self._run.admit(self.box.encode(point)[None], np.array([value]), None)

    def choose(self) -> SearchRun:
        if not self._run.proceed():
            self._run = self._start(self.box.uniform(self._size))
        return self._run

    def _start(self, points: Array) -> DifferentialEvolution:
        search = self.box.search
        end = search.nfev + self.box.room
        rules = Rules(self.memory, self.elite, self.archive)
        return DifferentialEvolution(self.box, points, end, search.steps, rules)
