"""Reading a pymoo problem's variables and a pymoo termination's limits."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pymoo.core import variable
from pymoo.core.termination import TerminateIfAny
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination

from batplug import Bits, Choice, InputError, Integer, Permutation, Real


def read_bounds(problem: Any) -> Any:
    """The problem's named variables if it has `vars`, and otherwise its (low, high) rows."""
    if getattr(problem, "vars", None) is not None:
        return {name: _read_variable(name, each) for name, each in problem.vars.items()}
    if not problem.has_bounds():
        name = type(problem).__name__
        raise InputError(f"batplug searches a box, and {name} is unbounded; give it xl and xu")
    return np.column_stack(problem.bounds())


def check_sample(rows: Any, bounds: Any) -> None:
    """Refuse first points that do not fit. `Optimizer` knows what is only rounding."""
    if isinstance(bounds, Permutation):
        count, wanted = (
            bounds.items,
            "permutations of 0 to n − 1, as PermutationRandomSampling does",
        )
        fits = rows.shape[1] == count and (np.sort(rows) == np.arange(rows.shape[1])).all()
    elif isinstance(bounds, Bits):
        wanted = f"points of {bounds.count} bits, as BinaryRandomSampling does"
        fits = rows.shape[1] == bounds.count and np.isin(rows, (0, 1)).all()
    else:
        wanted = f"points of {len(bounds)} variables inside the problem's bounds"
        fits = rows.shape[1] == len(bounds) and np.allclose(rows, rows.clip(*bounds.T))
    if not fits:
        raise InputError(f"sampling must give {wanted}")


def count_free(problem: Any) -> int:
    """How many of the problem's variables have more than one value."""
    if getattr(problem, "vars", None) is None:
        fixed = np.equal(*problem.bounds()) if problem.has_bounds() else False
        return int(problem.n_var - np.count_nonzero(fixed))
    return sum(
        len(each.options) > 1 if isinstance(each, Choice) else each.low != each.high
        for each in read_bounds(problem).values()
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
