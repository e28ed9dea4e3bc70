"""Restarts of the evolution strategy, which needs nothing but the order of values."""

from __future__ import annotations

import numpy as np

from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.population import Strategy
from batplug_algorithms.strategies.gaussian import Gaussian
from batplug_algorithms.strategies.local import Dilation, Local, descend
from batplug_algorithms.strategies.runs import Run

_LARGEST_POPULATION = 1024


class Strategies(Move):
    """Its first run gets most of the budget, since a population that is cut short finds nothing."""

    option = "strategy"
    follows = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._opening = True
        self._size = 0
        self._mark = np.inf  # the best value before its first run
        self._lowest = np.inf  # of its own runs, and of the points that a local run has explored
        self._paused: Strategy | None = None

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        findings = self.findings
        if findings.discrete:
            return 0.1
        if findings.bowl:
            return 1.0
        if self._leads():
            return 6.0
        return 3.0 if findings.kinked else 0.6 - 0.4 * findings.wide

    def urgent(self) -> bool:
        return self._opening and self.findings.bowl is not None

    def begin(self) -> Run:
        box, findings, least = self.box, self.findings, self.findings.size
        least = max(least, box.search.width * 3 // 4)
        room, scale = int(self._part() * box.room), None
        if not self._size:
            # As large a population as leaves enough generations to converge.
            self._size = size = max(min(room // (14 * box.dim + 50), 10 * findings.size), least)
            gaussian, self._mark = Gaussian(box.best, 0.2 * box.span), box.best_value
            if findings.bowl is not None:
                gaussian = Gaussian(findings.bowl[0], 0.35)
                gaussian.set_covariance(findings.bowl[1])
        elif box.best_value + findings.slack() < self._lowest:
            self._lowest, size = box.best_value, least
            gaussian = Gaussian(box.best, 3e-3 * box.span)
        else:
            size = min(2 * self._size, room // (8 * box.dim + 20), _LARGEST_POPULATION)
            self._size = size = max(size, least)
            gaussian, scale = Gaussian(box.uniform(), 0.25 * box.span), findings.scale()
        pauses = findings.descends and not (box.constrained and findings.kinked)
        findings.population = run = Strategy(box, gaussian, size, least, pauses)
        run.scale, run.stops_early = scale, findings.dilates and not findings.bowl
        return run

    def follow(self, run: Run) -> Run | None:
        """A descent finishes a paused run far sooner. If it fails, the run goes on."""
        self._lowest = min(self._lowest, run.best_value)
        if isinstance(run, Strategy) and not run.done:
            self._paused = run
            descent = descend(self.box, run.place(run.gaussian.mean), 1e-3, run.scale)
            descent.allowance, descent.initial_scaling = 50 * self.box.dim, 50.0
            return descent
        if self._paused is not None and (more := self._after_descent(self._paused, run)):
            return more
        bottom = self.findings.bottom
        no_lower = bottom and self._lowest > bottom[1] - 1e-6 * abs(bottom[1])
        if self._opening and (no_lower or abs(self._lowest - self._mark) < 1e-6 * abs(self._mark)):
            self.findings.bowl = None  # it has led only where a plain descent did
        self._opening = False
        self.findings.note(run)
        return None

    def _leads(self) -> bool:
        """Whether its first run is still to finish, on a problem that suits a population."""
        findings = self.findings
        cramped = findings.frugal or (self.box.has_equalities and findings.descends)
        return self._opening and not (findings.magnitudes or findings.discrete or cramped)

    def _part(self) -> float:
        """The part of the budget for which a population is sized. Ripples call for a large one."""
        findings = self.findings
        if findings.bowl:
            return 1.15
        if self._leads() and findings.sloped:  # a descent can finish what it leaves
            return 1.6 - 0.9 * findings.travelled
        return 0.7 if findings.kinked or self._leads() else 0.35

    def _after_descent(self, paused: Strategy, descent: Run) -> Run | None:
        """Nothing if the descent has finished the paused run, or else the run to try next."""
        assert isinstance(descent, Local)
        if isinstance(descent, Dilation):
            finished = descent.converged and descent.best_value < paused.best_value
        else:
            if paused.stops_early:
                self.findings.note_slopes(descent, first=True)
                if descent.stalls and descent.best_value < np.inf:
                    dilation = paused.dilate(descent.best)
                    dilation.coarse = self.findings.slack()
                    return dilation
            finished = descent.done and descent.converged
        self._paused, paused.allowance = None, np.inf
        return None if finished else paused
