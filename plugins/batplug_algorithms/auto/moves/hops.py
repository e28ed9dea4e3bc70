"""Hops from the best point by the randomiser's steps, each followed by a descent."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.move import Findings, Move
from batplug_algorithms.strategies.hop import Look, hops, land
from batplug_algorithms.strategies.local import Local
from batplug_algorithms.strategies.runs import Run


class Leap(Look):
    """Some hops from one base. Those that are `broad` move every variable."""

    def __init__(self, points: Array, base: Array, broad: bool) -> None:
        super().__init__(points)
        self.base, self.broad = base, broad


class Hops(Move):
    """Half are short hops in every variable, and half the best of some long hops in a few.

    The short hops lengthen when they lead back to the best point, and shorten otherwise.
    """

    option = "jumps"
    crowds = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._step = 0.05
        self._origins: dict[Run, tuple[bool, float]] = {}  # whether broad, and the value it left

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        return 0.3 if self.findings.bowl else 0.7

    def begin(self) -> Run:
        box, rng = self.box, self.box.rng
        scale = self.findings.scale()
        base = self.findings.best(scale)
        if rng.random() < 0.5:
            count = min(2 * box.dim, 2**20 // box.dim + 1)
            moved = rng.random((count, box.dim)) < 1 / box.dim
            moved[np.arange(count), rng.integers(box.dim, size=count)] = True
            points = hops(box, base, 0.3, moved.astype(float))
            far = np.abs(points - base).max(axis=1) > 0.1
            run = Leap(points[far] if far.any() else points, base, broad=False)
        else:
            run = Leap(hops(box, base, self._step, np.ones((1, box.dim))), base, broad=True)
        run.scale = scale
        self._origins[run] = run.broad, box.best_value
        return run

    def follow(self, run: Run) -> Run | None:
        box, findings = self.box, self.findings
        broad, left = origin = self._origins.pop(run)
        if isinstance(run, Leap) and findings.descends and run.best_value < np.inf:
            start = run.best if run.scale is None else run.scale.compress(run.best)
            descent = land(box, start, run.base, run.scale)
            descent.coarse = findings.slack()
            self._origins[descent] = origin
            return descent
        box.search.steps.credit(0, left, run.best_value)
        if isinstance(run, Local):
            findings.note(run)
            if broad:
                back = run.returned or abs(run.best_value - box.best_value) <= findings.slack()
                self._step = min(max(self._step * (2 if back else 0.8), 1e-3), 0.3)
        return None
