"""A quadratic fitted to wide samples by least squares, which sees through ripples and noise."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.quadratic import Pairs, count_terms, derivatives, design_matrix
from batplug_algorithms.strategies.local import Local, descend
from batplug_algorithms.strategies.runs import Box, SearchRun, measured

_MOST_ENTRIES = 4_000_000  # of the design matrix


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
        self.box, self._settings, dim = box, box.settings, box.dim
        self._pairs: Pairs = np.diag_indices(dim)
        self.terms = 1 + 2 * dim
        affordable = min(box.settings.most_terms, box.room / box.settings.room_per_term)
        self.done = self.terms > affordable or not measured(box.best_value)
        self.centre, self.scatter, self.explained = box.best, 0.0, 0.0
        self.axes = box.settings.first_trend_spread * np.eye(0 if self.done else dim)
        self._points, self._values = np.empty((0, dim)), np.empty(0)

    def complete(self, room_per_term: int) -> bool:
        """Add the cross terms if the budget has room for them, and say whether it has them."""
        terms = count_terms(self.box.dim)
        if terms <= min(self._settings.most_terms, self.box.room / room_per_term):
            self._pairs, self.terms = np.triu_indices(self.box.dim), terms
        return self.terms == terms

    def ask(self) -> Array:
        box = self.box
        count = (self.terms + 5) * (1 if len(self._values) > 2 * self.terms else 2)
        steps = box.rng.standard_normal((count, box.dim)) @ self.axes
        points = np.vstack([self.centre, self.centre + steps, self.centre - steps])
        return box.reflect(points)

    def tell(self, points: Array, values: Array, table: Array | None) -> None:
        usable, settings = measured(values), self._settings
        kept = min(settings.trend_points * self.terms, _MOST_ENTRIES // self.terms)
        self._points = np.vstack([self._points, points[usable]])[-kept:]
        self._values = np.concatenate([self._values, values[usable]])[-kept:]
        try:
            self.done = usable.mean() < settings.least_usable or not self._follow(*self._fit())
        except np.linalg.LinAlgError:
            self.done = True
        self.done = self.done or self.explained < settings.least_explained

    def _fit(self) -> tuple[Array, Array, float]:
        """The gradient at the centre, the Hessian, and the scatter of the low points about them."""
        design = design_matrix((self._points - self.centre).T.copy(), self._pairs)
        heights = self._values - self._values.min()
        unit, power = np.median(heights), self._settings.trend_weighting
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
        box, settings = self.box, self._settings
        curvatures, directions = np.linalg.eigh(hessian)
        least = settings.least_trend_curvature * np.abs(curvatures).max()
        curvatures = np.maximum(curvatures, least)
        step = -directions @ (gradient @ directions / curvatures)
        spreads = np.sqrt(2 * settings.trend_rise * scatter / box.dim / curvatures)
        if not np.isfinite(step + spreads).all():
            return False
        step /= max(1.0, np.abs(step).max() / settings.trend_reach)
        self.centre = np.clip(self.centre + step, box.low, box.high)
        self.axes = (
            directions * np.clip(spreads, settings.least_trend_spread, settings.trend_reach)
        ).T
        return True


class Trends(Move):
    """The values follow a bowl if it leads well below the first descent. It goes on only if so."""

    option = "trend"
    follows = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._trend: Trend | None = None
        self._opening = True
        self._mark = np.inf  # the best value before it began
        self._pays = False

    def applies(self) -> bool:
        box, findings = self.box, self.findings
        return not (box.constrained or box.search.noisy or findings.discrete or findings.surveyed)

    def share(self) -> float:
        if not self.findings.bowl:
            return 0.0
        return self.settings.trend_share if self._pays else self.settings.idle_trend_share

    def urgent(self) -> bool:
        return self._opening

    def begin(self) -> SearchRun | None:
        if self._trend is None:
            self._trend, self._mark = Trend(self.box), self.box.best_value
        trend, settings = self._trend, self.settings
        if trend.done or self.findings.separable or self.findings.magnitudes:
            self._opening = False
            return None
        complete = trend.complete(
            settings.room_on_trust if self._opening else settings.room_per_term
        )
        turn = settings.trend_turn * trend.terms * (1 if complete else 2)
        trend.allowance = min(turn, settings.trend_part * self.box.room)
        return trend

    def follow(self, run: SearchRun) -> SearchRun | None:
        findings, trend, settings = self.findings, self._trend, self.settings
        assert trend is not None
        if isinstance(run, Local):
            findings.note(run)
            trend.done = self._opening and run.returned  # the bowl is only a basin that is known
        elif findings.descends and not run.done:
            descent = descend(self.box, trend.centre, settings.nearby_reach)
            steps = settings.opening_steps if self._opening else settings.finishing_budget
            descent.allowance = steps * self.box.dim
            descent.known = findings.bottom[0] if findings.bottom else None
            descent.coarse = findings.slack()
            return descent
        gain = self._mark - min(run.best_value, trend.best_value)
        self._pays = gain > 0 and not len(self.box.integer)
        if self._opening:
            bowl = gain > settings.least_bowl_gain * trend.scatter
            if trend.explained >= settings.surely_explained:
                bowl = gain > 0 or self.box.noise.rough  # under noise, the best value may be luck
            trend.done = trend.done or not bowl
        if self._opening or trend.done:
            findings.bowl = None if trend.done else (trend.centre, trend.axes.T @ trend.axes)
        self._opening = False
        return None
