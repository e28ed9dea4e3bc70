"""Differential evolution, whose population shrinks so as to converge as the budget ends."""

from __future__ import annotations

from batplug import Steps, get_randomiser
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.runs import Run
from batplug_algorithms.strategies.shade import Differences, Rules


class Populations(Move):
    """L-SHADE, made greedier for small budgets, and with a screen that picks its trials."""

    option = "differences"
    follows = True

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        leads = self.findings.lead == self.option
        return self.settings.lead_share if leads else self.settings.differences_share

    def begin(self) -> Run:
        box, settings = self.box, self.settings
        room = box.room * min(self.share() / settings.lead_share, 1.0)
        wanted = int(settings.differences_size * (room * box.dim) ** 0.5)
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
        run = Differences(box, box.uniform(size), end, steps, rules)
        run.scale = self.findings.scale(doubt=0.0)
        return run
