"""The contract of a move, and what the moves tell each other."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from typing import ClassVar

import numpy as np

from batplug import INFEASIBLE, Array
from batplug_algorithms.strategies.local import Local
from batplug_algorithms.strategies.runs import Box, Run
from batplug_algorithms.strategies.runs.logarithms import Logarithms


class Findings:
    """What the moves have learnt about the problem.

    Attributes:
        size: The smallest population.
        descends: Whether descents may be used.
        separable: Whether every variable acts independently, and has been scanned.
        bowl: The bottom and the covariance of a quadratic trend, if the values follow one.
        unfinished: A descent that has reached the best point, and could go further.
    """

    def __init__(self, box: Box, size: int, descends: bool, models: bool) -> None:
        self.box, self.size = box, size
        self.descends = descends and len(box.real) > 0 and not box.search.noisy
        self.frugal = models and box.dim <= 60 and box.search.horizon <= 100 * box.dim
        self.separable = False
        self.bowl: tuple[Array, Array] | None = None
        self.unfinished: Local | None = None
        self._ends: deque[float] = deque(maxlen=50)
        self._typical = -np.inf
        self._logarithms = Logarithms(box)

    def scale(self, doubt: float = 0.1) -> Logarithms | None:
        """Logarithms, with the chance that the best point's coordinates give them; or else None.

        Neither choice has less chance than `doubt`.
        """
        if not len(self._logarithms.axes):
            return None
        chance = 1 / (1 + np.exp(-self._logarithms.odds(self.box.best)))
        likely = self.box.rng.random() < min(max(chance, doubt), 1 - 3 * doubt)
        return self._logarithms if likely else None

    def best(self, scale: Logarithms | None) -> Array:
        """The best point, on that scale."""
        return self.box.best if scale is None else scale.compress(self.box.best)

    def slack(self) -> float:
        """Values that differ by less than this count as one minimum."""
        gap = self._typical - self.box.best_value
        return 1e-3 * gap if 0 < gap < INFEASIBLE else 0.0

    def note(self, run: Run) -> None:
        """Take a run that has stopped."""
        self._ends.append(run.best_value)
        self._typical = sorted(self._ends)[len(self._ends) // 2]
        if isinstance(run, Local) and not run.done and run.best_value <= self.box.best_value:
            self.unfinished = run


class Move(ABC):
    """One way to search: a source of runs."""

    option: ClassVar[str]
    """The option of `auto` that turns it off."""

    crowds: ClassVar[bool] = False
    """Whether it may begin a run while others of its own wait for their values."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.box = findings.box

    @abstractmethod
    def applies(self) -> bool:
        """Whether it is of any use on this kind of problem."""

    def share(self) -> float:
        """Its claim on the budget while it is not paying, in the light of the findings."""
        return 1.0

    def urgent(self) -> bool:
        """Whether it goes ahead of the sharing for now."""
        return False

    @abstractmethod
    def begin(self) -> Run | None:
        """A new run, or None if there is nothing to do for now."""

    def follow(self, run: Run) -> Run | None:
        """Take a run that has ended, and return the one that goes on from it, if any."""
        return None

    def recommend(self) -> Array | None:
        """Under noise, where its evidence puts the minimum."""
        return None
