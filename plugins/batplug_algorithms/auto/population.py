"""A run of CMA-ES that a descent can take over."""

from __future__ import annotations

import math
import statistics

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.evolution import Evolution
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.local import Dilation
from batplug_algorithms.strategies.runs import Box, measured

_SLOW_PACE = 80  # a run is slow if it takes more evaluations per variable to narrow tenfold
_SLOW_SPREAD = 5e-3  # the typical spread at which a descent takes over from a slow run
_SMOOTH_POWER = 1.6  # a minimum is smooth if the values' scatter falls as this power of the spread
_DILATION_REACH = 2.0  # the first stride of a dilation from a population, in its spreads
_MOST_AT_RIGHT_ANGLES = 20  # with more variables, random samples are near enough to right angles
NARROW_SPREAD = 3e-3  # the spread at which a descent takes over from any run, in sides


class CMARun(Evolution):
    """A run that pauses, once, when it has narrowed on what looks like a smooth minimum.

    Its population shrinks towards `least` with the root of the budget left, so that it converges.

    Attributes:
        stops_early: Whether, if slow, it pauses once most variables have narrowed, smooth or not.
    """

    stops_early = False

    def __init__(
        self, box: Box, gaussian: SearchDistribution, size: int, least: int, pauses: bool
    ) -> None:
        super().__init__(box, gaussian, size)
        self._least, self._thrift = least, size / box.room**0.5
        self._pauses = pauses
        self._mark = np.array([np.inf, 0.0])  # the logarithms of an earlier spread and scatter
        self._first_spread, self._learnt = self._typical_spread, 0

    @property
    def _typical_spread(self) -> float:
        return statistics.median(self.gaussian.spread.tolist())  # far sooner than numpy does

    @property
    def slow(self) -> bool:
        """Whether it has narrowed more slowly than a descent by dilation would."""
        decades = math.log10(self._first_spread / max(self._typical_spread, 1e-300))
        return self._learnt > _SLOW_PACE * self.box.dim * decades

    def draw(self, count: int) -> Array:
        """Normal rows that are at right angles in groups, and so cover more directions."""
        dim = self.box.dim
        if dim > _MOST_AT_RIGHT_ANGLES or count < 3:
            return super().draw(count)
        normal = super().draw(-(-count // dim) * dim).reshape(-1, dim, dim)
        q, r = np.linalg.qr(normal)
        lengths = np.sqrt((normal * normal).sum(axis=1)) * np.sign(r.diagonal(0, 1, 2))
        return (q * lengths[:, None, :]).transpose(0, 2, 1).reshape(-1, dim)[:count]

    def learn(self, samples: Array, values: Array) -> None:
        """In a smooth bowl, the scatter of values shrinks as the square of the samples' spread."""
        super().learn(samples, values)
        self._learnt += len(values)
        self.size = max(min(int(self._thrift * self.box.room**0.5), self.size), self._least)
        if not self._pauses:
            return
        if self.stops_early and self._typical_spread < _SLOW_SPREAD and self.slow:
            self._pauses, self.allowance = False, 0
            return
        spread = self.gaussian.spread[self.box.real].max()
        now = np.log10([spread, self.medians[-1] - self.bests[-1]])
        narrowed, calmed = self._mark - now
        if narrowed >= 1:
            self._mark = now
            smooth = calmed > _SMOOTH_POWER * narrowed or self.box.constrained
            if spread < NARROW_SPREAD and smooth and measured(self.medians[-1]):
                self._pauses, self.allowance = False, 0

    def dilate(self, start: Array) -> Dilation:
        """A descent by dilation that begins with the shape which this run has learnt."""
        gaussian, scale = self.gaussian, self.scale
        start = scale.compress(start) if scale else start
        run = Dilation(self.box, start, _DILATION_REACH, gaussian.spread)
        if gaussian.full:
            run.axes = gaussian.root * gaussian.spread
        run.scale = scale
        return run
