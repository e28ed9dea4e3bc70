"""Measuring the residuals' slopes at the best point, by central differences, as a run ends."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from batplug.contracts.types import Array
from batplug.evaluation.evaluator import Evaluator
from batplug.search.problem import SearchProblem
from batplug.search.result import OUT_OF_TIME, STOPPED
from batplug.search.space import Space
from batplug.search.uncertainty import Jacobian

_MOST_PASSES = 3
_BUDGET_PER_PASS = 10  # times its cost
_FIRST_STEP = 1e-4  # of a parameter's size
_LEAST_SIZE = 1e-6  # of a parameter near zero, in sides of the box
_RATIO = 100.0  # between the steps of two passes
_LEAST_ERROR = 1e-11  # of a slope from differences of floats


class _Pass(NamedTuple):
    """One central difference for each parameter.

    Attributes:
        changes: How far a step moves the residuals.
        bends: How far the slopes on its two sides differ, as a share of their mean.
        one_sided: Whether one of the two points failed.
    """

    steps: Array
    slopes: Array
    changes: Array
    bends: Array
    one_sided: Any


def reserve_for(problem: SearchProblem, budget: int) -> int:
    """The evaluations to keep back from the search. None are, if that would be over half."""
    cost = 2 * len(problem.space.reals)
    if not (problem.squares and 0 < 2 * cost <= budget):
        return 0
    unknown = bool(problem.known) and all(each.residuals is None for _, each in problem.known)
    return unknown + cost * min(max(budget // (_BUDGET_PER_PASS * cost), 1), _MOST_PASSES)


def measure_jacobian(evaluator: Evaluator) -> None:
    """Spend the reserve on the evaluator's `jacobian`, unless the user has stopped the run.

    No one step suits both residuals that are rounded and residuals that curve sharply. So later
    passes try other steps, if the budget has room for them.
    """
    archive, space = evaluator.archive, evaluator.problem.space
    x, best = archive.x, archive.best
    if not evaluator.reserve or evaluator.reason in (OUT_OF_TIME, STOPPED):
        return
    if x is None or not np.isfinite(best.value):
        return
    left = evaluator.reserve
    if best.residuals is None and (again := evaluator.spend_reserve(x[None])):  # x was known
        best.residuals, left = again[0].residuals, left - 1
    if (centre := best.residuals) is None:
        return
    sides = space.sides_at(x)[space.reals]
    steps = _FIRST_STEP * np.clip(np.abs(x[space.reals]), _LEAST_SIZE * sides, sides)
    passes: list[_Pass] = []
    for _ in range(left // (2 * len(steps))):
        points, offsets = _probes(space, x, steps)
        if not (records := evaluator.spend_reserve(points)):
            break
        ends = [np.nan * centre if each.residuals is None else each.residuals for each in records]
        passes.append(_differentiate(centre, np.array(ends), offsets))
        steps = np.minimum(_next_steps(passes), sides / 4)
    if passes:
        evaluator.jacobian = _most_accurate(passes)


@np.errstate(all="ignore")
def _differentiate(centre: Array, ends: Array, offsets: Array) -> _Pass:
    """The slopes of the parabolas through three points, or of a chord where one has failed."""
    a, b = offsets.T
    first, second = (ends[::2] - centre).T / a, (ends[1::2] - centre).T / b
    failed = ~np.isfinite([first.sum(axis=0), second.sum(axis=0)])
    first, second = np.where(failed[0], second, first), np.where(failed[1], first, second)
    slopes = (b * first - a * second) / (b - a)
    norms = np.linalg.norm(slopes, axis=0)
    bends = np.where(norms > 0, np.linalg.norm(first - second, axis=0) / norms, np.inf)
    return _Pass(np.abs(a), slopes, norms * np.abs(a), bends, failed.any(axis=0))


def _next_steps(passes: list[_Pass]) -> Array:
    """Longer while they bend less, shorter if only curvature shows, and otherwise in between."""
    first, last = passes[0], passes[-1]
    steps = _RATIO * last.steps
    if len(passes) > 1:
        curved = last.bends > _RATIO / 2 * first.bends
        steps = np.where(curved, first.steps / _RATIO, np.sqrt(first.steps * last.steps))
        steps = np.where(last.bends < first.bends, np.sqrt(_RATIO) * last.steps, steps)
    return np.where(last.changes == 0, _RATIO**2 * last.steps, steps)


@np.errstate(all="ignore")
def _most_accurate(passes: list[_Pass]) -> Jacobian:
    """For each parameter, the pass with the least error from rounding and curvature together.

    Rounding is taken to be as large as the least second difference that any parameter has shown.
    """
    steps, slopes, changes, bends, one_sided = map(np.array, zip(*passes, strict=True))
    seen = (bends * changes)[(bends > 0) & (bends < 0.5)]
    errors = (seen.min() if len(seen) else 0.0) / changes + bends**2 + _LEAST_ERROR
    errors += one_sided * _FIRST_STEP * steps / steps[0]
    ranks = np.where(np.isfinite(changes), np.fmin(errors, 1e300), np.inf)
    best, columns = ranks.argmin(axis=0), np.arange(steps.shape[1])
    errors = np.where(changes > 0, errors, _LEAST_ERROR)
    return Jacobian(slopes[best, :, columns].T, errors[best, columns])


def _probes(space: Space, x: Array, steps: Array) -> tuple[Array, Array]:
    """Two points for each parameter, with their offsets. Near a bound, both lie on one side."""
    axes = space.reals
    at, (low, high) = x[axes, None], space.bounds[axes].T[:, :, None]
    low = np.where(space.log[axes, None], np.maximum(low, at / 1e3), low)
    step = np.minimum(steps[:, None], (high - low) / 4)
    pattern = np.where(at - step < low, [1, 2], np.where(at + step > high, [-1, -2], [1, -1]))
    positions = at + step * pattern
    points = np.tile(x, (2 * len(axes), 1))
    points[np.arange(len(points)), axes.repeat(2)] = positions.ravel()
    return space.tidied(points), positions - at
