"""Descents by space dilation, where ordinary descents stall."""

from __future__ import annotations

import numpy as np

from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.population import CMARun
from batplug_algorithms.strategies.hop import hops
from batplug_algorithms.strategies.local import Dilation
from batplug_algorithms.strategies.runs import SearchRun


class Kinks(Move):
    """It descends from the best point or, once that has been done, from a hop away from it.

    Under constraints it waits until one of them has shown kinks, as the greatest of several does.
    """

    option = "kinks"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._reserve = self.settings.kink_reserve * self.box.search.horizon
        self._last: Dilation | None = None
        self._closed = False

    def applies(self) -> bool:
        return self.findings.may_dilate

    def share(self) -> float:
        findings = self.findings
        if self.box.constrained:
            return self.box.settings.share_for_constraint_kinks * self.box.kinked_constraint
        if not (findings.stalls and findings.sloped):
            return 0.0
        return self.settings.bowl_kink_share if findings.bowl else self.settings.kink_share

    def urgent(self) -> bool:
        if self._closed or self.box.room >= self._reserve or not self.share():
            return False
        leader = self._leader()
        return self._last is not None or leader is None or leader.slow

    def begin(self) -> SearchRun | None:
        box, findings, lowest = self.box, self.findings, self.findings.dilation
        if lowest is not None and lowest.best_value > box.best_value + findings.slack():
            lowest = None
        if self.urgent():
            return self._close(lowest)
        if lowest is None:
            run = Dilation(box, box.best, self.settings.landing_reach, box.span)
        else:
            start = hops(box, box.best, self.settings.short_hop, np.ones((1, box.dim)))[0]
            run = Dilation(box, start, self.settings.landing_reach, box.span)
            run.known = box.best
        run.coarse, run.reserve = findings.slack(), self._reserve * (box.room >= self._reserve)
        return run

    def follow(self, run: SearchRun) -> SearchRun | None:
        self.findings.note(run)
        self._closed = self._closed or run is self._last
        return None

    def _close(self, lowest: Dilation | None) -> SearchRun | None:
        """The last descent. It builds on the run that found the best basin, to keep its shape."""
        box, leader = self.box, self._leader()
        run = leader.dilate(box.best) if leader else lowest
        self._last = run = run or Dilation(box, box.best, self.settings.narrow_spread, box.span)
        run.allowance, run.coarse, run.reserve = np.inf, 0.0, 0.0
        self._closed = run.done
        return None if run.done else run

    def _leader(self) -> CMARun | None:
        """The run of CMA-ES, if it has found the best point."""
        run = self.findings.population
        return run if run and run.best_value <= self.box.best_value else None
