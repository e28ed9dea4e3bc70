"""Reading the cheap constraints that are registered on a parametrisation."""

from __future__ import annotations

from typing import Any

import nevergrad as ng
import numpy as np
from nevergrad.parametrization.utils import BoundChecker


def cheap_constraints(candidate: Any) -> tuple[list[float], int]:
    """The values of those that give a number, at most 0 where met, and how many others fail."""
    values, failed = [], 0
    for _, part in ng.p.helpers.flatten(candidate):
        for check in part._constraint_checkers:
            if isinstance(check, BoundChecker):  # the search keeps to bounds by itself
                continue
            outcome = check(part.value)
            if isinstance(outcome, bool | np.bool_):
                failed += not outcome
            else:
                values.append(-outcome)
    return values, failed
