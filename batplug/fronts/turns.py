"""The rule that shares the budget between the subproblems and breeding."""

from __future__ import annotations

import math

from batplug.fronts import settings


class Turns:
    """After a subproblem, breeding has turns for as long as it advances the front faster.

    Args:
        length: The evaluations in a subproblem's turn, until the run is long enough for more.

    Attributes:
        left: The points that the current turn may still hand out.
        subproblems: How many have had a turn.
    """

    def __init__(self, length: int) -> None:
        self.left = self.subproblems = 0
        self._length, self._granted = length, 0
        self._bred = settings.MOST_BREEDING_TURNS  # since the last subproblem
        self._pace = 0.0  # that subproblem's advance for each evaluation

    def next_is_subproblem(self, advance: float, nfev: int) -> bool:
        """End a turn that has advanced the front by this much, and begin another."""
        pace = advance / max(self._granted - self.left, 1)
        length = max(self._length, int(settings.TURN_GROWTH * nfev))
        if not self._bred:
            self._pace = pace
        if settings.EDGE * pace < self._pace or self._bred >= settings.MOST_BREEDING_TURNS:
            self._bred, self.left = 0, length
            self.subproblems += 1
        else:
            self._bred, self.left = self._bred + 1, math.ceil(settings.BREEDING_TURN * length)
        self._granted = self.left
        return not self._bred
