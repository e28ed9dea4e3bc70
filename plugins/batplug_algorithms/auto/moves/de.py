"""Differential evolution, whose population shrinks so as to converge as the budget ends."""

from __future__ import annotations

import numpy as np

from batplug import Array, Steps, get_randomiser
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.runs import SearchRun
from batplug_algorithms.strategies.shade import DifferentialEvolution, Rules

_UNIFORM_SPREAD = 12**-0.5  # the standard deviation of a uniform variable, in sides


class Challenger(DifferentialEvolution):
    """A population that gives up once the rest of its budget would be better spent elsewhere.

    Attributes:
        findings: If these are not set, it never gives up.
    """

    findings: Findings | None = None

    def proceed(self) -> bool:
        if self.findings and self._told >= self.size:
            members = self.x[: self.size]
            spread = members.std(axis=0)
            if self._lost(spread) or self._beaten(self.findings, members, spread):
                return False
        return super().proceed()

    def _lost(self, spread: Array) -> bool:
        """Whether it has had its time to narrow in some variable, and has not.

        That happens where good points share no coordinates, as when the atoms of a cluster may
        change places.
        """
        box, (begin, length) = self.box, self._clock
        if box.search.nfev - begin <= box.settings.narrowing_time * length:
            return False
        return bool((spread / box.span).min() > box.settings.least_narrowing * _UNIFORM_SPREAD)

    def _beaten(self, findings: Findings, members: Array, spread: Array) -> bool:
        """Whether it is closing in on a poorer minimum, or on a smooth one that is known."""
        values, settings = np.sort(self.f[: self.size]), self.box.settings
        scatter, gap = values[self.size // 2] - values[0], values[0] - self.box.best_value
        if not gap > 0 or np.median(spread) >= settings.trailing_spread:
            return False
        if scatter < settings.trailing_scatter * gap:
            return True
        distance = np.hypot(spread, members.mean(axis=0) - findings.best(self.scale))
        return findings.smooth and bool(np.median(distance) < settings.trailing_spread)


class DERestarts(Move):
    """L-SHADE, made greedier for small budgets, and with a screen that picks its trials."""

    option = "differences"
    follows = True

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        """A population that is cut short finds nothing, so it runs only while it leads."""
        return self.settings.lead_share * (self.findings.lead == self.option)

    def begin(self) -> SearchRun:
        box, settings = self.box, self.settings
        wanted = int(settings.differences_size * (box.room * box.dim) ** 0.5)
        size = min(max(wanted, self.findings.size), 2**20 // (settings.tries * box.dim) + 4)
        rules = Rules(
            elite=settings.elite,
            archive=settings.archive,
            first_means=(settings.first_factor, settings.first_crossover),
            spread=settings.parameter_spread,
            inertia=settings.inertia,
            pressure=settings.pressure,
            haste=settings.haste,
            bounces=True,
            tries=settings.tries,
        )
        end = box.search.nfev + int(settings.differences_end * box.room)
        steps = Steps(get_randomiser("cauchy"), box.rng)
        run = Challenger(box, box.uniform(size), end, steps, rules)
        run.scale = self.findings.scale(doubt=0.0)
        if not (box.constrained or self.findings.discrete):
            run.findings = self.findings
        return run

    def follow(self, run: SearchRun) -> None:
        trails = run.best_value > self.box.best_value + self.findings.slack()
        self.findings.outdone = trails or not run.done
