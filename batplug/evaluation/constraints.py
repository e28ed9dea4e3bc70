"""Reading a user's constraints, and measuring them at a point."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, choose, unknown, warn
from batplug.contracts.types import Array
from batplug.search.readings import EQUALITY_TOLERANCE, NEGLIGIBLE
from batplug.search.values import as_numbers, conditions_in

_KEYS = ("type", "fun", "args", "jac")  # of scipy's dicts


class Constraint:
    """lower ≤ fun(x) ≤ upper, elementwise. Where `fun` returns a condition, it must be true.

    Args:
        name: What errors call it.
        fun: The user's function of one point.
        lower: One limit, or one for each value.
        upper: Likewise. Where the two are equal, it is an equality.
        tolerance: How near an equality must be, if the user said.
        scale: How far the values can range, if that is known. By default, the limit's own size.
        keep_feasible: For all values or for each, whether the objective needs it to hold.

    Attributes:
        low: With `high`, the limits, widened by each equality's tolerance.
        guards: Whether the objective needs any of it to hold.
        data: What defines it besides its code and its limits: a matrix, or arguments.
    """

    def __init__(
        self,
        name: str,
        fun: Callable[[Array], Any],
        lower: Any,
        upper: Any,
        tolerance: float | None = None,
        scale: Array | None = None,
        keep_feasible: Any = False,
    ) -> None:
        self.name, self.fun = name, fun
        self.data: Any = None
        try:
            given = np.broadcast_arrays(*map(np.ravel, (lower, upper, keep_feasible)))
            self.lower, self.upper, kept = np.array(given, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} has limits that do not match: {lower!r}, {upper!r}") from None
        if not (self.lower <= self.upper).all():
            raise InputError(f"{name} has a lower limit above its upper one: {lower!r}, {upper!r}")
        self.equal = self.lower == self.upper
        if (self.equal & (kept != 0)).any():
            warn(f"{name}: keep_feasible has no effect on an equality")
        self.kept = (kept != 0) & ~self.equal
        self.guards = bool(self.kept.any())
        slack: Any = tolerance
        if tolerance is None:
            size = np.abs(self.lower) if scale is None else scale
            small = (size > 0) & (NEGLIGIBLE * size < EQUALITY_TOLERANCE)
            slack = EQUALITY_TOLERANCE * np.where(small, size, 1.0)
        self.slack = slack * self.equal
        self.low, self.high = self.lower - self.slack, self.upper + self.slack
        self.takes_conditions = bool(
            (self.lower == -np.inf).all() or ((self.lower == 0) & (self.upper == np.inf)).all()
        )
        self._ceiling = None  # the upper limit, if that is all that there is
        if self.lower.tolist() == [-np.inf] and self.upper.item() < np.inf:
            self._ceiling = self.upper.item()
        self._layouts: dict[int, tuple[Any, ...]] = {}

    def violation(self, point: Array) -> float:
        """The sum of the excesses over the limits. NaN if the function gave NaN."""
        returned = self.fun(point.copy())
        if self._ceiling is not None and isinstance(returned, float):
            excess = float(returned) - self._ceiling
            return 0.0 if excess <= 0 else excess
        return float(self._excess(*self._read(returned)).sum())

    def measure(self, point: Array, found: Found) -> float:
        """As `violation`, and add each of its values to `found`."""
        returned = self.fun(point.copy())
        if self._ceiling is not None and isinstance(returned, float):
            gap = float(returned) - self._ceiling
            found.inequalities.append(gap)
            found.barred |= self.guards and not gap <= 0
            return 0.0 if gap <= 0 else gap
        values, conditions = self._read(returned)
        excess = self._excess(values, conditions)
        rows, signs, limits, equal, targets, slack = self._layout(len(values))
        with np.errstate(all="ignore"):
            gaps = signs * (values[rows] - limits)
            residuals = values[equal] - targets
        if conditions is not None:  # one that holds is well inside its limit
            gaps = np.where(conditions[rows], 2 * excess[rows] - 1, gaps)
            residuals = np.where(conditions[equal], excess[equal], residuals)
        found.inequalities += gaps.tolist()
        found.equalities += residuals.tolist()
        found.tolerances += slack
        found.barred |= self.guards and bool((self.kept & (excess != 0)).any())
        return float(excess.sum())

    def _read(self, returned: Any) -> tuple[Array, Any]:
        """Its values, and which of them are conditions, or None if none is."""
        values = as_numbers(returned)
        if values is None or (self.low.size > 1 and values.size != self.low.size):
            count = f"{self.low.size} " if self.low.size > 1 else ""
            raise InputError(f"{self.name} must return {count}numbers, but gave {returned!r:.200}")
        numeric = isinstance(returned, float) or getattr(returned, "dtype", None) == np.float64
        if (
            numeric
            or not self.takes_conditions
            or not (conditions := conditions_in(returned)).any()
        ):
            return values.ravel(), None
        return values.ravel(), conditions

    def _excess(self, values: Array, conditions: Any) -> Array:
        with np.errstate(all="ignore"):
            excess = np.fmax(np.fmax(self.low - values, values - self.high), 0.0)
        if conditions is not None:
            excess = np.where(conditions, values == 0, excess)
        return np.where(np.isnan(values), np.nan, excess)

    def _layout(self, count: int) -> tuple[Any, ...]:
        """Which of `count` values make inequalities, and how, and which make equalities."""
        if count not in self._layouts:
            given = (self.lower, self.upper, self.equal, self.slack)
            lower, upper, equal, slack = (np.broadcast_to(each, count) for each in given)
            below = np.flatnonzero(~equal & (lower > -np.inf))
            above = np.flatnonzero(~equal & (upper < np.inf))
            self._layouts[count] = (
                np.concatenate([below, above]),
                np.repeat([-1.0, 1.0], [len(below), len(above)]),
                np.concatenate([lower[below], upper[above]]),
                np.flatnonzero(equal),
                lower[equal],
                slack[equal].tolist(),
            )
        return self._layouts[count]


class Found:
    """The constraints' own values at one point.

    Attributes:
        inequalities: Each is at most 0 where it is met.
        equalities: Each is within its entry of `tolerances` of 0 where it is met.
        barred: Whether one that has `keep_feasible` is broken, so the objective may not be called.
    """

    __slots__ = ("barred", "equalities", "inequalities", "tolerances")

    def __init__(self) -> None:
        self.inequalities: list[float] = []
        self.equalities: list[float] = []
        self.tolerances: list[float] = []
        self.barred = False


def read_constraints(constraints: Any, bounds: Array, tolerance: float | None) -> list[Constraint]:
    """Checked constraints from one, or a sequence, of the forms that `minimize` takes."""
    if constraints is None:
        return []
    if isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    return [_read(f"constraint {k}", each, bounds, tolerance) for k, each in enumerate(constraints)]


def _read(name: str, given: Any, bounds: Array, tolerance: float | None) -> Constraint:
    if hasattr(given, "lb"):
        fun, scale = getattr(given, "fun", np.asarray), None
        if hasattr(given, "A"):
            if given.A.shape[1] != len(bounds):
                raise InputError(
                    f"{name} has {given.A.shape[1]} columns for {len(bounds)} variables"
                )
            fun = given.A.__matmul__
            scale = np.ravel(abs(given.A) @ np.minimum(bounds[:, 1] - bounds[:, 0], 1e150))
        elif not callable(fun):
            raise InputError(f"{name} must hold a function, not {fun!r:.80}")
        kept = getattr(given, "keep_feasible", False)
        constraint = Constraint(name, fun, given.lb, given.ub, tolerance, scale, kept)
        constraint.data = getattr(given, "A", None)
        return constraint
    if isinstance(given, Mapping) and callable(given.get("fun")):
        for key in given.keys() - set(_KEYS):
            raise unknown(f"key of {name}", key, _KEYS)
        equality = choose(f"{name} type", given.get("type"), ["eq", "ineq"]) == "eq"
        function, args = given["fun"], given.get("args", ())
        args = args if isinstance(args, tuple | list) else (args,)
        upper = 0 if equality else math.inf
        constraint = Constraint(name, lambda x: function(x, *args), 0, upper, tolerance)
        constraint.takes_conditions, constraint.data = True, args
        return constraint
    if callable(given):
        return Constraint(name, given, -math.inf, 0)
    raise InputError(
        f"{name} must be a callable, a NonlinearConstraint or a LinearConstraint, not {given!r:.80}"
    )
