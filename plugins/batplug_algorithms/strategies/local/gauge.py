"""Measuring each variable's scale, by how fast the values or the residuals change with it."""

from __future__ import annotations

import math

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.runs import EPSILON, Box, SearchRun, along_axes, measured

_FIRST_STEP = 1e-2  # of the size that was expected
_RATIO = 30.0  # between the steps of two rungs
_BLIND_RATIO = 1e4  # between them, while a step changes nothing at all
_FARTHEST = 1e30  # the most that a step grows by, or shrinks by where the variable is zero
_ROUNDINGS = 2.0  # the shortest step, in multiples of the variable's own rounding
_FAINT = 1e-8  # a first step that changes less than this share of the value is too short
_SLIGHT = 0.1  # a first step that changes less than this share can hardly be far too long
_WHOLE = 100.0  # a move of one size changes at most this multiple of the value
_FAR = 3e-3  # a scale below this share of the expected size shows that to be no guide
_ALIKE = 100.0  # sizes that differ by less than this factor serve a descent equally well
_LEAST_BUDGET = 30  # evaluations for each variable
_MOST_ENTRIES = 2**17  # of one batch, which bounds its memory


class Ladder:
    """Steps of ever other lengths in one variable, until their changes show its scale.

    Within its scale, a change is in proportion to the step, or near a minimum to its square. Far
    beyond it, the change has levelled off or exploded. Lengths are multiples of the expected size.

    Args:
        shortest: With `longest`, the steps that rounding and the bounds allow.
        power: The highest power of the step that a change may follow.
        blind: Whether to try longer steps if the first one changes nothing at all.

    Attributes:
        step: The next one, or None once it has ended.
        scale: What it has found, or 1.
    """

    def __init__(self, shortest: float, longest: float, power: int, blind: bool) -> None:
        self._shortest, self._longest, self._power, self._blind = shortest, longest, power, blind
        self._rungs: list[tuple[float, float]] = []  # each step, and the size of its change
        self._slopes: list[float] = []  # each change over its step, with its sign
        self.step: float | None = _FIRST_STEP
        self.scale = 1.0

    def tell(self, change: float) -> None:
        """Take that step's change, as a share of the value. It is infinite if the point failed."""
        assert self.step is not None
        self._rungs.append((self.step, abs(change)))
        self._slopes.append(change / self.step)
        climbs = self._rungs[0][1] < _FAINT
        step = self._longer() if climbs else self._shorter()
        self.step = step if step and self._shortest <= step <= self._longest else None

    def _shorter(self) -> float | None:
        """Go down until the changes follow the steps."""
        rungs = self._rungs
        if (top := self._first_within()) is None:
            return rungs[-1][0] / _RATIO if rungs[-1][1] else None
        (step, change), power = rungs[top], self._power_between(*rungs[top : top + 2])
        scale = min(step * (_WHOLE / change) ** (1 / power), 1.0)
        if top and not self._spans_a_minimum(top):
            levelled = max(each for _, each in rungs[: top + 1]) / change
            scale = min(scale, step * min(levelled ** (1 / power), _RATIO))
        self.scale = max(scale, self._shortest / _FIRST_STEP)
        return None

    def _first_within(self) -> int | None:
        """The highest rung within the scale, once that is known.

        In noise or in a fast wave, a change may fall by luck. So below the top it must fall twice,
        and the rung after that must stay down.
        """
        rungs = self._rungs
        if len(rungs) == 2 and rungs[0][1] < _SLIGHT and self._power_between(*rungs):
            return 0
        falls = 1 if len(rungs) == 3 else 2
        if (top := len(rungs) - falls - 2) < 0 or not rungs[-1][1] < rungs[top][1] / 10**falls:
            return None
        follow = all(self._power_between(*rungs[i : i + 2]) for i in range(top, top + falls))
        return top if follow else None

    def _spans_a_minimum(self, top: int) -> bool:
        """Whether the first change lies on the parabola through those of this rung and the next.

        A step that goes down and as far up again changes little, though it is within the scale.
        """
        (step, _), (shorter, _) = self._rungs[top : top + 2]
        chord, slope = self._slopes[top : top + 2]
        foreseen = slope + (chord - slope) * (_FIRST_STEP - shorter) / (step - shorter)
        return abs(self._slopes[0] - foreseen) < -slope / 2

    def _longer(self) -> float | None:
        """Go up until a step changes a hundredth of the value, unless the change levels off."""
        step, change = self._rungs[-1]
        if not change:
            return step * _BLIND_RATIO if self._blind else None
        before = self._rungs[-2][1] if len(self._rungs) > 1 else 0.0
        if change == np.inf or change < _RATIO / 3 * before:
            return None
        if change < _FIRST_STEP:
            return step * _RATIO
        if before and self._power_between(self._rungs[-1], self._rungs[-2]):
            self.scale = step / change ** (1 / self._power)
        return None

    def _power_between(self, longer: tuple[float, float], shorter: tuple[float, float]) -> float:
        """The power of the step that the changes follow, or 0 if it is none within the scale."""
        if not (0 < shorter[1] < longer[1] < np.inf):
            return 0.0
        power = math.log(longer[1] / shorter[1], _RATIO)
        return power if 2 / 3 < power < self._power + 1 / 3 else 0.0


