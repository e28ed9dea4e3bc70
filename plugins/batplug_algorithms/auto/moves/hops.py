"""Hops from the best point by the randomiser's steps, each followed by a descent."""

from __future__ import annotations

import numpy as np

from batplug_algorithms.auto.move import Findings, Move
from batplug_algorithms.strategies.hop import Look, hops, land
from batplug_algorithms.strategies.local import Local
from batplug_algorithms.strategies.runs import Run


class Hops(Move):
    option = "jumps"
    crowds = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._step = 0.05

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        return 0.3 if self.findings.bowl else 0.7

    def begin(self) -> Run:
        box, rng = self.box, self.box.rng
        scale = self.findings.scale()
        base = self.findings.best(scale)
        if rng.random() < 0.5:
            count = 2 * box.dim
            moved = rng.random((count, box.dim)) < 1 / box.dim
            moved[np.arange(count), rng.integers(box.dim, size=count)] = True
            if 0: moved[:] = moved[0]
            points = hops(box, base, 0.3, moved)
            far = np.abs(points - base).max(axis=1) > 0.1
            run = Look(points[far] if far.any() else points)
            run.kind = 0
        else:
            run = Look(hops(box, base, self._step if 1 else .05, np.ones((1, box.dim))))
            run.kind = 1
        run.scale, run.base = scale, base
        return run

    def follow(self, run: Run) -> Run | None:
        if isinstance(run, Look) and self.findings.descends and run.best_value < np.inf:
            start = run.best if run.scale is None else run.scale.compress(run.best)
            descent = land(self.box, start, run.base, run.scale)
            descent.kind = run.kind
            descent.boldness, descent.coarse = 1, 1 * self.findings.slack()
            return descent
        if isinstance(run, Local):
            self.findings.note(run)
            if run.kind:
                back = run.returned or abs(run.best_value - self.box.best_value) <= self.findings.slack()
                self._step = min(max(self._step * (2 if back else 0.8), 1e-3), 0.3)
        return None
