"""Reading a pymoo problem's variables and a pymoo termination's limits."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pymoo.core import variable
from pymoo.core.termination import TerminateIfAny
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination

from batplug import Choice, InputError, Integer, Real


def read_bounds(problem: Any) -> Any:
    """The problem's named variables if it has `vars`, and otherwise its (low, high) rows."""
    if getattr(problem, "vars", None) is not None:
        return {name: _read_variable(name, each) for name, each in problem.vars.items()}
    if not problem.has_bounds():
        name = type(problem).__name__
        raise InputError(f"batplug searches a box, and {name} is unbounded; give it xl and xu")
    return np.column_stack(problem.bounds())


def count_free(bounds: Any) -> int:
    """How many of the variables from `read_bounds` have more than one value."""
    if not isinstance(bounds, dict):
        return int(np.count_nonzero(bounds[:, 0] != bounds[:, 1]))
    return sum(
        len(each.options) > 1 if isinstance(each, Choice) else each.low != each.high
        for each in bounds.values()
    )


def _read_variable(name: str, given: Any) -> Real | Integer | Choice:
    if isinstance(given, variable.Binary):
        return Choice([False, True])
    if isinstance(given, variable.Choice):
        return Choice(() if given.options is None else given.options)
    if isinstance(given, variable.Real | variable.Integer):
        return (Real if isinstance(given, variable.Real) else Integer)(*given.bounds)
    raise InputError(
        f"variable {name!r} must be pymoo's Real, Integer, Binary or Choice, not {given!r:.80}"
    )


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
