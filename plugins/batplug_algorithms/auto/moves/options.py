"""For choices and bits: another option may be the better one only once the reals suit it."""

from __future__ import annotations

from collections import deque

import numpy as np

from batplug import Array
from batplug_algorithms.auto.descending import FIRST_REACH, prefers_model
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.neighbours import NeighbourSteps
from batplug_algorithms.auto.moves.surrogate import surveyed
from batplug_algorithms.auto.traits import SMALL_BUDGET, Traits
from batplug_algorithms.strategies.local import descend
from batplug_algorithms.strategies.runs import Box, SearchRun

_MOST_TRIED = 1000
_OPENING_PART = 0.7  # of a small budget, or of as many evaluations, that opens with the options
_STEPS = 3  # the evaluations of a descent from an option, for each real variable and one more


class Rivals(NeighbourSteps):
    """A survey that keeps its points and their values."""

    points: Array | None = None

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        if self.points is None:
            self.points, self.values = samples, values
        else:
            self.points = np.vstack([self.points, samples])
            self.values = np.append(self.values, values)
        super().tell(samples, values, table)


class Options(Move):
    """Surveys the options, and descends briefly from the lowest that has had no descent yet."""

    name, option = "options", "neighbours"

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        self._tried: deque[bytes] = deque(maxlen=_MOST_TRIED)
        self._exhausted = b""  # the whole numbers of a point whose every rival has been tried

    def applies(self, traits: Traits) -> bool:
        search = self.box.search
        options = search.unordered is not None or len(search.bits) > 0
        return options and traits.descends and not surveyed(self.box)

    def probes(self, traits: Traits) -> bool:
        search = self.box.search
        budget = min(search.horizon, SMALL_BUDGET * search.dim)
        return self._open() and search.nfev < _OPENING_PART * budget

    def begin(self, traits: Traits) -> SearchRun | None:
        return Rivals(self.box, self.box.best) if self._open() else None

    def follow(self, run: SearchRun, traits: Traits) -> SearchRun | Traits:
        box = self.box
        if not isinstance(run, Rivals):
            return traits
        assert run.points is not None
        for point in run.points[run.values.argsort(kind="stable")]:
            if (name := self._name(point)) not in self._tried:
                self._tried.append(name)
                descent = descend(box, point, FIRST_REACH, model=prefers_model(box, traits))
                descent.allowance = _STEPS * (len(box.real) + 1)
                descent.coarse = self.minima.slack
                return descent
        self._exhausted = self._name(run.base)
        return traits

    def _open(self) -> bool:
        return self._name(self.box.best) != self._exhausted

    def _name(self, point: Array) -> bytes:
        return self.box.decode(point)[self.box.integer].tobytes()
