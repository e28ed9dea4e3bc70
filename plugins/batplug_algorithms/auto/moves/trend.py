"""A quadratic fitted to wide samples by least squares, which sees through ripples and noise."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from batplug import Array
from batplug_algorithms.auto.descending import FINISHING_BUDGET, NEARBY_REACH, OPENING_STEPS
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.surrogate import surveyed
from batplug_algorithms.auto.quadratic import Pairs, count_terms, derivatives, design_matrix
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.local import Local, descend
from batplug_algorithms.strategies.runs import Box, SearchRun, measured

_MOST_ENTRIES = 4_000_000  # of the design matrix
_INTEGER_APPEAL = 0.025  # where some variables are integers
_LONGEST_PROBE = 0.25  # the part of the budget until which it probes for as long as it gains
_WIDE_BUDGET = 500  # evaluations per variable, below which wide basins are better left to others
_MOST_TERMS = 600  # coefficients of the quadratic
_ROOM_PER_TERM = 12  # the evaluations that must be left for each coefficient
_ROOM_ON_TRUST = 100  # those for each cross term, before the trend has shown any gain
_TURN = 10  # the evaluations per coefficient in one turn, or twice that without cross terms
_LONGEST_TURN = 0.33  # as a part of the budget left
_POINTS_PER_TERM = 40  # that it remembers
_FIRST_SPREAD = 0.25  # of the samples, in sides
_RISE = 2.0  # later samples spread until the quadratic rises by this many times the scatter
_LEAST_SPREAD = 0.005  # in sides
_REACH = 0.2  # the greatest spread and the longest step, in sides
_LEAST_CURVATURE = 0.01  # as a part of the greatest
_WEIGHTING = 1.5  # a point's weight falls as this power of its height
_LEAST_USABLE = 0.7  # it ends if a smaller part of its samples has values
_LEAST_EXPLAINED = 0.35  # it ends if the quadratic explains a smaller part of the variance
_LEAST_BOWL_GAIN = 0.3  # a bowl's bottom beats the first descent by this many times the scatter
_SURELY_EXPLAINED = 0.8  # any gain is enough if the quadratic explains this part of the variance


class Trend(SearchRun):
    """Samples about the bottom of the quadratic in mirrored pairs, refits, and moves there.

    The samples spread just so far that the quadratic's rise stands out from what it leaves
    unexplained. The quadratic has cross terms once `complete` finds that they can be afforded.

    Attributes:
        centre: The bottom of the quadratic, as far as it is known.
        axes: Rows that turn standard normal samples into steps from the centre.
        terms: The number of coefficients.
        explained: The greatest part of the values' variance that a fit has explained.
        scatter: Of the lower values about the quadratic.
    """

    def __init__(self, box: Box) -> None:
        self.box, dim = box, box.dim
        self._pairs: Pairs = np.diag_indices(dim)
        self.terms = 1 + 2 * dim
        affordable = min(_MOST_TERMS, box.room / _ROOM_PER_TERM)
        self.done = self.terms > affordable or not measured(box.best_value)
        self.centre, self.scatter, self.explained = box.best, 0.0, 0.0
        self.axes = _FIRST_SPREAD * np.eye(0 if self.done else dim)
        self._points, self._values = np.empty((0, dim)), np.empty(0)

    def complete(self, room_per_term: int) -> bool:
        """Add the cross terms if the budget has room for them, and say whether it has them."""
        terms = count_terms(self.box.dim)
        if terms <= min(_MOST_TERMS, self.box.room / room_per_term):
            self._pairs, self.terms = np.triu_indices(self.box.dim), terms
        return self.terms == terms

    def ask(self) -> Array:
        box = self.box
        count = (self.terms + 5) * (1 if len(self._values) > 2 * self.terms else 2)
        steps = box.rng.standard_normal((count, box.dim)) @ self.axes
        points = np.vstack([self.centre, self.centre + steps, self.centre - steps])
        return box.reflect(points)

    def tell(self, points: Array, values: Array, table: Array | None) -> None:
        usable = measured(values)
        kept = min(_POINTS_PER_TERM * self.terms, _MOST_ENTRIES // self.terms)
        self._points = np.vstack([self._points, points[usable]])[-kept:]
        self._values = np.concatenate([self._values, values[usable]])[-kept:]
        try:
            self.done = usable.mean() < _LEAST_USABLE or not self._follow(*self._fit())
        except np.linalg.LinAlgError:
            self.done = True
        self.done = self.done or self.explained < _LEAST_EXPLAINED

    def _fit(self) -> tuple[Array, Array, float]:
        """The gradient at the centre, the Hessian, and the scatter of the low points about them."""
        design = design_matrix((self._points - self.centre).T.copy(), self._pairs)
        heights = self._values - self._values.min()
        unit, power = np.median(heights), _WEIGHTING
        heights /= unit
        # High points count for less: first by their values, then, free of noise, by the fit.
        weights = (heights + 1) ** -power
        for again in (False, True):
            weighted = design * weights
            coefficients = np.linalg.solve(weighted @ weighted.T, weighted @ (heights * weights))
            fitted = coefficients @ design
            if not again:
                self.explained = max(self.explained, self._r_squared(heights, fitted, weights**2))
            weights = (np.maximum(fitted, 0) + 0.5) ** -power
        gradient, hessian = derivatives(coefficients, self._pairs, self.box.dim)
        residuals = (heights - fitted)[fitted.argsort()[: len(fitted) // 2]]
        self.scatter = float(unit * np.sqrt(np.mean(residuals**2)))
        return gradient, hessian, self.scatter / unit

    def _r_squared(self, heights: Array, fitted: Array, weights: Array) -> float:
        """The share of the weighted variance that a fit explains, adjusted for its terms."""
        variance = np.mean(weights * (heights - np.average(heights, weights=weights)) ** 2)
        return float(1 - weights @ (heights - fitted) ** 2 / (len(heights) - self.terms) / variance)

    def _follow(self, gradient: Array, hessian: Array, scatter: float) -> bool:
        """Move the centre towards the bottom and reshape the samples, if the fit allows it."""
        box = self.box
        curvatures, directions = np.linalg.eigh(hessian)
        least = _LEAST_CURVATURE * np.abs(curvatures).max()
        curvatures = np.maximum(curvatures, least)
        step = -directions @ (gradient @ directions / curvatures)
        spreads = np.sqrt(2 * _RISE * scatter / box.dim / curvatures)
        if not np.isfinite(step + spreads).all():
            return False
        step /= max(1.0, np.abs(step).max() / _REACH)
        self.centre = np.clip(self.centre + step, box.low, box.high)
        self.axes = (directions * np.clip(spreads, _LEAST_SPREAD, _REACH)).T
        return True


class Trends(Move):
    """The values follow a bowl if it leads well below the first descent. It goes on only if so."""

    name = option = "trend"

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        self._trend: Trend | None = None
        self._opening = self._probing = True
        self._mark = np.inf  # what its latest turn in the probe had to beat

    def applies(self, traits: Traits) -> bool:
        box = self.box
        return not (box.constrained or box.search.noisy or traits.discrete or surveyed(box))

    def probes(self, traits: Traits) -> bool:
        return self._probing

    def begin(self, traits: Traits) -> SearchRun | None:
        if not traits.descended:
            return None
        if self._trend is None:
            self._trend = Trend(self.box)
        trend = self._trend
        needless = traits.wide and self.box.search.horizon < _WIDE_BUDGET * self.box.dim
        if trend.done or needless or traits.separable or traits.magnitudes:
            self._probing = False
            return None
        if self._probing:
            self._mark = self.box.best_value - self.minima.slack * (not self._opening)
        complete = trend.complete(_ROOM_ON_TRUST if self._opening else _ROOM_PER_TERM)
        turn = _TURN * trend.terms * (1 if complete else 2)
        trend.allowance = min(turn, _LONGEST_TURN * self.box.room)
        return trend

    def follow(self, run: SearchRun, traits: Traits) -> SearchRun | Traits:
        trend = self._trend
        assert trend is not None
        if isinstance(run, Local):
            trend.done = self._opening and run.returned  # the bowl is only a basin that is known
        elif traits.descends and not run.done:
            descent = descend(self.box, trend.centre, NEARBY_REACH)
            steps = OPENING_STEPS if self._opening else FINISHING_BUDGET
            descent.allowance = steps * self.box.dim
            descent.known = traits.bottom[0] if traits.bottom else None
            descent.coarse = self.minima.slack
            return descent
        gain = self._mark - min(run.best_value, trend.best_value)
        self.appeal = _INTEGER_APPEAL if len(self.box.integer) else 1.0
        if self._opening:
            bowl = gain > _LEAST_BOWL_GAIN * trend.scatter
            if trend.explained >= _SURELY_EXPLAINED:
                bowl = gain > 0 or self.box.noise.rough  # under noise, the best value may be luck
            trend.done = trend.done or not bowl
        if not (self._probing or trend.done):
            return traits
        self._opening = False
        self._probing = not trend.done and gain > 0 and self.box.search.progress < _LONGEST_PROBE
        bottom_and_shape = trend.centre, trend.axes.T @ trend.axes
        return replace(traits, bowl=None if trend.done else bottom_and_shape)
