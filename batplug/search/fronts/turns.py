"""The rule that shares the budget between the subproblems, and with breeding if there is any."""

from __future__ import annotations

import math

_PER_VARIABLE = 30  # evaluations in a subproblem's turn
_PER_MEMBER = 5  # at least, for each member of the algorithm's population and each worker
_LONGEST = 0.12  # of the first turns, as a share of the budget
_GROWTH = 0.1  # later ones are at least this share of the evaluations so far
_ALONE = 1 / 6  # of `_PER_VARIABLE` and `_GROWTH` without breeding, as only turns fill the front
_BREEDING = 0.5  # a turn of breeding, as a share of a subproblem's
_EDGE = 3.0  # how many times faster a subproblem must have gained than breeding, to get a turn
_MOST_BREEDING = 16  # turns in a row


class Turns:
    """After a subproblem, breeding has turns for as long as it advances the front faster.

    Args:
        dim: The number of free variables.
        members: The size of the algorithm's population, or the number of workers if that is more.
        breeding: Whether breeding has any turns.

    Attributes:
        left: The points that the current turn may still hand out.
        subproblems: How many have had a turn.
    """

    def __init__(self, dim: int, members: int, *, breeding: bool) -> None:
        self.left = self.subproblems = 0
        share = 1.0 if breeding else _ALONE
        self._length = max(int(share * _PER_VARIABLE * dim), _PER_MEMBER * members)
        self._growth, self._granted = share * _GROWTH, 0
        self._most = self._bred = _MOST_BREEDING if breeding else 0  # since the last subproblem
        self._pace = 0.0  # that subproblem's advance for each evaluation

    def next_is_subproblem(self, advance: float, nfev: int, budget: int, *, urgent: bool) -> bool:
        """End a turn that has advanced the front by this much, and begin another.

        If a subproblem is `urgent`, breeding gets no second turn in a row.
        """
        pace = advance / max(self._granted - self.left, 1)
        length = max(min(self._length, math.ceil(_LONGEST * budget)), int(self._growth * nfev), 1)
        if not self._bred:
            self._pace = pace
        if _EDGE * pace < self._pace or self._bred >= min(self._most, 1 if urgent else math.inf):
            self._bred, self.left = 0, length
            self.subproblems += 1
        else:
            self._bred, self.left = self._bred + 1, math.ceil(_BREEDING * length)
        self._granted = self.left
        return not self._bred
