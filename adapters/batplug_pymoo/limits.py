"""Reading a pymoo problem's box and a pymoo termination's limits."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pymoo.core.termination import TerminateIfAny
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination

from batplug import Array, InputError


def read_bounds(problem: Any) -> Array:
    """The problem's (low, high) rows, or an error that says why batplug cannot search it."""
    name = type(problem).__name__
    if problem.n_obj != 1:
        raise InputError(
            f"batplug minimises one objective, and {name} has {problem.n_obj}; "
            "combine them into one, or put a randomiser into an algorithm such as NSGA2 with "
            "batplug_pymoo.RandomiserMutation or RandomiserSampling"
        )
    if getattr(problem, "vars", None) is not None:
        raise InputError(
            f"batplug searches vectors of numbers, and {name} has mixed variables; "
            "state it with xl and xu, and round its integers with repair="
        )
    if not problem.has_bounds():
        raise InputError(f"batplug searches a box, and {name} is unbounded; give it xl and xu")
    return np.column_stack(problem.bounds())


def read_limit(termination: Any, attribute: str) -> float:
    """The least `n_max_evals` or `n_max_gen` that is sure to end the run, or infinity."""
    if isinstance(termination, TerminationCollection):
        parts = termination.terminations
    elif isinstance(termination, TerminateIfAny | DefaultTermination):
        parts = termination.criteria
    else:
        limit = getattr(termination, attribute, None)
        return math.inf if limit is None else limit
    return min((read_limit(part, attribute) for part in parts), default=math.inf)
