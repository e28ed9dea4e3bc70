"""Reading a user's constraints, and measuring them at a point."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, choose, unknown, warn
from batplug.contracts.evaluation import EQUALITY_TOLERANCE, Evaluation, violation_of
from batplug.contracts.types import Array
from batplug.search.domain.axes import Options
from batplug.search.domain.blocks import Order
from batplug.search.domain.values import as_numbers, conditions_in, read_args
from batplug.search.domain.variables import Variables
from batplug.search.records.equalities import NEGLIGIBLE

_KEYS = ("type", "fun", "args", "jac")  # of scipy's dicts


class Constraint:
    """lower ≤ fun(x) ≤ upper, elementwise.

    Where `fun` returns a condition, True is 1 and False is 0, as in scipy. If the limits let both
    pass, or the constraint is a plain function, the condition must be true.

    Args:
        name: What errors call it.
        fun: The user's function of one point.
        lower: One limit, or one for each value.
        upper: Likewise. Where the two are equal, it is an equality.
        tolerance: How near an equality must be, if the user said.
        scale: How far the values can range, if that is known. By default, the limit's own size.
        keep_feasible: For all values or for each, whether the objective needs it to hold.
        plain: Whether the user gave a bare function.

    Attributes:
        slack: Each equality's tolerance, and 0 for an inequality.
        guards: Whether the objective needs any of it to hold.
        view: Gives what `fun` gets for a point.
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
        plain: bool = False,
    ) -> None:
        self.name, self.fun = name, fun
        self.view: Callable[[Array], Any] = np.ndarray.copy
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
        self._one_sided = (self.lower == -np.inf) | ((self.lower == 0) & (self.upper == np.inf))
        true, false = ((self.lower <= each) & (each <= self.upper) for each in (1, 0))
        self._passes = true | plain, false & ~true & (not plain)
        self._ceiling = None  # the upper limit, if that is all that there is
        if self.lower.tolist() == [-np.inf] and self.upper.item() < np.inf and not self.guards:
            self._ceiling = self.upper.item()
        self._layouts: dict[int, tuple[Any, ...]] = {}

    def measure(self, point: Array, evaluation: Any) -> None:
        """Add its values to the lists of an `Evaluation`."""
        returned = self.fun(self.view(point))
        if self._ceiling is not None and isinstance(returned, float):
            evaluation.inequalities.append(float(returned) - self._ceiling)
            return
        values = as_numbers(returned)
        if values is None or (self.lower.size > 1 and values.size != self.lower.size):
            count = f"{self.lower.size} " if self.lower.size > 1 else ""
            raise InputError(f"{self.name} must return {count}numbers, but gave {returned!r:.200}")
        values = values.ravel()
        rows, signs, limits, kept, equal, targets, slack = self._layout(len(values))
        with np.errstate(all="ignore"):
            gaps = signs * (values[rows] - limits)
            if slack:
                evaluation.equalities += (values[equal] - targets).tolist()
                evaluation.tolerances += slack
        if not (isinstance(returned, float) or getattr(returned, "dtype", None) == np.float64):
            # A condition that holds is well inside its limit.
            conditions = conditions_in(returned) & self._one_sided
            passed = np.where(values == 1, *self._passes)
            gaps = np.where(conditions[rows], 1.0 - 2.0 * passed[rows], gaps)
        evaluation.inequalities += gaps.tolist()
        if self.guards and violation_of(gaps[kept].tolist(), (), ()):
            evaluation.barred = True

    def _layout(self, count: int) -> tuple[Any, ...]:
        """Which of `count` values make inequalities, and how, and which make equalities."""
        if count not in self._layouts:
            given = (self.lower, self.upper, self.kept, self.equal, self.slack)
            lower, upper, kept, equal, slack = (np.broadcast_to(each, count) for each in given)
            below = np.flatnonzero(~equal & (lower > -np.inf))
            above = np.flatnonzero(~equal & (upper < np.inf))
            rows = np.concatenate([below, above])
            self._layouts[count] = (
                rows,
                np.repeat([-1.0, 1.0], [len(below), len(above)]),
                np.concatenate([lower[below], upper[above]]),
                kept[rows],
                np.flatnonzero(equal),
                lower[equal],
                slack[equal].tolist(),
            )
        return self._layouts[count]


def measure(constraints: Sequence[Constraint], point: Array, value: float = math.nan) -> Evaluation:
    """A record with these constraints' values, and with the objective's if that is known yet."""
    evaluation = Evaluation(value, [], [], [])
    for each in constraints:
        each.measure(point, evaluation)
    return evaluation


def read_constraints(
    constraints: Any, bounds: Array, tolerance: float | None, variables: Variables
) -> list[Constraint]:
    """Checked constraints from one, or a sequence, of the forms that `minimize` takes."""
    if constraints is None:
        return []
    if isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    found, sides = [], variables.numbers(bounds.T).T
    for k, given in enumerate(constraints):
        found.append(each := _read(f"constraint {k}", given, np.sort(sides), tolerance))
        linear = hasattr(given, "lb") and not hasattr(given, "fun")
        each.view = variables.numbers if linear else variables.present
        weights = abs(given.A).sum(axis=0) if hasattr(given, "A") else np.ones(len(bounds))
        names = variables.names or range(len(variables.axes))
        for name, axis, span in zip(names, variables.axes, variables.spans, strict=True):
            if not (linear and np.ravel(weights)[span].any()):
                continue
            if "when" in axis.table:
                raise InputError(f"{each.name} is linear in {name!r}, which is not always used")
            if isinstance(axis, Options) and not axis.numeric:
                raise InputError(f"{each.name} is linear in {name!r}, whose options are no numbers")
            if isinstance(axis, Order) and axis.options:
                raise InputError(f"{each.name} is linear in {name!r}, which is a list of items")
    return found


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
        return Constraint(name, fun, given.lb, given.ub, tolerance, scale, kept)
    if isinstance(given, Mapping) and callable(given.get("fun")):
        for key in given.keys() - set(_KEYS):
            raise unknown(f"key of {name}", key, _KEYS)
        equality = choose(f"{name} type", given.get("type"), ["eq", "ineq"]) == "eq"
        function, args = given["fun"], given.get("args", ())
        args = args if isinstance(args, list) else read_args(function, args)
        upper = 0 if equality else math.inf
        return Constraint(name, lambda x: function(x, *args), 0, upper, tolerance)
    if callable(given):
        return Constraint(name, given, -math.inf, 0, plain=True)
    raise InputError(
        f"{name} must be a callable, a NonlinearConstraint or a LinearConstraint, not {given!r:.80}"
    )