class Gauge(SearchRun):
    """Finds how far each real variable may be expected to move, as a rule from two points each.

    Neither its size nor its box says that: a narrow line may lie far from zero, and a height may
    be in units of 1e-20. In a fit, the residuals stand for the value.

    Args:
        box: The box.
        centre: The point at which to measure.
        sizes: What was expected, in sides of the box.
        blind: Whether to seek far for the effect of a variable that seems to have none. That is
            for the end of a descent, since at its start another variable may be hiding the effect.
    """

    def __init__(self, box: Box, centre: Array, sizes: Array, blind: bool) -> None:
        self._centre, self._expected, self.reads_residuals = centre, sizes, box.squares
        self._signs = np.where(box.high - centre >= centre - box.low, 1.0, -1.0)
        shortest = np.where(centre, _ROUNDINGS * EPSILON * np.abs(centre) / sizes, 1 / _FARTHEST)
        shortest = np.maximum(shortest, _FARTHEST**-2)
        longest = np.minimum(np.maximum(box.high - centre, centre - box.low) / sizes, _FARTHEST)
        power = 1 if box.squares else 2
        reals: list[int] = box.real.tolist()
        self._ladders = {i: Ladder(shortest[i], longest[i], power, blind) for i in reals}
        self._axes: list[int] = []

    @staticmethod
    def affordable(box: Box) -> bool:
        """Whether a gauge would be a small part of the budget."""
        return box.search.horizon >= _LEAST_BUDGET * box.dim

    @property
    def surprised(self) -> bool:
        """Whether some variable's scale is far from its expected size."""
        return any(not _FAR < each.scale < _ALIKE for each in self._ladders.values())

    @property
    def sizes(self) -> Array:
        """The scales that it has found if it was surprised, and otherwise the expected sizes."""
        sizes = self._expected.copy()
        if self.surprised:
            sizes[list(self._ladders)] *= [each.scale for each in self._ladders.values()]
        return sizes

    def corrects(self, sizes: Array) -> bool:
        """Whether the sizes that a descent had for the real variables are far from those found."""
        ratios = self.sizes[list(self._ladders)] / sizes
        return bool(((ratios > _ALIKE) | (ratios < 1 / _ALIKE)).any())

    def ask(self) -> Array:
        centre = self._centre
        steps = {i: each.step for i, each in self._ladders.items() if each.step}
        self._axes = axes = list(steps)[: max(_MOST_ENTRIES // len(centre), 1)]
        moves = (self._signs * self._expected)[axes] * [steps[i] for i in axes]
        return np.vstack([centre, along_axes(centre, axes, centre[axes] + moves)])

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        rows = values[:, None] if table is None else table
        own = rows if self.reads_residuals else rows[:, :1]  # and not the constraints
        level = np.hypot.reduce(np.abs(own[0]))
        changes = np.hypot.reduce(np.abs(own[1:] - own[0]), axis=1) / level
        if not self.reads_residuals:
            changes *= np.sign(own[1:, 0] - own[0, 0])
        changes[~(measured(own[1:]).all(axis=1) & np.isfinite(changes))] = np.inf
        for axis, change, row in zip(self._axes, changes.tolist(), rows[1:], strict=True):
            self._ladders[axis].tell(change)
            if not change and (row != rows[0]).any():  # it acts on the constraints alone
                self._ladders[axis].step = None
        usable = level > 0 and measured(level)
        self.done = not (usable and any(each.step for each in self._ladders.values()))
