"""Telling pymoo's binary and permutation problems from the others, which pymoo itself does not."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from batplug import Bits, Permutation

_ORDERED = ("TravelingSalesman", "FlowshopScheduling")
_CHANCE = 1e-6  # at most, that rows of random whole numbers are all permutations


def is_ordered(problem: Any, sampling: Any) -> bool:
    """Whether the problem's own class, or that of the sampling, says that its points are orders."""
    own = (each.__name__ for each in type(problem).__mro__ if each.__module__.startswith("pymoo."))
    return isinstance(sampling, PermutationRandomSampling) or any(name in _ORDERED for name in own)


def read_block(problem: Any, sampling: Any, rows: Any) -> Bits | Permutation | None:
    """The one variable that the problem's points are, if any. `rows` are a first sample."""
    count = problem.n_var
    if is_ordered(problem, sampling) or _are_orders(rows, count):
        return Permutation(count)
    fixed = problem.has_bounds() and np.equal(*problem.bounds()).any()
    binary = problem.vtype is bool or (rows is not None and rows.dtype == bool)
    return Bits(count) if binary and not fixed else None


def _are_orders(rows: Any, count: int) -> bool:
    """One row, such as 0, 1, 2 and so on, may be a mere start. Several are seldom so by chance."""
    if rows is None or rows.shape[1:] != (count,) or rows.dtype.kind not in "iuf" or count < 2:
        return False
    if (np.sort(rows) != np.arange(count)).any() or len(np.unique(rows, axis=0)) < 2:
        return False
    return len(rows) * (math.lgamma(count + 1) - count * math.log(count)) < math.log(_CHANCE)
