"""The objective's and the constraints' own values, for searches that can use more than a rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from batplug.contracts.evaluation import violation_of
from batplug.contracts.types import Array


@dataclass(frozen=True, eq=False)
class Measurements:
    """What was measured at n points. NaN stands for what is not known.

    Attributes:
        objective: Shape (n,): the value to minimise, at infeasible points too. A meter of several
            objectives gives a column for each.
        inequalities: Shape (n, m). A point is feasible where each is at most 0.
        equalities: Shape (n, k). A point is feasible where each is within its tolerance of 0.
        tolerance: Shape (k,).
        residuals: For an algorithm that `reads_residuals`, in `least_squares`: each point's, or
            None if it failed or was evaluated too long ago. They must not be changed.
    """

    objective: Array
    inequalities: Array
    equalities: Array
    tolerance: Array
    residuals: Sequence[Array | None] | None = None

    @property
    def violation(self) -> Array:
        """For each point, the sum of its excesses over the limits. It is 0 if it is feasible."""
        rows = zip(self.inequalities.tolist(), self.equalities.tolist(), strict=True)
        tolerances = self.tolerance.tolist()
        return np.array([violation_of(own, near, tolerances) for own, near in rows], dtype=float)
