"""Differential evolution, whose population shrinks so as to converge as the budget ends."""

from __future__ import annotations

import numpy as np

from batplug import Steps, get_randomiser
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.runs import Run
from batplug_algorithms.strategies.shade import Differences, Rules


class Challenger(Differences):
    """It gives up once it has narrowed, with values far nearer each other than the best known."""

    yields = False

    def proceed(self) -> bool:
        if self.yields and self._told >= self.size:
            values, settings = np.sort(self.f[: self.size]), self.box.settings
            scatter, gap = values[self.size // 2] - values[0], values[0] - self.box.best_value
            if scatter < settings.trailing_scatter * gap:
                spread = np.median(self.x[: self.size].std(axis=0))
                if spread < settings.trailing_spread:
                    return False
        return super().proceed()


class Populations(Move):
    """L-SHADE, made greedier for small budgets, and with a screen that picks its trials."""

    option = "differences"
    follows = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._lowest = np.inf  # of its own runs

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        """A population that is cut short finds nothing, so it runs only while it leads."""
        return self.settings.lead_share * (self.findings.lead == self.option)

    def begin(self) -> Run:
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
        run.yields = not (box.constrained or self.findings.discrete)
        return run

    def follow(self, run: Run) -> None:
        self._lowest = min(self._lowest, run.best_value)
        self.findings.outdone = self._lowest > self.box.best_value + self.findings.slack()
