"""The opening of a least-squares run: Gauss–Newton descents, one after another."""

from __future__ import annotations

from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.hop import LANDING_REACH
from batplug_algorithms.strategies.local import descend
from batplug_algorithms.strategies.runs import Box, SearchRun

_JACOBIANS = 25  # the worth in evaluations for which a run opens with descents alone
_SCALE_DOUBT = 0.15  # the least chance that one of them uses the even scale and not logarithms


class Refits(Move):
    """With residuals, a whole descent costs little more than another move's first look.

    The first begins at the user's point even if a random one is lower, since that is often a
    plateau on which the model has vanished. The others begin at new points.
    """

    name, option = "refits", "multistart"

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        self._length = _JACOBIANS * (self.box.dim + 1)
        self._begun = self._descending = False

    def applies(self, traits: Traits) -> bool:
        return self.box.squares and traits.descends

    def probes(self, traits: Traits) -> bool:
        return self._descending or not self._begun or self.box.search.nfev < self._length

    def begin(self, traits: Traits) -> SearchRun | None:
        if not self.probes(traits):
            return None
        box, x0, reach = self.box, self.box.search.x0, LANDING_REACH
        if self._begun:
            run = descend(box, box.uniform(), reach, self.draw_scale(traits, _SCALE_DOUBT))
        else:
            run = descend(box, box.best if x0 is None else box.encode(x0), reach)
        run.allowance = self._length
        self._begun = self._descending = True
        return run

    def follow(self, run: SearchRun, traits: Traits) -> Traits:
        self._descending = False
        return traits
