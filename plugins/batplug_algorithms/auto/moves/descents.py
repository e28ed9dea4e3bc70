"""Descents from the best point: at the start, after another move has gained, and at the end."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.local import Local, descend
from batplug_algorithms.strategies.runs import Run


class Descents(Move):
    """It also takes over any descent that has reached the best point without having ended."""

    option = "descent"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._opening = True
        self._polished = np.inf  # the best value when the last of these descents ended

    def applies(self) -> bool:
        return self.findings.descends

    def urgent(self) -> bool:
        return self._opening or self._closing()

    def begin(self) -> Run | None:
        box, findings = self.box, self.findings
        run, findings.unfinished = findings.unfinished, None
        if run is None or (self._closing() and run.best_value > box.best_value):
            if not (self._opening or box.best_value < self._polished):
                return None
            run = self._descend()
        run.allowance, run.coarse = 4 * (box.dim + 3), 0.0
        if self._opening:
            # To learn the curvature, it takes a number of steps that grows with the variables.
            learning = min(12 * box.dim**2, box.room / 3)
            run.allowance = max(120 * box.dim, box.room / 10, learning)
        return run

    def follow(self, run: Run) -> None:
        if self._opening:
            self.findings.note(run)
            if isinstance(run, Local) and not self.findings.separable:
                self.findings.note_travel(run)
                if run.done and run.converged:
                    self.findings.bottom = run.best, run.best_value
        elif isinstance(run, Local) and not run.done:
            self.findings.unfinished = self.findings.unfinished or run
        if run.done:
            self._polished = min(self._polished, run.best_value)
        self._opening = False

    def _closing(self) -> bool:
        box = self.box
        near = box.room < min(25 * (box.dim + 3), box.search.horizon / 8)
        return near and not self.findings.models

    def _descend(self) -> Local:
        box, findings = self.box, self.findings
        scale = findings.scale(doubt=0.0)
        far = self._opening and not findings.separable
        sizes = self._sizes() if self._opening and scale is None else None
        run = descend(
            box, findings.best(scale), 0.2 if far else 1e-3, scale, sizes, findings.models
        )
        run.boldness, self._polished = 50.0, box.best_value
        return run

    def _sizes(self) -> Array:
        """How far each variable is expected to move: from the user's point, ten times its size."""
        box, x0 = self.box, self.box.search.x0
        if x0 is None or not np.array_equal(box.encode(x0), box.best):
            return box.span
        return np.minimum(box.span, 10 * np.maximum(np.abs(x0), 1.0) / box.width)
