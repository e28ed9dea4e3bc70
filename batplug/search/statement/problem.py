"""What a search is to solve, as far as that is the same whoever evaluates the points."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import Any

from batplug.contracts.errors import InputError, check_number
from batplug.contracts.evaluation import EQUALITY_TOLERANCE, Evaluation
from batplug.contracts.types import Array
from batplug.search.domain.space import Space
from batplug.search.domain.values import read_evaluations
from batplug.search.domain.variables import Variables
from batplug.search.statement.loss import Loss
from batplug.search.statement.objectives import Objectives, read_several


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchProblem:
    """The variables, what counts as better, and what is known already.

    Attributes:
        objectives: If there are several, which way each goes and how large the front may be.
        noisy: Whether the same point gives different values.
        squares: Whether the objective is a sum of squares, whose residuals come with each value.
        loss: What each residual costs. The value is the sum of those costs.
        absolute_sigma: Whether the residuals are in units of their standard deviations.
        constraint_tol: How near an equality must be, if the user said.
        known: Points with their records, which cost nothing.
    """

    space: Space
    variables: Variables = field(default_factory=lambda: Variables(None))
    maximise: bool = False
    objectives: Objectives | None = None
    noisy: bool = False
    squares: bool = False
    loss: Loss = field(default_factory=Loss)
    absolute_sigma: bool = False
    constraint_tol: float | None = None
    known: tuple[tuple[Array, Evaluation], ...] = ()

    @property
    def tolerance(self) -> float:
        """How near an equality must be of which nothing but its values is known."""
        return EQUALITY_TOLERANCE if self.constraint_tol is None else self.constraint_tol

    def with_tolerance(self, evaluation: Evaluation) -> Evaluation:
        """A copy of another run's record, with this problem's tolerance."""
        tolerances = [self.tolerance] * len(evaluation.equalities)
        return dataclasses.replace(evaluation, tolerances=tolerances)

    def read_evaluations(self, returned: Any, count: int, name: str) -> list[Evaluation]:
        """A new record for each of `count` points, from their values or `Evaluation`s."""
        read = read_several if self.objectives else read_evaluations
        return read(returned, count, self.tolerance, name)

    def read_points(self, name: str, given: Any) -> Array:
        """A new (n, D) array for the user's point or points."""
        return self.space.read_points(name, self.variables.read(name, given))

    def read_told(self, points: Any, asked: Any) -> tuple[Array, Array]:
        """The points of a tell, as they were evaluated and as they were asked for."""
        told = self.read_points("points", points)
        original = told if asked is None else self.read_points("asked", asked)
        if len(original) != len(told):
            raise InputError(f"asked has {len(original)} rows and points has {len(told)}")
        return told, original


def read_tolerance(name: str, given: Any) -> float | None:
    """A checked tolerance, if one was given."""
    return None if given is None else check_number(name, given, at_least=0)
