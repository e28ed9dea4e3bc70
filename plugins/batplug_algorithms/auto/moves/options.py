"""For choices and bits: another option may be the better one only once the reals suit it."""

from __future__ import annotations

from collections import deque

import numpy as np

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.neighbours import NeighbourSteps
from batplug_algorithms.strategies.local import descend
from batplug_algorithms.strategies.runs import SearchRun

_MOST_TRIED = 1000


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


class OptionDescents(Move):
    """Surveys the options, and descends briefly from the lowest that has had no descent yet."""

    option = "neighbours"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._tried: deque[bytes] = deque(maxlen=_MOST_TRIED)
        self._exhausted = b""  # the whole numbers of a point whose every rival has been tried

    def applies(self) -> bool:
        search, findings = self.box.search, self.findings
        options = search.unordered is not None or len(search.bits) > 0
        return options and findings.descends and not findings.surveyed

    def urgent(self) -> bool:
        search = self.box.search
        budget = min(search.horizon, self.settings.small_budget * search.dim)
        return self._open() and search.nfev < self.settings.options_part * budget

    def begin(self) -> SearchRun | None:
        return Rivals(self.box, self.box.best) if self._open() else None

    def follow(self, run: SearchRun) -> SearchRun | None:
        box, findings = self.box, self.findings
        if not isinstance(run, Rivals):
            findings.note(run)
            return None
        assert run.points is not None
        for point in run.points[run.values.argsort(kind="stable")]:
            if (name := self._name(point)) not in self._tried:
                self._tried.append(name)
                descent = descend(box, point, self.settings.first_reach, model=findings.models)
                descent.allowance = self.settings.option_steps * (len(box.real) + 1)
                descent.coarse = findings.slack()
                return descent
        self._exhausted = self._name(run.base)
        return None

    def _open(self) -> bool:
        return self._name(self.box.best) != self._exhausted

    def _name(self, point: Array) -> bytes:
        return self.box.decode(point)[self.box.integer].tobytes()
