"""The contract of a move."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.strategies.runs import SearchRun


class Move(ABC):
    """One way to search: a source of runs."""

    option: ClassVar[str] = ""
    """The option of `auto` that turns it off, if any does."""

    concurrent: ClassVar[bool] = False
    """Whether it may begin a run while others of its own wait for their values."""

    follows: ClassVar[bool] = False
    """Whether it builds on what urgent moves before it find, and so begins nothing meanwhile."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.box, self.settings = findings.box, findings.box.settings

    @abstractmethod
    def applies(self) -> bool:
        """Whether it is of any use on this kind of problem."""

    def suffices(self) -> bool:
        """Whether the other moves are of no use beside it."""
        return False

    def share(self) -> float:
        """Its claim on the budget while it is not paying, in the light of the findings."""
        return self.settings.usual_share

    def urgent(self) -> bool:
        """Whether it goes ahead of the sharing for now."""
        return False

    @abstractmethod
    def begin(self) -> SearchRun | None:
        """A new run, or None if there is nothing to do for now."""

    def follow(self, run: SearchRun) -> SearchRun | None:
        """Take a run that has ended, and return the one that goes on from it, if any."""
        return None

    def recommend(self) -> Array | None:
        """Under noise, where its evidence puts the minimum."""
        return None
