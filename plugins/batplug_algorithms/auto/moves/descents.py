"""Descents from the best point: at the start, after another move has gained, and at the end."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.findings import NARROW, Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.local import Local, descend
from batplug_algorithms.strategies.runs import Run


class Descents(Move):
    """It also takes over any descent that has reached the best point without having ended."""

    option = "descent"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._opening = True
        self._first: Local | None = None
        self._extensions = 0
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
            run.allowance, self._first = 12 * (box.dim + 3), run
        return run

    def follow(self, run: Run) -> Run | None:
        findings = self.findings
        assert isinstance(run, Local)
        if self._opening and not run.done and (more := self._extension(run)):
            run.allowance = more
            return run
        findings.note_slopes(run, first=run is self._first and not findings.separable)
        if self._opening:
            findings.note(run)
            if not findings.separable and run.best_value < np.inf:
                findings.note_travel(run)
                findings.bottom = run.best, run.best_value
        elif not run.done:
            findings.unfinished = findings.unfinished or run
        if run.done:
            self._polished = min(self._polished, run.best_value)
        self._opening = False
        return None

    def _extension(self, run: Local) -> float:
        """The evaluations that the first descent may add before the other moves have their turn.

        After a dozen steps it goes on, unless it has been caught near a random start, as among
        ripples. It goes on once more if it is then in its last digits.
        """
        box, findings = self.box, self.findings
        self._extensions += 1
        if self._extensions > 1:
            finishing = self._extensions == 2 and run.converged and not run.stalls
            return box.room / 8 if finishing else 0.0
        near = findings.separable or box.search.x0 is not None
        if near or findings.frugal or box.constrained or run.travel > NARROW:
            return max(120 * box.dim, box.room / 10) - 12 * box.dim
        return 0.0

    def _closing(self) -> bool:
        box = self.box
        near = box.room < min(25 * (box.dim + 3), box.search.horizon / 8)
        return near and not self.findings.models

    def _descend(self) -> Local:
        box, findings = self.box, self.findings
        scale = findings.scale(doubt=0.0)
        far = self._opening and not findings.separable
        sizes = self._sizes() if self._opening and scale is None else None
        reach = (0.3 if findings.models else 0.2) if far else 1e-3
        run = descend(box, findings.best(scale), reach, scale, sizes, findings.models)
        run.initial_scaling, self._polished = 50.0, box.best_value
        return run

    def _sizes(self) -> Array:
        """How far each variable is expected to move: from the user's point, ten times its size."""
        box, x0 = self.box, self.box.search.x0
        if x0 is None or not np.array_equal(box.encode(x0), box.best):
            return box.span
        return np.minimum(box.span, 10 * np.maximum(np.abs(x0), 1.0) / box.sides)
