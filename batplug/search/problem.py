"""What a search is to solve, as far as that is the same whoever evaluates the points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from batplug.contracts.errors import check_number
from batplug.contracts.evaluation import EQUALITY_TOLERANCE
from batplug.search.space import Space


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchProblem:
    """The variables, and what counts as better.

    Attributes:
        noisy: Whether the same point gives different values.
        constraint_tol: How near an equality must be, if the user said.
    """

    space: Space
    maximise: bool = False
    noisy: bool = False
    constraint_tol: float | None = None

    @property
    def tolerance(self) -> float:
        """How near an equality must be of which nothing but its values is known."""
        return EQUALITY_TOLERANCE if self.constraint_tol is None else self.constraint_tol


def read_tolerance(name: str, given: Any) -> float | None:
    """A checked tolerance, if one was given."""
    return None if given is None else check_number(name, given, at_least=0)
