"""Descents by space dilation, where ordinary descents stall."""

from __future__ import annotations

import numpy as np

from batplug_algorithms.auto.descending import affords_dilation
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.hops import SHORT_HOP
from batplug_algorithms.auto.population import NARROW_SPREAD, CMARun
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.hop import LANDING_REACH, hops
from batplug_algorithms.strategies.local import Dilation
from batplug_algorithms.strategies.runs import SearchRun

_RESERVE = 0.08  # the last part of the budget, in which a dilation polishes the best point


class Kinks(Move):
    """It descends from the best point or, once that has been done, from a hop away from it."""

    name, option = "kinks", "kinks"

    _last: Dilation | None = None
    _closed = False

    def applies(self, traits: Traits) -> bool:
        return affords_dilation(self.box, traits)

    def finishes(self, traits: Traits) -> bool:
        if self._closed or not self.portion or self.box.room >= self._reserve():
            return False
        finder = self.box.finder
        return self._last is not None or not isinstance(finder, CMARun) or finder.slow

    def begin(self, traits: Traits) -> SearchRun | None:
        box, lowest, slack = self.box, self.minima.dilation, self.minima.slack
        if lowest is not None and lowest.best_value > box.best_value + slack:
            lowest = None
        if self.finishes(traits):
            return self._close(lowest)
        if lowest is None:
            run = Dilation(box, box.best, LANDING_REACH, box.span)
        else:
            start = hops(box, box.best, SHORT_HOP, np.ones((1, box.dim)))[0]
            run = Dilation(box, start, LANDING_REACH, box.span)
            run.known = box.best
        run.coarse, run.reserve = slack, self._reserve() * (box.room >= self._reserve())
        return run

    def follow(self, run: SearchRun, traits: Traits) -> Traits:
        self._closed = self._closed or run is self._last
        return traits

    def _reserve(self) -> float:
        return _RESERVE * self.box.search.horizon

    def _close(self, lowest: Dilation | None) -> SearchRun | None:
        """The last descent. It builds on the run that found the best basin, to keep its shape."""
        box = self.box
        run = box.finder.dilate(box.best) if isinstance(box.finder, CMARun) else lowest
        self._last = run = run or Dilation(box, box.best, NARROW_SPREAD, box.span)
        run.allowance, run.coarse, run.reserve = np.inf, 0.0, 0.0
        self._closed = run.done
        return None if run.done else run
