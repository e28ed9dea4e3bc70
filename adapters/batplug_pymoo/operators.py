"""Any randomiser as a pymoo mutation or sampling, for pymoo's own algorithms."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.sampling import Sampling
from pymoo.core.variable import Real, get

import batplug
from batplug import Array, check_number
from batplug_pymoo.combinatorial import is_ordered


class RandomiserMutation(Mutation):
    """A mutation whose steps come from a randomiser.

    A step that would cross a bound ends at a random place between the variable and that bound.
    If the problem's `vtype` is `int`, steps are rounded away from zero. If it is `bool`, a variable
    that is mutated flips.

    Args:
        law: A spec such as `"levy(alpha=1.2)"`, a `batplug.Randomiser` or its class, or a frozen
            `scipy.stats` distribution.
        median_step: The median size of a step, as a share of the variable's range. The default is
            about that of pymoo's polynomial mutation. With None, the law's draws are the shares.
        prob: The chance that an individual is mutated.
        prob_var: The chance that each of its variables is. By default 1/D, and at most a half.
        vtype: A type that pymoo casts the result to.
        repair: A `Repair` that pymoo applies to the result.
    """

    def __init__(
        self,
        law: Any,
        *,
        median_step: float | None = 0.03,
        prob: float = 0.9,
        prob_var: float | None = None,
        vtype: Any = None,
        repair: Any = None,
    ) -> None:
        check_number("prob", prob, at_least=0, at_most=1)
        if prob_var is not None:
            check_number("prob_var", prob_var, at_least=0, at_most=1)
        super().__init__(prob=prob, prob_var=prob_var, vtype=vtype, repair=repair)
        self.median_step = None
        if median_step is not None:
            check_number("median_step", median_step, above=0)
            self.median_step = Real(median_step, bounds=(0.003, 0.3), strict=(0.0, np.inf))
        self._fresh_law = _maker(law)
        self._steps: batplug.Steps | None = None

    def _do(self, problem: Any, X: Any, *_: Any, random_state: Any, **__: Any) -> Any:
        low, high = _box(self, problem)
        parents = np.asarray(X, dtype=float).clip(low, high)
        count = len(parents)
        if self._steps is None or self._steps.rng is not random_state:  # a new run
            median = None if self.median_step is None else 1.0
            self._steps = batplug.Steps(self._fresh_law(), random_state, median)
        size = 1.0 if self.median_step is None else get(self.median_step, size=count)[:, None]
        with np.errstate(all="ignore"):  # a heavy tail may overflow, and then crosses a bound
            steps = self._steps.signed(parents.shape) * size * (high - low)
            if _is_whole(problem):
                steps = np.copysign(np.ceil(np.abs(steps)), steps)
            moved = parents + steps
        chance = self.get_prob_var(problem, size=count)[:, None]
        chosen, share = random_state.random((2, *parents.shape))
        short = parents + share * (np.where(steps < 0, low, high) - parents)
        moved = np.where((low <= moved) & (moved <= high), moved, short)
        if problem.vtype is bool:  # a bit has one other value, whichever way its step points
            moved = low + high - parents
        return _as_variables(problem, np.where(chosen < chance, moved, parents), low, high)


class RandomiserSampling(Sampling):
    """A first population drawn from a randomiser, with [0, 1] stretched over each variable's range.

    A law with other values is first brought into [0, 1], as `batplug.Steps.unit` describes.

    Args:
        law: A spec such as `"sobol"`, a `batplug.Randomiser` or its class, or a frozen
            `scipy.stats` distribution.
    """

    def __init__(self, law: Any) -> None:
        super().__init__()
        self._fresh_law = _maker(law)

    def _do(self, problem: Any, n_samples: int, *_: Any, random_state: Any, **__: Any) -> Any:
        low, high = _box(self, problem)
        shares = batplug.Steps(self._fresh_law(), random_state).unit((n_samples, len(low)))
        margin = 0.5 if _is_whole(problem) else 0.0  # every whole number gets an equal share
        return _as_variables(problem, low - margin + shares * (high - low + 2 * margin), low, high)


def _maker(law: Any) -> functools.partial[batplug.Randomiser]:
    """Checks the law now, and gives an unused copy at each call, so that a seed repeats a run."""
    return functools.partial(batplug.get_randomiser, batplug.get_randomiser(law))


def _is_whole(problem: Any) -> bool:
    return problem.vtype in (int, bool)


def _box(operator: Any, problem: Any) -> tuple[Array, Array]:
    name = type(problem).__name__
    if isinstance(problem.xl, dict):
        raise batplug.InputError(
            f"{operator.name} works on vectors of numbers, and {name} has mixed variables; "
            "there, only a mutation can be used, as MixedVariableMating(mutation={Real: ...})"
        )
    if is_ordered(problem, None):
        raise batplug.InputError(
            f"{operator.name} works on vectors of numbers, and the points of {name} are "
            "permutations; use pymoo's own operators for those"
        )
    if not (problem.has_bounds() and np.isfinite(problem.bounds()).all()):
        raise batplug.InputError(
            f"{operator.name} needs each variable's range; give {name} finite xl and xu"
        )
    low, high = problem.bounds()
    return (np.ceil(low), np.floor(high)) if _is_whole(problem) else (low, high)


def _as_variables(problem: Any, points: Array, low: Array, high: Array) -> Any:
    inside = points.clip(low, high)
    return np.rint(inside).astype(problem.vtype) if _is_whole(problem) else inside
