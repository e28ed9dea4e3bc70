"""The objective's and each constraint's own values, on their way to an algorithm that observes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from batplug.contracts.errors import check_number
from batplug.contracts.measurements import Measurements

EQUALITY_TOLERANCE = 1e-4  # as in pymoo and the CEC 2006 benchmark
NEGLIGIBLE = 0.01  # the share of an equality's own scale by which it may be missed

Reading: TypeAlias = tuple[float, Sequence[float], Sequence[float]]
"""At one point: the value to minimise, the inequalities (at most 0) and the equalities (near 0)."""


def readings_of(measured: Measurements) -> list[Reading]:
    """A reading for each row."""
    columns = measured.objective, measured.inequalities, measured.equalities
    return list(zip(*(each.tolist() for each in columns), strict=True))


class Gauge:
    """Turns readings into `Measurements` that keep one shape throughout a run.

    Attributes:
        tolerance: How near the equalities must be: one number, or one for each.
    """

    def __init__(self, tolerance: Any = EQUALITY_TOLERANCE) -> None:
        self.tolerance = tolerance
        self._blank: Reading | None = None

    def measure(self, readings: Sequence[Reading | None]) -> Measurements | None:
        """A row for each reading, with NaN for one that is missing. None until there is one."""
        if self._blank is None:
            first = next(filter(None, readings), None)
            if first is None:
                return None
            self._blank = (math.nan, [math.nan] * len(first[1]), [math.nan] * len(first[2]))
            self._tolerance = np.full(len(first[2]), self.tolerance, dtype=float)
        blank = self._blank
        m, k = len(blank[1]), len(blank[2])
        rows = [r if r and len(r[1]) == m and len(r[2]) == k else blank for r in readings]
        objective, inequalities, equalities = zip(*rows, strict=True)
        return Measurements(
            np.array(objective), np.array(inequalities), np.array(equalities), self._tolerance
        )


class Equalities:
    """Keeps the default tolerance from passing off a large miss, in small units, as a success.

    Attributes:
        tolerance: The one that the user gave, or the default.
    """

    def __init__(self, constraint_tol: float | None) -> None:
        self._chosen = constraint_tol is not None
        self.tolerance = EQUALITY_TOLERANCE
        if constraint_tol is not None:
            self.tolerance = check_number("constraint_tol", constraint_tol, at_least=0)
        self._largest: list[float] = []
        self._at_best: Sequence[float] = ()

    def note(self, gaps: Sequence[float], *, best: bool) -> None:
        """Take the equalities' values at a point, which may be the best so far."""
        if best:
            self._at_best = gaps
        largest = self._largest
        largest += [0.0] * (len(gaps) - len(largest))
        for k, gap in enumerate(gaps):
            if largest[k] < abs(gap) < math.inf:
                largest[k] = abs(gap)

    def judge(self, result: Any) -> Any:
        """The result, as a failure if its point misses an equality by much of its range."""
        for gap, scale in zip(self._at_best, self._largest, strict=False):
            if result.success and not self._chosen and abs(gap) > NEGLIGIBLE * scale:
                result.success, result.constr_violation = False, abs(gap)
                result.message = (
                    f"x misses an equality by {abs(gap):.3g}, and no point missed it by more than "
                    f"{scale:.3g}. The default tolerance is too loose for these units: set "
                    f"constraint_tol, say to {EQUALITY_TOLERANCE * scale:.0e}. {result.message}"
                )
        return result
