"""Hops from the best point by the randomiser's steps, each followed by a descent."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from batplug import Array
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.hop import Look, hops, land
from batplug_algorithms.strategies.local import Local
from batplug_algorithms.strategies.runs import Box, SearchRun
from batplug_algorithms.strategies.runs.logarithms import Logarithms

_SHORTEST = 1e-3  # the least that a short hop's step may become, in sides
_LEAST_LONG = 0.1  # a long hop that moves less than this many sides is not tried
_LONGER = 2.0  # what short hops are multiplied by when they lead back to the best point
_SHORTER = 0.8  # what short hops are multiplied by when they lead elsewhere
_SHORT_CHANCE = 0.4  # that a hop is short. It is halved while some variables have no effect
_TOGETHER_CHANCE = 0.7  # that a long hop moves all the variables that have no effect
_TOGETHER_OTHERS = 0.3  # how many other variables move with those, on average
_EVERYWHERE_CHANCE = 0.6  # that any other long hop moves every variable, and not only a few
_LOOKS = 2  # the long hops per variable from which one is chosen
_TOGETHER_LOOKS = 10  # the long hops per variable when those without effect move together
SHORT_HOP = 0.05  # what a draw of 1 first moves a variable by in a short hop, in sides
LONG_HOP = 0.3  # what a draw of 1 moves a variable by in a long hop or a sweep, in sides
SCALE_DOUBT = 0.1  # the least chance that a hop uses the even scale and not logarithms


class Origin(NamedTuple):
    """The value that a hop left, and the kind of hop."""

    value: float
    short: bool
    together: bool


class HopLandings(Look):
    """Tries some hops from one base, and chooses the best that changes the value at all.

    Attributes:
        chosen: That hop, if there is one.
        loose: Which variables have moved without changing the value.
    """

    def __init__(self, points: Array, base: Array, value: float, slack: float) -> None:
        super().__init__(points)
        self.base, self._value, self._slack = base, value, slack
        self.chosen: Array | None = None
        self.loose = np.zeros(len(base), dtype=bool)

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        level = np.abs(values - self._value) <= self._slack
        self.loose = (self.points[level] != self.base).any(axis=0)
        values = np.where(level, np.inf, values)
        self.chosen = samples[values.argmin()] if values.min() < np.inf else None
        self.done = True


class Hops(Move):
    """Half are short hops in every variable, and half the best of many long hops, in a few or all.

    The short hops lengthen when they lead back to the best point, and shorten otherwise. Variables
    that have no effect at the best point, such as those of a misplaced peak, hop together.
    """

    name, option = "hops", "jumps"
    concurrent = True

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        self._step = SHORT_HOP
        self._loose = np.zeros(self.box.dim, dtype=bool)
        self._origins: dict[SearchRun, Origin] = {}

    def applies(self, traits: Traits) -> bool:
        return not self.box.search.noisy

    def begin(self, traits: Traits) -> SearchRun:
        box = self.box
        scale = self.draw_scale(traits, SCALE_DOUBT)
        base, loose = scale.compress(box.best) if scale else box.best, bool(self._loose.any())
        short = box.rng.random() < _SHORT_CHANCE / (1 + loose)
        together = loose and not short and box.rng.random() < _TOGETHER_CHANCE
        origin, slack = Origin(box.best_value, short, together), self.minima.slack
        if short:
            points = hops(box, base, self._step, np.ones((1, box.dim)))
        else:
            points = self._long(base, together)
        if short and traits.descends:
            return self._land(points[0], base, scale, origin)
        run = HopLandings(points, base, box.best_value, slack)
        run.scale, self._origins[run] = scale, origin
        return run

    def follow(self, run: SearchRun, traits: Traits) -> SearchRun | Traits:
        box, origin = self.box, self._origins.pop(run)
        if isinstance(run, HopLandings):
            still_loose = origin.together and run.best_value >= origin.value and run.loose.any()
            self._loose = self._loose if origin.short or still_loose else run.loose
            if traits.descends and run.chosen is not None:
                return self._land(run.chosen, run.base, run.scale, origin)
        box.search.steps.credit(0, origin.value, run.best_value)
        back = abs(run.best_value - box.best_value) <= self.minima.slack
        if isinstance(run, Local):
            back = back or run.returned
        if origin.short:
            step = self._step * (_LONGER if back else _SHORTER)
            self._step = min(max(step, _SHORTEST), LONG_HOP)
        return traits

    def _land(self, start: Array, base: Array, scale: Logarithms | None, origin: Origin) -> Local:
        descent = land(self.box, start, base, scale)
        descent.coarse, self._origins[descent] = self.minima.slack, origin
        return descent

    def _long(self, base: Array, together: bool) -> Array:
        """Hops in every variable, or in a few each and, if `together`, in the loose ones too."""
        box, rng = self.box, self.box.rng
        looks = _TOGETHER_LOOKS if together else _LOOKS
        count = min(looks * box.dim, 2**18 // box.dim + 1)
        if together:
            chance = _TOGETHER_OTHERS / box.dim
        else:
            chance = 1.0 if rng.random() < _EVERYWHERE_CHANCE else 1 / box.dim
        moved = rng.random((count, box.dim)) < chance
        if together:
            moved |= self._loose
        else:
            moved[np.arange(count), rng.integers(box.dim, size=count)] = True
        points = hops(box, base, LONG_HOP, moved.astype(float))
        far = np.abs(points - base).max(axis=1) > _LEAST_LONG
        return points[far] if far.any() else points
