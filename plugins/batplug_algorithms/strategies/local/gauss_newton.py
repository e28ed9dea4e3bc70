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
        self._settings, self._nudged = box.settings, False
        self._here: Point | None = None
        self._gauge: Gauge | None = None  # while one is under way
        self._gauges, self._ended = 0, False
        self._span = box.span[box.real]
        self._begin(self._span)

    def _begin(self, scales: Array) -> None:
        """Forget all but the point, and take these scales for the variables."""
        self._scales, self._differences = scales, FiniteDifferences(self.box, scales)
        self._radius = max(self.reach, self._settings.squares_radius)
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
        self._curved = explains and here.value > (1 - self._settings.squares_slow) * last.value
        slope = here.residuals @ jacobian
        change, own = slope - last.residuals @ earlier, slope - here.residuals @ earlier
        self._curvature = updated_curvature(self._curvature, step, change, own)
        self._pace = (np.log(last.value) - np.log(here.value)) / self._spent

    def _choose_units(self) -> Array:
        """The trust region is round in these. A variable's unit is its size, within its scale."""
        least = self._settings.squares_least_unit * np.minimum(self._differences.ranges, self.sizes)
        units = np.clip(np.abs(self.x), least, self.high - self.low)
        if self.scale is not None:
            units[np.isin(self.box.real, self.scale.axes)] = self._settings.squares_log_unit
        narrow = self._scales < self._span  # and an open variable may outgrow any other scale
        return np.where(narrow, np.minimum(units, self._scales), units)

    def _aim(self, here: Point) -> None:
        """Choose a step, or else a new Jacobian, or end."""
        settings, units = self._settings, self._units
        curvature = self._curvature * units * units[:, None] if self._curved else None
        self._model = Linearised(self._jacobian * units, curvature)
        share = np.where(self._held, 1.0, settings.squares_approach) / units
        self._limits = share * (self.low - here.x), share * (self.high - here.x)
        self._step = step = self._model.step(here.residuals, self._radius, *self._limits)
        self._promise, self._length = self._model.gain(here.residuals, step), np.linalg.norm(step)
        self._trial, self._corrections = self.clip(here.x + step * units), 0
        self._lowest: Point | None = None  # of this step and its corrections
        moves = (np.abs(step * units) > 4 * EPSILON * np.abs(here.x)).any()
        if self._fresh:
            behind = 0.0 if self._model.damped else here.value - self.box.best_value
            least = max(settings.squares_hopeless * behind, EPSILON * here.value)
            self.done = self.done or not (moves and self._promise > least)
        else:
            least = max(-np.expm1(-settings.squares_worth * self._pace), settings.squares_tolerance)
            if not (moves and self._promise > least * here.value):
                self._trial = None

    def _judge(self, here: Point, tried: Point | None) -> None:
        """Take the trial point, which is None if it failed."""
        settings, fresh = self._settings, self._fresh
        if tried and not (self._lowest and self._lowest.value <= tried.value):
            self._lowest = tried
            short = here.value - tried.value < settings.squares_good * self._promise
            if short and self._corrects(here, tried):
                return
        lowest = self._lowest
        ratio = (here.value - lowest.value) / self._promise if lowest else -np.inf
        if ratio > settings.squares_good:
            self._radius = max(self._radius, settings.squares_grow * self._length)
        elif ratio < settings.squares_poor:
            self._radius = settings.squares_shrink * (self._length if fresh else self._radius)
        if fresh and self._promise < settings.squares_tolerance * here.value:
            self.done = True
        elif lowest and ratio > 0:
            here = self._move(here, lowest)
        elif fresh:  # the slopes say nothing of a step that is shorter than their differences
            self.done = all(np.abs(self._step * self._units) < self._differences.lengths(here.x))
        if fresh or ratio >= settings.squares_poor:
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
        settings, units = self._settings, self._units
        if self._corrections >= settings.squares_corrections:
            return False
        foreseen = here.residuals + self._jacobian @ (self._step * units)
        change = self._model.correction(tried.residuals - foreseen)
        step = np.clip((tried.x - here.x) / units + change, *self._limits)
        trial = self.clip(here.x + step * units)
        hoped = np.square(tried.residuals + self._jacobian @ (trial - tried.x)).sum()
        enough = min(here.value, tried.value) - settings.squares_poor * self._promise
        if not (np.linalg.norm(change) < settings.squares_bend * self._length and hoped < enough):
            return False
        self._trial, self._corrections = trial, self._corrections + 1
        return True
