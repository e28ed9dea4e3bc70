"""L-SHADE, whose population shrinks so as to converge shortly before the budget ends."""

from __future__ import annotations

from batplug import Steps, get_randomiser
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.runs import Run
from batplug_algorithms.strategies.shade import Differences

_AMPLE = 3000  # evaluations a variable; with fewer, its share is too small to converge on


class Populations(Move):
    option = "differences"

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        if self.findings.discrete:
            return 6.0
        if self.findings.bowl:
            return 0.3
        ample = min(self.box.search.horizon / (_AMPLE * self.box.dim), 1.0)
        return ample * (2.0 - self.findings.wide)

    def begin(self) -> Run:
        box = self.box
        wanted = int((0.8 if self.findings.discrete else 0.4) * box.room**0.5)
        size = min(max(wanted, self.findings.size), 2**20 // box.dim + 4)
        steps = Steps(get_randomiser("cauchy"), box.rng)
        run = Differences(box, box.uniform(size), box.search.nfev + box.room, steps)
        run.scale = self.findings.scale(doubt=0.0)
        return run
