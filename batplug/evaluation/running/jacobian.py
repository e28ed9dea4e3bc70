"""Measuring the residuals' slopes at the best point, by central differences, as a run ends."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.running.evaluator import Evaluator
from batplug.search.domain.space import Space
from batplug.search.records.result import OUT_OF_TIME, STOPPED
from batplug.search.records.uncertainty import Jacobian
from batplug.search.statement.problem import SearchProblem

_BUDGET_PER_PAIR = 20  # so that the differences take a tenth of the budget
_SPARE_PAIRS = 3  # beyond one for each parameter, if they fit in a quarter of the budget
_MOST_PAIRS = 5  # for each parameter
_FIRST_STEP = 1e-4  # of a parameter's size, which is only a first guess at its scale
_LEAST_SIZE = 1e-6  # of a parameter near zero, as a share of its range
_LEAST_STEP = 1e-14  # of a parameter's size, below which floats have too few digits
_RATIO = 30.0  # between a step that serves and the next one tried
_NARROWEST = 1e3  # range of steps that could hide one that serves
_MOST_BEND = 0.3
_LEAST_ERROR = 1e-11  # of a slope from differences of floats
_BOTH_SIDES = (1.0, -0.7)  # uneven, so that an odd function cannot pass for a straight line


class _Difference(NamedTuple):
    """What a pair of points shows of one parameter. If one has failed, all but `step` is NaN.

    Attributes:
        step: How far the points lie from the best one.
        slopes: Those of the residuals, from the parabolas through the three points.
        normals: Likewise, the slopes of the equalities.
        change: How far a step along those slopes moves the residuals.
        bend: How far the residuals depart from a straight line, by curvature or by rounding.
    """

    step: float
    slopes: Array
    normals: Array
    change: float
    bend: float

    @property
    def serves(self) -> bool:
        """Whether the step is long enough to show a slope, and short enough to follow it."""
        return self.bend < _MOST_BEND * self.change

    def error(self, rounding: float) -> float:
        """The relative error of the slopes, if the residuals are rounded by this much."""
        return rounding / self.change + (self.bend / self.change) ** 2 + _LEAST_ERROR


class _Parameter:
    """The search for one parameter's step, which goes by how the residuals change with it.

    `centre` has the `count` residuals at the best point `x`, and then the equalities' values.
    """

    def __init__(self, space: Space, x: Array, axis: int, centre: Array, count: int) -> None:
        self.axis, self._at, self._centre, self._count = axis, float(x[axis]), centre, count
        self._misfit = float(np.linalg.norm(centre[:count]))
        self._low, self._high = space.bounds[axis].tolist()
        if space.log[axis]:
            self._low = max(self._low, self._at / 1e3)
        size = abs(self._at)
        reach = min(max(space.sides_at(x)[axis], size), self._high - self._low)
        self._longest = reach / 4
        self._shortest = min(max(_LEAST_STEP * size, 1e-40 * reach), self._longest)
        self._first = max(_FIRST_STEP * min(max(size, _LEAST_SIZE * reach), reach), self._shortest)
        self._side = 0.0  # the only one on which points succeed, once one has failed
        self.tried: list[_Difference] = []

    def positions(self, step: float) -> Array:
        """Its values at the two points. Near a bound, or after a failure, both lie on one side."""
        at, side = self._at, self._side
        if at - 2 * step < self._low and (side or at - step < self._low):
            side = 1.0
        elif at + 2 * step > self._high and (side or at + step > self._high):
            side = -1.0
        return at + step * np.array((side, 2 * side) if side else _BOTH_SIDES)

    @np.errstate(all="ignore")
    def tell(self, step: float, ends: Array) -> None:
        """Take the rows like `centre` at those two points."""
        a, b = offsets = self.positions(step) - self._at
        first, second = chords = (ends - self._centre) / offsets[:, None]
        sound = np.isfinite(chords).all(axis=1)
        if sound.sum() == 1 and not self._side and a * b < 0:
            self._side = float(np.sign(offsets[sound][0]))
            return
        slopes, normals = np.split((b * first - a * second) / (b - a), [self._count])
        turns = (first - second)[: self._count]
        change, bend = np.linalg.norm([slopes * step, turns * step], axis=1)
        if not np.isfinite(change + bend):
            change = bend = math.nan
        self.tried.append(_Difference(step, slopes, normals, change, bend))

    def best(self, rounding: float, leaps: bool = False) -> _Difference | None:
        """The most accurate of the differences that serve, if any does.

        One that bends by much of the misfit may have leapt over a whole feature on a straight
        background. It counts only with `leaps`.
        """
        most = math.inf if leaps else max(self._misfit / 10, 1e4 * rounding)
        serving = [each for each in self.tried if each.serves and each.bend <= most]
        return min(serving, key=lambda each: each.error(rounding), default=None)

    def next_step(self, rounding: float) -> float | None:
        """The step to try next, or None if no other could do better."""
        if (best := self.best(rounding)) is None:
            return self._seek() if self.tried else self._first
        ways = [_RATIO, 1 / _RATIO]
        if best.bend**2 > _RATIO**3 * rounding * best.change:  # its error is mostly curvature
            ways.reverse()
        for ratio in (way**power for power in (1, 0.5, 1.5, 2, 2.5, 3) for way in ways):
            step = min(max(best.step * ratio, self._shortest), self._longest)
            if all(not 0.5 < step / each.step < 2 for each in self.tried):
                return float(step)
        return None

    def _seek(self) -> float | None:
        """While there is no best: a much longer step if none shows at all, or else the widest gap.

        A step that is lost in rounding bends just as one that is far too long does.
        """
        steps = [each.step for each in self.tried]
        unseen = [each.step for each in self.tried if each.change == each.bend == 0]
        if len(unseen) == len(steps):
            longer = min(max(steps) * 1e4 ** len(steps), self._longest)
            return longer if longer > max(steps) else None
        least = max(unseen, default=self._shortest)
        most = min((each.step for each in self.tried if each.serves), default=self._longest)
        gaps = itertools.pairwise(sorted(s for s in {least, *steps, most} if least <= s <= most))
        low, high = max(gaps, key=lambda gap: gap[1] / gap[0], default=(least, least))
        return low * math.sqrt(high / low) if high > _NARROWEST * low else None

    def column(self, rounding: float) -> tuple[Array, Array, float]:
        """Its part of a `Jacobian`. Slopes are zero if no step shows any, and NaN if one might."""
        exhausted = self.next_step(rounding) is None
        best = self.best(rounding) or self.best(rounding, exhausted or len(self.tried) == 1)
        if best is not None:
            return best.slopes, best.normals, best.error(rounding)
        sound = [each for each in self.tried if not math.isnan(each.change)]
        if sound and (exhausted or not any(each.change + each.bend for each in self.tried)):
            return np.zeros(self._count), sound[0].normals, _LEAST_ERROR
        slopes, normals = np.split(np.nan * self._centre, [self._count])
        return slopes, normals, math.nan


def reserve_for(problem: SearchProblem, budget: int) -> int:
    """The evaluations to keep back from the search. None are, if that would be over half."""
    count = len(problem.space.reals)
    if not (problem.squares and 0 < 4 * count <= budget):
        return 0
    least = max(count, min(count + _SPARE_PAIRS, budget // 8))
    pairs = min(max(budget // _BUDGET_PER_PAIR, least), _MOST_PAIRS * count + _SPARE_PAIRS)
    unknown = bool(problem.known) and all(each.residuals is None for _, each in problem.known)
    return unknown + 2 * pairs


def measure_jacobian(evaluator: Evaluator) -> None:
    """Spend the reserve on the evaluator's `jacobian`, unless the user has stopped the run.

    Neither a parameter's size nor its box says how long its step must be. So each round tries
    other steps, first for the parameters whose slopes are least certain.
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
    if best.residuals is None:
        return
    centre, count = np.append(best.residuals, best.equalities), len(best.residuals)
    parameters = [_Parameter(space, x, axis, centre, count) for axis in space.reals_at(x).tolist()]
    while steps := _next_round(parameters)[: left // 2]:
        points = np.tile(x, (len(steps), 2, 1))
        for pair, (parameter, step) in zip(points, steps, strict=True):
            pair[:, parameter.axis] = parameter.positions(step)
        if not (records := evaluator.spend_reserve(space.tidied(points.reshape(-1, len(x))))):
            break
        for i, (parameter, step) in enumerate(steps):
            parameter.tell(step, np.array([_row(e, centre) for e in records[2 * i : 2 * i + 2]]))
        left -= len(records)
    if any(each.tried for each in parameters):
        rounding = _rounding(parameters)
        parts = zip(*(each.column(rounding) for each in parameters), strict=True)
        evaluator.jacobian = Jacobian(*map(np.transpose, parts))


def _row(record: Evaluation, centre: Array) -> Array:
    """A point's residuals and then its equalities' values, or NaN if it lacks some."""
    row = np.append(() if record.residuals is None else record.residuals, record.equalities)
    return row if len(row) == len(centre) else np.nan * centre


def _next_round(parameters: list[_Parameter]) -> list[tuple[_Parameter, float]]:
    """Parameters with their next steps, the least certain first. Those with no slope go alone."""
    rounding, ranked = _rounding(parameters), []
    for each in parameters:
        if (step := each.next_step(rounding)) is not None:
            best = each.best(rounding)
            ranked.append((math.inf if best is None else best.error(rounding), each, step))
    ranked.sort(key=lambda entry: -entry[0])
    unknown = [entry for entry in ranked if entry[0] == math.inf]
    return [(each, step) for _, each, step in unknown or ranked]


def _rounding(parameters: list[_Parameter]) -> float:
    """How far the residuals may be rounded: the least bend that any parameter has shown."""
    bends = [d.bend for each in parameters for d in each.tried if d.serves and d.bend]
    return min(bends, default=0.0)
