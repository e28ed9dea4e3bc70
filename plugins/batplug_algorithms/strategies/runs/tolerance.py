"""A shrinking tolerance, which lets a population reach its constraints from both sides."""

from __future__ import annotations

import numpy as np

from batplug import INFEASIBLE, Array


class Tolerance:
    """Ranks a point by its objective while its violation is within a tolerance.

    This is the ε-constraint method (Takahama and Sakai 2006). The tolerance follows the population
    down, and each constraint counts in units of its typical size in the first generation.

    Args:
        share: The part of each generation that the tolerance admits, at most.
    """

    def __init__(self, share: float) -> None:
        self._share = share
        self._weights: Array | None = None
        self._tolerance = np.inf

    def shrink(self, table: Array) -> None:
        """Follow a generation, given as rows of the objective's and the constraints' values."""
        violations = np.sort(self._violations(table))
        self._tolerance = min(self._tolerance, violations[int(self._share * len(violations))])

    def values(self, table: Array) -> Array:
        """One number for each row, to be minimised."""
        violations = self._violations(table)
        excess = INFEASIBLE * (800 + np.log(violations))
        admitted = (violations <= self._tolerance) & (table[:, 0] < np.inf)
        return np.fmin(np.where(admitted | (violations == 0), table[:, 0], excess), np.inf)

    def _violations(self, table: Array) -> Array:
        if self._weights is None:
            sizes = np.sort(np.abs(table[:, 1:]), axis=0)[len(table) // 2]
            self._weights = np.where((sizes > 1e-300) & (sizes < np.inf), 1 / sizes, 1.0)
        return np.maximum(table[:, 1:], 0.0) @ self._weights
