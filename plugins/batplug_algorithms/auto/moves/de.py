"""Differential evolution, whose population shrinks so as to converge as the budget ends."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from batplug import Array, Steps, get_randomiser
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.evolution import TRAILING_SCATTER, TRAILING_SPREAD
from batplug_algorithms.strategies.runs import SearchRun, measured
from batplug_algorithms.strategies.shade import DifferentialEvolution, Rules

_RULES = Rules(
    archive=1.0,
    first_means=(0.45, 0.8),
    spread=0.07,
    inertia=0.5,
    pressure=0.7,
    haste=2.0,
    bounces=True,
    tries=6,
)
_FIRST_SIZE = 0.3  # in roots of the evaluations left times the number of variables
_SHRINKING_TIME = 0.95  # as a part of the budget left
_SETTLED = 1e-4  # under constraints, it ends once its values scatter by this part of the widest
_NARROWING_TIME = 0.2  # the part of its time after which some variable must have narrowed
_NARROWED = 0.72 * 12**-0.5  # the spread of one that has, in sides: 0.72 of a uniform variable's


class Challenger(DifferentialEvolution):
    """A population that gives up once the rest of its budget would be better spent elsewhere.

    Attributes:
        gives_up: Whether it ever does.
        smooth: Whether descents reach the bottom of a basin, so that it need not.
    """

    gives_up = smooth = False
    _scatter = 0.0  # the widest so far

    def proceed(self) -> bool:
        if self.gives_up and self._told >= self.size:
            members = self.x[: self.size]
            spread = members.std(axis=0)
            if self._lost(spread) or self._beaten(members, spread):
                return False
        if self.box.constrained and self._told >= self.size and self._settled():
            self.done = True
            return False
        return super().proceed()

    def _settled(self) -> bool:
        """Whether its values differ by next to nothing, beside how much they once did."""
        least, middle = np.sort(self.f[: self.size])[[0, self.size // 2]]
        if not measured(middle):
            return False
        self._scatter = max(self._scatter, middle - least)
        return bool(middle - least <= _SETTLED * self._scatter)

    def _lost(self, spread: Array) -> bool:
        """Whether it has had its time to narrow in some variable, and has not.

        That happens where good points share no coordinates, as when the atoms of a cluster may
        change places.
        """
        box, (begin, length) = self.box, self._clock
        late = box.search.nfev - begin > _NARROWING_TIME * length
        return late and bool((spread / box.span).min() > _NARROWED)

    def _beaten(self, members: Array, spread: Array) -> bool:
        """Whether it is closing in on a poorer minimum, or on a smooth one that is known."""
        box, values, middle = self.box, np.sort(self.f[: self.size]), self.box.dim // 2
        scatter, gap = values[self.size // 2] - values[0], values[0] - box.best_value
        if not gap > 0 or np.sort(spread)[middle] >= TRAILING_SPREAD:
            return False
        if scatter < TRAILING_SCATTER * gap:
            return True
        best = self.scale.compress(box.best) if self.scale else box.best
        distance = np.hypot(spread, members.mean(axis=0) - best)
        return self.smooth and bool(np.sort(distance)[middle] < TRAILING_SPREAD)


class DE(Move):
    """L-SHADE, made greedier for small budgets, and with a screen that picks its trials."""

    name, option = "DE", "differences"

    def applies(self, traits: Traits) -> bool:
        return not self.box.search.noisy

    def begin(self, traits: Traits) -> SearchRun:
        box = self.box
        wanted = int(_FIRST_SIZE * (box.room * box.dim) ** 0.5)
        size = min(max(wanted, traits.population), 2**20 // (_RULES.tries * box.dim) + 4)
        end = box.search.nfev + int(_SHRINKING_TIME * box.room)
        steps = Steps(get_randomiser("cauchy"), box.rng)
        run = Challenger(box, box.uniform(size), end, steps, _RULES)
        run.scale = self.draw_scale(traits, doubt=0.0)
        run.gives_up, run.smooth = not (box.constrained or traits.discrete), traits.smooth
        return run

    def follow(self, run: SearchRun, traits: Traits) -> Traits:
        trails = run.best_value > self.box.best_value + self.minima.slack
        return replace(traits, de_gave_up=trails or not run.done)
