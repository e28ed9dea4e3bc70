"""Reducing a user's constraints to one number per point: how far it is from feasible."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, choose
from batplug.contracts.types import Array
from batplug.search.values import as_numbers

EQUALITY_TOLERANCE = 1e-4  # as in pymoo and the CEC 2006 benchmark


@dataclass(frozen=True)
class Constraint:
    """low ≤ fun(x) ≤ high, elementwise. A function that returns booleans must return true."""

    name: str
    fun: Callable[[Array], Any]
    low: Array
    high: Array

    def violation(self, point: Array) -> float:
        """The sum of the excesses over the limits. NaN if the function gave NaN."""
        returned = self.fun(point.copy())
        values = as_numbers(returned)
        if values is None or (self.low.size > 1 and values.size != self.low.size):
            count = f"{self.low.size} " if self.low.size > 1 else ""
            raise InputError(f"{self.name} must return {count}numbers, but gave {returned!r:.200}")
        if np.asarray(returned).dtype == bool and self.low.max() == -np.inf:
            return float((values == 0).sum())
        values = values.ravel()
        with np.errstate(all="ignore"):
            excess = np.fmax(np.fmax(self.low - values, values - self.high), 0.0)
            return float(np.where(np.isnan(values), np.nan, excess).sum())


def read_constraints(constraints: Any, dim: int) -> list[Constraint]:
    """Checked constraints from one, or a sequence, of the forms that `minimize` takes."""
    if constraints is None:
        return []
    if isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    return [_read(f"constraint {k}", each, dim) for k, each in enumerate(constraints)]


def _read(name: str, given: Any, dim: int) -> Constraint:
    if hasattr(given, "lb") and hasattr(given, "A"):
        if given.A.shape[1] != dim:
            raise InputError(f"{name} has {given.A.shape[1]} columns for {dim} variables")
        return _between(name, lambda x: given.A @ x, given.lb, given.ub)
    if hasattr(given, "lb"):
        return _between(name, getattr(given, "fun", np.asarray), given.lb, given.ub)
    if isinstance(given, Mapping) and callable(given.get("fun")):
        equality = choose(f"{name} type", given.get("type"), ["eq", "ineq"]) == "eq"
        args = given.get("args", ())
        return _between(name, lambda x: given["fun"](x, *args), 0, 0 if equality else np.inf)
    if callable(given):
        return _between(name, given, -np.inf, 0)
    raise InputError(
        f"{name} must be a callable, a NonlinearConstraint or a LinearConstraint, not {given!r:.80}"
    )


def _between(name: str, fun: Callable[[Array], Any], lower: Any, upper: Any) -> Constraint:
    try:
        low, high = np.array(np.broadcast_arrays(np.ravel(lower), np.ravel(upper)), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} has limits that do not match: {lower!r}, {upper!r}") from None
    if not (low <= high).all():
        raise InputError(f"{name} has a lower limit above its upper one: {lower!r}, {upper!r}")
    slack = EQUALITY_TOLERANCE * (low == high)
    return Constraint(name, fun, low - slack, high + slack)
