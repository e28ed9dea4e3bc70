"""The record of one evaluation, and the rules that say how feasible and how good it is."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from batplug.contracts.types import Array

INFEASIBLE = 1e302
"""Under constraints, values from here up belong to infeasible points and only give their order."""

EQUALITY_TOLERANCE = 1e-4  # as in pymoo and the CEC 2006 benchmark
HUGE = INFEASIBLE / 2  # feasible values above this are squeezed, so as to stay below INFEASIBLE
BARRED = 1600 * INFEASIBLE  # more than the key of any violation


@dataclass(slots=True)
class Evaluation:
    """What was measured at one point. An objective may return one, with the first three fields.

    With `batch`, `value` has an entry for each point, and the other two have a row for each.

    Attributes:
        value: The objective's value, or a sequence of several objectives' values. It is NaN if the
            point failed or was barred.
        inequalities: Each is at most 0, or true, where it is met.
        equalities: Each is within `constraint_tol` of 0 where it is met.
        failure: Why the point failed, if it did. You may set this too; the rest is batplug's.
        tolerances: How near each equality must be, by the way in which it was stated.
        violation: How far the point is from feasible, where that comes ready made from a host.
        barred: Whether a `keep_feasible` constraint is broken, so that nothing else was measured.
        returned: How many of the last inequalities and equalities came with the value.
        residuals: In `least_squares`, the numbers whose costs sum to the value, while kept.
    """

    value: Any
    inequalities: Sequence[float] = ()
    equalities: Sequence[float] = ()
    tolerances: Sequence[float] = ()
    violation: float | None = None
    barred: bool = False
    failure: str | None = None
    returned: Sequence[int] = (0, 0)
    residuals: Array | None = field(default=None, compare=False, repr=False)


def violation_of(
    inequalities: Sequence[float],
    equalities: Sequence[float] = (),
    tolerances: Sequence[float] = (),
) -> float:
    """The sum of a point's excesses over its limits: 0 if it is feasible, NaN if any value is."""
    total = 0.0
    for gap in inequalities:
        if not gap <= 0:
            total += gap
    if equalities:
        for miss, tolerance in zip(equalities, tolerances, strict=True):
            if not abs(miss) <= tolerance:
                total += abs(miss) - tolerance
    return total


def key_of(value: float, violation: float | None) -> float:
    """The one number that algorithms minimise, from a value to minimise and its violation.

    Feasible points come first by value, then infeasible ones by violation, and then NaN.
    `violation` is None where there are no constraints.
    """
    if value != value or violation != violation:
        return math.inf
    if violation is None or (violation <= 0 and value <= HUGE):
        return value
    if violation <= 0:
        return HUGE * (1.0 + min(math.log(value / HUGE), 19.0) / 20.0)
    # The logarithm of a positive float lies within ±750, so this keeps order at every scale.
    return INFEASIBLE * (800.0 + math.log(min(violation, sys.float_info.max)))
