"""Restarts of CMA-ES, which needs nothing but the order of values."""

from __future__ import annotations

import numpy as np

from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.population import CMARun
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.local import Dilation, Local, descend
from batplug_algorithms.strategies.runs import SearchRun


class CMARestarts(Move):
    """Its first run is sized to the budget. Later runs are restarts."""

    option = "strategy"
    follows = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._size = 0
        self._mark = np.inf  # the best value before its first run
        self._lowest = np.inf  # of its own runs, and of the points that a local run has explored
        self._paused: CMARun | None = None

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        return self.settings.lead_share if self._leads() else self.settings.strategy_share

    def urgent(self) -> bool:
        return self.findings.bowl is not None and not self.findings.bowl_searched

    def begin(self) -> SearchRun:
        box, findings, settings, scale = self.box, self.findings, self.settings, None
        least = max(findings.size, int(settings.width_size * box.search.width))
        part = settings.bowl_part if findings.bowl else settings.leading_part
        room = box.room * (part if self._leads() else settings.trailing_part)
        # As large a population as leaves enough generations to converge.
        affordable = room / (settings.generations * box.dim + settings.fixed_generations)
        if not self._size:
            most = settings.largest_first_size * findings.size
            self._size = size = max(min(int(affordable), most), least)
            gaussian = SearchDistribution(box.best, settings.first_spread * box.span)
            if findings.bowl is not None:
                gaussian = SearchDistribution(findings.bowl[0], settings.bowl_spread)
                gaussian.set_covariance(findings.bowl[1])
            self._mark = box.best_value
        elif box.best_value + findings.slack() < self._lowest:
            self._lowest, size = box.best_value, least
            gaussian = SearchDistribution(box.best, settings.narrow_spread * box.span)
        else:
            most = min(int(affordable / settings.restart_generations), settings.largest_size)
            self._size = size = max(min(2 * self._size, most), least)
            gaussian = SearchDistribution(box.uniform(), settings.restart_spread * box.span)
            scale = findings.scale(settings.scale_doubt)
        pauses = findings.descends and not (box.constrained and findings.stalls)
        findings.population = run = CMARun(box, gaussian, size, least, pauses)
        run.scale, run.stops_early = scale, findings.dilates and not findings.bowl
        return run

    def follow(self, run: SearchRun) -> SearchRun | None:
        """A descent finishes a paused run far sooner. If it fails, the run goes on."""
        self._lowest = min(self._lowest, run.best_value)
        if isinstance(run, CMARun) and not run.done:
            self._paused = run
            start = run.place(run.gaussian.mean)
            descent = descend(self.box, start, self.settings.polishing_reach, run.scale)
            descent.allowance = self.settings.finishing_budget * self.box.dim
            descent.initial_scaling = self.settings.polishing_scaling
            return descent
        if self._paused is not None and (more := self._after_descent(self._paused, run)):
            return more
        if self.urgent() and self._is_plain():
            self.findings.bowl = None
        self.findings.bowl_searched = True
        self.findings.note(run)
        return None

    def _leads(self) -> bool:
        """After its first run in a bowl, the trend has more to gain."""
        findings = self.findings
        return findings.lead == self.option and not (findings.bowl and findings.bowl_searched)

    def _is_plain(self) -> bool:
        """Whether its first run has led only where a descent had been already."""
        bottom = self.findings.bottom[1] if self.findings.bottom else np.inf
        margin = self.settings.bowl_agreement * (self.findings.first_values[0] - self._lowest)
        return self._lowest > bottom - margin or abs(self._lowest - self._mark) < margin

    def _after_descent(self, paused: CMARun, descent: SearchRun) -> SearchRun | None:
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
