"""Descents from new points, each the best of a few random ones."""

from __future__ import annotations

import numpy as np

from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.hop import Look, longest_descent
from batplug_algorithms.strategies.local import descend
from batplug_algorithms.strategies.runs import Run


class Multistart(Move):
    option = "multistart"
    concurrent = True

    def applies(self) -> bool:
        return self.findings.descends

    def share(self) -> float:
        return self.settings.multistart_part * self.findings.hop_share

    def begin(self) -> Run:
        run = Look(self.box.uniform(self.settings.looks * self.box.dim))
        run.scale = self.findings.scale(self.settings.scale_doubt)
        return run

    def follow(self, run: Run) -> Run | None:
        if isinstance(run, Look):
            if run.best_value == np.inf:
                return None
            start = run.best if run.scale is None else run.scale.compress(run.best)
            descent = descend(
                self.box, start, self.settings.landing_reach, run.scale, model=self.findings.models
            )
            descent.allowance = longest_descent(self.box)
            descent.coarse, descent.known = self.findings.slack(), self.findings.best(run.scale)
            return descent
        self.findings.note(run)
        return None
