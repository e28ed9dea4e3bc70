"""The opening of a least-squares run: Gauss–Newton descents, one after another."""

from __future__ import annotations

from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.local import descend
from batplug_algorithms.strategies.runs import SearchRun


class Refits(Move):
    """With residuals, a whole descent costs little more than another move's first look.

    The first begins at the user's point even if a random one is lower, since that is often a
    plateau on which the model has vanished. The others begin at new points.
    """

    option = "multistart"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._length = self.settings.squares_opening * (self.box.dim + 1)
        self._begun = self._descending = False

    def applies(self) -> bool:
        return self.box.squares and self.findings.descends

    def share(self) -> float:
        return 0.0

    def urgent(self) -> bool:
        return self._descending or not self._begun or self.box.search.nfev < self._length

    def begin(self) -> SearchRun | None:
        if not self.urgent():
            return None
        box, x0, reach = self.box, self.box.search.x0, self.settings.landing_reach
        if self._begun:
            run = descend(box, box.uniform(), reach, self.findings.scale(self.settings.refit_doubt))
        else:
            run = descend(box, box.best if x0 is None else box.encode(x0), reach)
        run.allowance = self._length
        self._begun = self._descending = True
        return run

    def follow(self, run: SearchRun) -> None:
        self._descending = False
        self.findings.note(run)
