"""Gauss–Newton descent in a trust region, for a sum of squares whose residuals are known."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local.gauge import Gauge
from batplug_algorithms.strategies.local.jacobian import FiniteDifferences
from batplug_algorithms.strategies.local.linearised import Linearised, updated_curvature
from batplug_algorithms.strategies.local.local import Local
from batplug_algorithms.strategies.runs import EPSILON, Box, measured

_FIRST_RADIUS = 0.7  # the least radius of the first trust region, in the variables' units
_LEAST_UNIT = 0.03  # of a variable near zero, as a share of the change that would matter
_POOR = 0.25  # a step is poor if it gains less than this share of its promise
_GOOD = 0.6  # a step is good if it gains more than this share of its promise
_SHRINK = 0.45  # the radius after a poor step, as a multiple of that step
_GROW = 2.0  # the radius after a good step, as a multiple of that step
_MOST_CORRECTIONS = 3  # of one step, for the curvature that it has met
_LONGEST_CORRECTION = 0.5  # as a multiple of its step
_WORTH = 0.1  # an updated Jacobian must promise this share of the recent pace of gain
_APPROACH = 0.7  # the share of the way to a bound that a step may go, unless the last did too
_SLOW = 0.2  # the residuals' own curvature is modelled once a Jacobian gains under this share
_TOLERANCE = 1e-9  # it ends once a fresh Jacobian promises under this share of the sum
_LOG_UNIT = 0.1  # of a variable that is searched as its logarithm, in sides
_HOPELESS = 0.05  # it ends once a whole step promises under this share of its gap to the best
_MOST_GAUGES = 4
_UNDONE = 1e-6  # a descent that ends though its model promises this share of the sum has failed


class Point(NamedTuple):
    """The real variables, with the sum of squares and the residuals there."""

    x: Array
    value: float
    residuals: Array


class GaussNewton(Local):
    """Levenberg–Marquardt steps, as in Moré (1978), that make the most of each Jacobian.

    A Jacobian is *fresh* at the point where it was measured. After a step it is updated from that
    step's residuals (Broyden 1965), and serves for as long as its steps pay. A step that falls
    short is first corrected for the curvature that it met, so that it follows a bent valley.

    A descent from the user's point or the best one gauges the variables' scales if its first
    differences look wrong. So does one that ends at the best point with its work undone.
    """

    reads_residuals = True

    def __init__(self, box: Box, start: Array, reach: float, sizes: Array) -> None:
        super().__init__(box, start, reach, sizes)
        self._nudged = False
        self._here: Point | None = None
        self._gauge: Gauge | None = None  # while one is under way
        self._gauges, self._ended = 0, False
        self._span = box.span[box.real]
        self._begin(self._span)

    def _begin(self, scales: Array) -> None:
        """Forget all but the point, and take these scales for the variables."""
        self._scales, self._differences = scales, FiniteDifferences(self.box, scales)
        self._radius = max(self.reach, _FIRST_RADIUS)
        self._trial: Array | None = None  # or None while a Jacobian is being measured
        self._last: tuple[Point, Array] | None = None  # where one was last measured, and what
        self._curvature = np.zeros((len(self.x), len(self.x)))
        self._held = np.zeros(len(self.x), dtype=bool)  # by a bound, in the last step
        self._curved = False
        self._pace = 0.0  # the fall in the value's logarithm for each recent evaluation
        self._spent = 0  # since the last Jacobian

    def ask(self) -> Array:
        return super().ask() if self._gauge is None else self._gauge.ask()

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        if (gauge := self._gauge) is None:
            super().tell(samples, values, table)
            if self._doubts():
                self._gauge = Gauge(self.box, self.whole(self.x[None])[0], self.box.span, self.done)
                self._gauges, self._ended, self.done = self._gauges + 1, self.done, False
            return
        gauge.tell(samples, values, table)
        if gauge.done:
            self._gauge, self.done = None, self._ended
            if gauge.corrects(self._scales):
                self.resume()
                self.sizes = gauge.sizes[self.box.real]
                self._begin(self.sizes)

    def _doubts(self) -> bool:
        """Whether to gauge the scales now."""
        box, here, x0 = self.box, self._here, self.box.search.x0
        if here is None or self._gauges >= _MOST_GAUGES:
            return False
        leads = self.best_value <= box.best_value
        if self.done:
            if not leads or self._last is None:
                return False
            unseen = not (box.bounded or self._last[1].any(axis=0).all())
            return unseen or self._promise > _UNDONE * here.value
        given = x0 is not None and np.array_equal(box.encode(x0), self.start)
        return (leads or given) and self._differences.doubtful and not self._gauges

    def propose(self) -> Array:
        if self._trial is not None:
            return self._trial[None]
        probes = self.clip(self._differences.probes(self.x))
        return probes if self._here else np.vstack([self.x, probes])

    def receive(self, points: Array, values: Array, table: Array | None) -> None:
        self._spent += len(values)
        first = None
        if table is not None and measured(values[0]) and np.isfinite(table[0]).all():
            first = Point(points[0], values.item(0), table[0].copy())
        try:
            if self._here and self._trial is not None:
                self._judge(self._here, first)
            elif self._here and table is not None:
                self._differentiate(self._here, points, table)
            elif first and table is not None:
                self._differentiate(first, points[1:], table[1:])
            elif self._here or self._nudged or not measured(values[0]):
                self.done = True
            else:  # the start was paid for long ago, and only a new point has residuals
                self.x, self._nudged = points[-1], True
        except np.linalg.LinAlgError:
            self.done = True

    def resume(self) -> None:
        super().resume()
        self._trial = None  # the last step may have promised nothing

    def _differentiate(self, here: Point, points: Array, table: Array) -> None:
        """Take the differences for a fresh Jacobian."""
        self._here, self.x, self.value = here, here.x, here.value
        jacobian = self._differences.jacobian(here.x, here.residuals, points, table)
        if jacobian is None:
            return
        if self._last is not None:
            self._compare(here, jacobian, *self._last)
        self._last, self._jacobian, self._fresh, self._spent = (here, jacobian), jacobian, True, 0
        self._units = self._choose_units()
        self.arrive(here.x, here.value)
        if self.best_value <= self.box.best_value:  # the last digits come cheaply
            self.coarse = 0.0
        self.done = self.settled()
        self._aim(here)

    def _compare(self, here: Point, jacobian: Array, last: Point, earlier: Array) -> None:
        """Learn the residuals' own curvature. It is used where progress is slow for want of it."""
        step = here.x - last.x
        error = here.value - np.square(last.residuals + earlier @ step).sum()
        explains = abs(error - step @ self._curvature @ step) < abs(error)
        self._curved = explains and here.value > (1 - _SLOW) * last.value
        slope = here.residuals @ jacobian
        change, own = slope - last.residuals @ earlier, slope - here.residuals @ earlier
        self._curvature = updated_curvature(self._curvature, step, change, own)
        self._pace = (np.log(last.value) - np.log(here.value)) / self._spent

    def _choose_units(self) -> Array:
        """The trust region is round in these. A variable's unit is its size, within its scale."""
        least = _LEAST_UNIT * np.minimum(self._differences.ranges, self.sizes)
        units = np.clip(np.abs(self.x), least, self.high - self.low)
        if self.scale is not None:
            units[np.isin(self.box.real, self.scale.axes)] = _LOG_UNIT
        narrow = self._scales < self._span  # and an open variable may outgrow any other scale
        return np.where(narrow, np.minimum(units, self._scales), units)

    def _aim(self, here: Point) -> None:
        """Choose a step, or else a new Jacobian, or end."""
        units = self._units
        curvature = self._curvature * units * units[:, None] if self._curved else None
        self._model = Linearised(self._jacobian * units, curvature)
        share = np.where(self._held, 1.0, _APPROACH) / units
        self._limits = share * (self.low - here.x), share * (self.high - here.x)
        self._step = step = self._model.step(here.residuals, self._radius, *self._limits)
        self._promise, self._length = self._model.gain(here.residuals, step), np.linalg.norm(step)
        self._trial, self._corrections = self.clip(here.x + step * units), 0
        self._lowest: Point | None = None  # of this step and its corrections
        moves = (np.abs(step * units) > 4 * EPSILON * np.abs(here.x)).any()
        if self._fresh:
            behind = 0.0 if self._model.damped else here.value - self.box.best_value
            least = max(_HOPELESS * behind, EPSILON * here.value)
            self.done = self.done or not (moves and self._promise > least)
        else:
            least = max(-np.expm1(-_WORTH * self._pace), _TOLERANCE)
            if not (moves and self._promise > least * here.value):
                self._trial = None

    def _judge(self, here: Point, tried: Point | None) -> None:
        """Take the trial point, which is None if it failed."""
        fresh = self._fresh
        if tried and not (self._lowest and self._lowest.value <= tried.value):
            self._lowest = tried
            short = here.value - tried.value < _GOOD * self._promise
            if short and self._corrects(here, tried):
                return
        lowest = self._lowest
        ratio = (here.value - lowest.value) / self._promise if lowest else -np.inf
        if ratio > _GOOD:
            self._radius = max(self._radius, _GROW * self._length)
        elif ratio < _POOR:
            self._radius = _SHRINK * (self._length if fresh else self._radius)
        if fresh and self._promise < _TOLERANCE * here.value:
            self.done = True
        elif lowest and ratio > 0:
            here = self._move(here, lowest)
        elif fresh:  # the slopes say nothing of a step that is shorter than their differences
            self.done = all(np.abs(self._step * self._units) < self._differences.lengths(here.x))
        if fresh or ratio >= _POOR:
            self._aim(here)
        else:
            self._trial = None

    def _move(self, here: Point, there: Point) -> Point:
        """Go to a lower point, and update the Jacobian along the step."""
        step = there.x - here.x
        error = there.residuals - here.residuals - self._jacobian @ step
        if self._fresh:  # a parabola's slope changes by twice its difference from the chord
            error *= 2
        weights = step / self._units**2
        self._jacobian = self._jacobian + np.outer(error, weights / (weights @ step))
        self._held = (self._step <= self._limits[0]) | (self._step >= self._limits[1])
        self._here, self.x, self.value, self._fresh = there, there.x, there.value, False
        return there

    def _corrects(self, here: Point, tried: Point) -> bool:
        """Move the trial towards the residuals that the model foresaw, if that promises enough."""
        units = self._units
        if self._corrections >= _MOST_CORRECTIONS:
            return False
        foreseen = here.residuals + self._jacobian @ (self._step * units)
        change = self._model.correction(tried.residuals - foreseen)
        step = np.clip((tried.x - here.x) / units + change, *self._limits)
        trial = self.clip(here.x + step * units)
        hoped = np.square(tried.residuals + self._jacobian @ (trial - tried.x)).sum()
        enough = min(here.value, tried.value) - _POOR * self._promise
        if not (np.linalg.norm(change) < _LONGEST_CORRECTION * self._length and hoped < enough):
            return False
        self._trial, self._corrections = trial, self._corrections + 1
        return True
