"""Many hops in one variable, which find the other dips along its line."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.hops import LONG_HOP, SCALE_DOUBT
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.hop import hops, land
from batplug_algorithms.strategies.runs import Box, SearchRun

_FIRST_HOPS = 10  # with which a sweep begins, or one for each variable if that is more
_MOST_HOPS = 60  # beyond which it stops doubling them
_RESOLVED = 0.15  # it stops earlier if less than this part of its points are dips
_PLAIN_WEIGHT = 0.35  # what a variable's chance of a sweep is multiplied by if its line is plain


class Sweep(SearchRun):
    """Doubles its hops for as long as they keep showing new dips, as along a frequency.

    Attributes:
        dips: The points that are lower than their neighbours on the line, lowest first. The base is
            not among them.
    """

    def __init__(self, box: Box, base: Array, value: float, axis: int) -> None:
        self.box, self.base, self.value, self.axis = box, base, value, axis
        self._points, self._values = base[None], np.array([value])
        self.dips = self._points[:0]

    def ask(self) -> Array:
        moved = np.zeros(
            (max(_FIRST_HOPS, min(self.box.dim, _MOST_HOPS), len(self._values)), self.box.dim)
        )
        moved[:, self.axis] = 1.0
        return hops(self.box, self.base, LONG_HOP, moved)

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        self._points = np.vstack([self._points, samples])
        self._values = np.concatenate([self._values, values])
        order = np.unique(self._points[:, self.axis], return_index=True)[1]
        line = np.concatenate([[np.inf], self._values[order], [np.inf]])
        dips = order[(line[1:-1] < line[:-2]) & (line[1:-1] < line[2:]) & (order > 0)]
        self.dips = self._points[dips[self._values[dips].argsort()]]
        resolved = len(dips) < _RESOLVED * len(order)
        long = len(self._values) > _MOST_HOPS
        self.done = resolved or long or values.min() < self.value


class Sweeps(Move):
    """A descent starts from the lowest other dip. Variables whose lines are plain get few turns."""

    name, option = "sweeps", "jumps"
    concurrent = True

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        self._weights = np.ones(self.box.dim)

    def applies(self, traits: Traits) -> bool:
        return not self.box.search.noisy

    def begin(self, traits: Traits) -> SearchRun:
        box, scale = self.box, self.draw_scale(traits, SCALE_DOUBT)
        axis = int((self._weights / box.rng.standard_exponential(box.dim)).argmax())
        run = Sweep(box, scale.compress(box.best) if scale else box.best, box.best_value, axis)
        run.scale = scale
        return run

    def follow(self, run: SearchRun, traits: Traits) -> SearchRun | Traits:
        if not isinstance(run, Sweep):
            return traits
        self.box.search.steps.credit(0, run.value, run.best_value)
        rugged = len(run.dips) > 1 or run.best_value < run.value
        faded = max(_PLAIN_WEIGHT * self._weights[run.axis], 1e-4)
        self._weights[run.axis] = 1.0 if rugged else faded
        self.appeal = float(self._weights.mean()) ** 0.5
        if not (traits.descends and len(run.dips)):
            return traits
        descent = land(self.box, run.dips[0], run.base, run.scale)
        descent.coarse = self.minima.slack
        return descent
