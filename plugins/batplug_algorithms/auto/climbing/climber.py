"""Iterated local search (Lourenço et al. 2003), with a short annealing after each kick."""

from __future__ import annotations

import bisect
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from batplug import INFEASIBLE, Array
from batplug_algorithms.auto.climbing.neighbourhood import Neighbourhood, Trial
from batplug_algorithms.strategies.runs import Box

_STEPS, _BATCH = 0.5, (4, 32)  # that a batch is expected to take, and its least and greatest size
_LONGER = 2  # times the longest recent wait for a gain, which a climb is allowed
_KICK = 2  # changes for each unit of the randomiser's draw
_ELITE, _RECOMBINED = 6, 0.5  # minima that are kept, and the share of kicks that mix in one
_ANNEALING, _GROWTH = 10, 1.3  # the first one's trials for each variable, and the next one's factor
_HEAT = 0.15, 0.01  # the share of the losing flips that are taken, at its start and at its end
_STALE = 0.1  # the share of new points below which a leg is given up
_REMEMBERED = 128  # losses, among which a new one is ranked


class Brood(NamedTuple):
    """A batch's changes, with the leg and the value of the point that they were made to."""

    trials: list[Trial]
    leg: int
    value: float


class Climber:
    """Takes any change that is no worse. Where none gains, it makes an excursion.

    That starts from the best point, and may mix its bits with those of another minimum. It is
    kicked by as many changes as the randomiser draws, annealed, and climbed to its own minimum. A
    climb from the best point follows, as that may lie on a plateau. Each of the two is a *leg*.

    Attributes:
        freshness: The share of its recent points that had not been evaluated before.
    """

    _here: Array
    _value: float
    _away: bool  # whether the leg is an excursion
    _idle: int  # trials since the leg last gained
    _cooling: float  # trials that the annealing has left
    _again: list[Trial]

    def __init__(self, box: Box) -> None:
        self._box, self._search, self._around = box, box.search, Neighbourhood(box.search)
        self._elite: list[tuple[float, Array]] = []
        self._losses: deque[float] = deque(maxlen=_REMEMBERED)
        self._best, self._least = box.decode(box.best), box.best_value
        self._leg, self._wait, self._rate = 0, 0.0, 0.5
        self.freshness, self._nfev = 1.0, box.search.nfev
        self._kicked = self._heat = 0.0  # the value before the latest kick, and the final heat
        self._length = _ANNEALING * self._around.dim / _GROWTH
        self._begin(self._best, self._least, away=False)

    def propose(self) -> tuple[Array, Brood]:
        """A batch of points, and what `learn` must be given with their values."""
        if self._box.best_value < self._least:  # another move has gained
            self._best, self._least = self._box.decode(self._box.best), self._box.best_value
            if not self._away:
                self._here, self._value = self._best, self._least
                self._around.renew()
        if self.freshness < _STALE:  # little is left near here, as happens in a small space
            self._begin(self._anywhere(), math.inf, away=False)
            self.freshness = 2 * _STALE
        elif self._stalled():
            self._next_leg()
        count = int(min(max(_STEPS / (self._rate + 1e-9), _BATCH[0] / self.freshness), _BATCH[1]))
        count = max(count, self._search.width) - len(self._again)
        trials, self._again = self._again + self._around.draw(self._here, max(count, 0)), []
        return self._around.apply(self._here, trials), Brood(trials, self._leg, self._value)

    def learn(self, brood: Brood, points: Array, values: list[float]) -> None:
        """Take a batch, with points in the box's units. Gains that are passed over are redone."""
        paid, self._nfev = self._search.nfev - self._nfev, self._search.nfev
        self.freshness += (min(paid / len(values), 1) - self.freshness) * min(len(values) / 64, 0.5)
        if brood.leg != self._leg:
            return
        losses = [0.0 if value == brood.value else value - brood.value for value in values]
        self._around.credit(brood.trials, losses)
        taken = [i for i, value in enumerate(values) if self._takes(value)]
        self._losses.extend(loss for loss in losses if 0 < loss < INFEASIBLE)
        self._rate += (len(taken) / len(values) - self._rate) * min(len(values) / 50, 0.5)
        self._cooling -= len(values)
        self._idle = 0 if self._cooling > 0 else self._idle + len(values)
        first = min(taken, key=values.__getitem__, default=None)
        gained = (i for i, loss in enumerate(losses) if -math.inf < loss < 0 and i != first)
        self._again += [brood.trials[i] for i in gained]
        if first is not None:
            self._move(self._box.decode(points[first]), values[first])

    def recommend(self) -> None:
        """Without noise, the best point speaks for itself."""

    def _move(self, point: Array, value: float) -> None:
        if value < self._value:
            self._wait = self._wait if self._away else max(self._idle, 0.8 * self._wait)
            self._idle = 0
        self._here, self._value = point, value
        self._around.renew()
        if value <= self._least:
            self._best, self._least = point, value

    def _takes(self, value: float) -> bool:
        """While annealing, a loss is taken by its rank among recent ones, whatever their scale."""
        if value <= self._value:
            return True
        if self._cooling <= 0 or not (loss := value - self._value) < INFEASIBLE:
            return False
        rng, ranked = self._search.rng, sorted(self._losses)
        heat = self._heat * (_HEAT[0] / _HEAT[1]) ** (self._cooling / self._length)
        below, upto = bisect.bisect_left(ranked, loss), bisect.bisect_right(ranked, loss)
        return below + (upto - below + 1) * rng.random() < len(ranked) * heat * rng.exponential()

    def _stalled(self) -> bool:
        patience = max(self._around.round, _LONGER * self._wait) / (1 + self._away)
        return self._cooling <= 0 and (self._idle > patience or self._around.exhausted)

    def _next_leg(self) -> None:
        search, around = self._search, self._around
        if all(value != self._value for value, _ in self._elite):
            found = [*self._elite, (self._value, self._here)]
            self._elite = sorted(found, key=lambda each: each[0])[:_ELITE]
        if self._away:
            search.steps.credit(0, self._kicked, self._value)
            if self._value > self._least:
                self._begin(self._best, self._least, away=False)
                return
        point, rng = self._best.copy(), search.rng
        if len(self._elite) > 1 and rng.random() < _RECOMBINED:
            mixed = search.bits[rng.random(len(search.bits)) < 0.5]
            point[mixed] = self._elite[rng.integers(1, len(self._elite))][1][mixed]
        draw = abs(search.steps.signed((1, search.dim)).item(0))
        for _ in range(1 + int(np.fmin(_KICK * draw, around.dim / 2))):
            (point,) = around.apply(point, around.draw(point, 1))
        self._begin(point, math.inf, away=True)
        self._kicked, self._heat = self._least, _HEAT[1] * 2 * around.dim / around.round
        self._cooling = self._length = min(_GROWTH * self._length, 0.8 * self._box.room)

    def _anywhere(self) -> Array:
        point, search = self._best.copy(), self._search
        point[search.bits] *= search.rng.choice([-1, 1], len(search.bits))
        for keys in search.orders:
            point[keys] = search.rng.permutation(len(keys))
        return point

    def _begin(self, point: Array, value: float, *, away: bool) -> None:
        self._here, self._value, self._away = point, value, away
        self._leg, self._idle, self._cooling = self._leg + 1, 0, 0.0
        self._again = []
        self._around.renew()
