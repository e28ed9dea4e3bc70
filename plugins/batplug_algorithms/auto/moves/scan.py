"""A global line search in each variable whose effect does not depend on the others.

Each line is searched like Brent–STEP: refine a dip if a parabola promises a new best there, and
otherwise split the interval in which a new best would need the least curvature.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from batplug import Array
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.runs import Box, SearchRun, along_axes, measured

_SPARE_ROUNDS = 14  # for the test, the joined points and a last descent
_MINOR_PART = 0.015  # of the budget left, which it may use if most variables are not separable
_LEAST_BUDGET = 40  # evaluations per variable
_AGREEMENT = 1e-6  # a variable is separable if its effects at two points agree within this part
_MOST_ROUNDS = 250  # the points on one line
_PLAIN_PATIENCE = 30  # the points without a gain that end a line with at most one dip
_RUGGED_PATIENCE = 100  # the points without a gain that end any other line
_LEAST_GAIN = 1e-4  # a gain counts if it is this part of the line's mean height
_DEPTH = 1e-3  # how far below the best a line is split to find, in median heights
_LEAST_PROMISE = 1e-5  # how far below the best a parabola must promise to go, in median heights
_SPLITTING_PERIOD = 4  # in one round of this many, lines are split whatever a parabola promises


class Scan(SearchRun):
    """Finds the separable variables, scans their lines side by side, and joins the best of each.

    Args:
        box: The box.
        tested: The variables to test.
        rounds: The most points on one line.

    Attributes:
        separable: How many variables passed the test.
    """

    def __init__(self, box: Box, tested: Any, rounds: int) -> None:
        self.box, self.tested, self._rounds = box, tested, rounds
        self.separable = 0
        self._base, self.value = box.best, box.best_value
        shift = box.grain + (box.span - 2 * box.grain) * box.rng.random(box.dim)
        self._low, self._high = box.corner, box.corner + box.span
        self._other = self._low + (self._base - self._low + shift) % box.span  # no integer the same
        self._joined = self._base.copy()
        self._news = False  # whether the joined point is worth another evaluation
        self._round = 0

    def ask(self) -> Array:
        base, other = self._base, self._other
        if not self.separable:
            axes = self.tested
            there, back = along_axes(base, axes, other[axes]), along_axes(other, axes, base[axes])
            return np.vstack([other, there, back])
        points = along_axes(base, self._axes, self._next)
        if self._news or not len(points):
            return np.vstack([points, self._joined])
        return points

    def tell(self, points: Array, values: Array, table: Array | None) -> None:
        if not self.separable:
            self._test(values[0], *values[1:].reshape(2, -1))
        elif len(self._axes):
            self._record(values[: len(self._axes)])
        else:
            self.done = True

    def _test(self, at_other: float, there: Array, back: Array) -> None:
        """Keep the variables whose change has the same effect at two far-apart points."""
        here, far = there - self.value, at_other - back
        allowed = _AGREEMENT * np.abs(here) + 1e-13 * abs(at_other)
        same = (np.abs(here - far) <= allowed) & (here != 0) & measured(there) & measured(back)
        self._axes = self.tested[same]
        self.separable = len(self._axes)
        self.done = not self.separable
        if 2 * self.separable < len(self.tested):
            self._rounds = min(
                self._rounds, int(_MINOR_PART * self.box.room) // (self.separable or 1)
            )
        self._positions = np.column_stack([self._base, self._other])[self._axes]
        self._rises = np.column_stack([np.zeros_like(here), here])[same]
        self._waited = np.zeros(self.separable)
        self._next = self._low[self._axes]

    def _record(self, values: Array) -> None:
        """Add a point to each line, and drop the lines that have stopped giving."""
        rises = np.where(measured(values), values - self.value, self._rises.max(axis=1))
        least = self._rises.min(axis=1)
        gained = least - rises > _LEAST_GAIN * (self._rises.mean(axis=1) - least)
        waited = np.where(gained, 0, self._waited + 1)
        x, f = np.column_stack([self._positions, self._next]), np.column_stack([self._rises, rises])
        rows, order = np.arange(len(x)), x.argsort(axis=1)
        x, f = x[rows[:, None], order], f[rows[:, None], order]
        self._joined[self._axes] = x[rows, f.argmin(axis=1)]
        self._news = self.separable > 1 and bool((rises < least).any())
        self._round += 1

        dips = ((f[:, 1:-1] < f[:, :-2]) & (f[:, 1:-1] < f[:, 2:])).sum(axis=1)
        keep = waited < np.where(dips > 1, _RUGGED_PATIENCE, _PLAIN_PATIENCE)
        keep &= np.diff(x).max(axis=1) > self.box.grain[self._axes] / 2
        keep &= self._round < self._rounds
        self._axes, self._waited = self._axes[keep], waited[keep]
        self._positions, self._rises = x[keep], f[keep]
        self._next = self._high[self._axes] if self._round == 1 else self._choose()

    def _choose(self) -> Array:
        """The next position on each line."""
        x, rows = self._positions, np.arange(len(self._axes))
        f = self._rises - self._rises.min(axis=1, keepdims=True)
        f /= np.sort(f)[:, f.shape[1] // 2, None] + 1e-300 * f.max(axis=1, keepdims=True)
        gaps = np.diff(x)
        depth = np.sqrt(f + _DEPTH)
        ease = gaps / (depth[:, 1:] + depth[:, :-1])
        ease[gaps <= self.box.grain[self._axes, None] / 2] = 0
        easiest = ease.argmax(axis=1)
        split = x[rows, easiest] + gaps[rows, easiest] / 2
        if self._round % _SPLITTING_PERIOD == 0:
            return split

        slopes = np.diff(f) / gaps
        curvature = np.diff(slopes) / (gaps[:, 1:] + gaps[:, :-1])
        tilt = slopes[:, :-1] + curvature * gaps[:, :-1]
        offset = -tilt / (2 * curvature)
        bottom = f[:, 1:-1] + tilt * offset / 2
        bottom[~((slopes[:, :-1] < 0) & (slopes[:, 1:] > 0) & np.isfinite(bottom))] = np.inf
        deepest = bottom.argmin(axis=1)
        vertex = x[rows, deepest + 1] + offset[rows, deepest]
        return np.where(bottom[rows, deepest] < -_LEAST_PROMISE, vertex, split)


class Scans(Move):
    """Where all lines at once would fill too much memory, it scans them in groups."""

    name = option = "scan"

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        self._left = np.arange(self.box.dim)  # the variables that are still to be scanned
        self._separable = 0

    def applies(self, traits: Traits) -> bool:
        box = self.box
        roomy = box.room > _LEAST_BUDGET * box.dim
        return roomy and not (box.search.noisy or box.constrained)

    def probes(self, traits: Traits) -> bool:
        return len(self._left) > 0

    def begin(self, traits: Traits) -> SearchRun | None:
        if not (self.probes(traits) and measured(self.box.best_value)):
            self._left = self._left[:0]
            return None
        rounds = min(_MOST_ROUNDS, self.box.room // len(self._left) - _SPARE_ROUNDS)
        return Scan(self.box, self._left[: 2**20 // self.box.dim + 1], rounds)

    def follow(self, run: SearchRun, traits: Traits) -> Traits:
        assert isinstance(run, Scan)
        self._left = self._left[len(run.tested) :] if run.separable else self._left[:0]
        self._separable += run.separable
        return replace(traits, separable=self._separable == self.box.dim)
