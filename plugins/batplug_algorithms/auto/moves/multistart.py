"""Descents from new points, each the best of a few random ones."""

from __future__ import annotations

import numpy as np

from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.hop import Look
from batplug_algorithms.strategies.local import Local, descend
from batplug_algorithms.strategies.runs import Run


class Multistart(Move):
    option = "multistart"
    concurrent = True

    def applies(self) -> bool:
        return self.findings.descends

    def share(self) -> float:
        return (0.1 if self.findings.bowl else 0.3) + self.findings.wide

    def begin(self) -> Run:
        run = Look(self.box.uniform(2 * self.box.dim))
        run.scale = self.findings.scale(doubt=0.15)
        return run

    def follow(self, run: Run) -> Run | None:
        if isinstance(run, Look):
            if run.best_value == np.inf:
                return None
            start = run.best if run.scale is None else run.scale.compress(run.best)
            descent = descend(self.box, start, 0.1, run.scale, model=self.findings.models)
            descent.allowance = 100 * (self.box.dim + 3)
            descent.coarse, descent.known = self.findings.slack(), self.findings.best(run.scale)
            return descent
        self.findings.note(run)
        if isinstance(run, Local):
            self.findings.note_travel(run)
        return None
