"""Restarts of CMA-ES, which needs nothing but the order of values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from batplug_algorithms.auto.descending import (
    FINISHING_BUDGET,
    POLISHING_REACH,
    POLISHING_SCALING,
    affords_dilation,
)
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.hops import SCALE_DOUBT
from batplug_algorithms.auto.population import NARROW_SPREAD, CMARun
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.local import Dilation, Local, descend
from batplug_algorithms.strategies.runs import SearchRun

RESTART_SPREAD = 0.25  # of a run from a new point, in sides
_FIRST_SPREAD = 0.2  # of the first run, in sides
_BOWL_SPREAD = 0.65  # of a first run in a bowl, as a part of the spread of the trend's samples
_GENERATIONS, _GENERATIONS_PER_VARIABLE = 50, 14  # that a first run is expected to need, in all
_RESTART_GENERATIONS = 0.55  # those of a restart, as a part of that
_LEADING = 0.3  # with this portion of the shares, it plans for all of the budget left
_TRAILING_PART, _BOWL_PART = 0.35, 1.5  # the part that it plans for otherwise, and in a bowl
_LARGEST_FIRST = 10  # population, in multiples of the usual one
_LARGEST = 1024  # population
_WIDTH_PART = 0.75  # the least population, as a part of the points that are wanted at once
_BOWL_AGREEMENT = 1e-6  # a bowl is dropped if a run in it gains under this part of the first gain


class CMAES(Move):
    """Its first run is sized to the budget. Later runs are restarts."""

    name, option = "CMA-ES", "strategy"

    _size = 0
    _mark = np.inf  # the best value before its first run
    _lowest = np.inf  # of its own runs, and of the points that a local run has explored
    _paused: CMARun | None = None

    def applies(self, traits: Traits) -> bool:
        return not self.box.search.noisy

    def begin(self, traits: Traits) -> SearchRun:
        box, scale = self.box, None
        bowl = None if traits.bowl_searched else traits.bowl
        least = max(traits.population, int(_WIDTH_PART * box.search.width))
        part = _BOWL_PART if bowl else 1.0 if self.portion > _LEADING else _TRAILING_PART
        # As large a population as leaves enough generations to converge.
        affordable = part * box.room / (_GENERATIONS + _GENERATIONS_PER_VARIABLE * box.dim)
        if bowl or not self._size:
            self._size = size = max(min(int(affordable), _LARGEST_FIRST * traits.population), least)
            gaussian = SearchDistribution(box.best, _FIRST_SPREAD * box.span)
            if bowl:
                gaussian = SearchDistribution(bowl[0], _BOWL_SPREAD)
                gaussian.set_covariance(bowl[1])
            self._mark = box.best_value
        elif box.best_value + self.minima.slack < self._lowest:
            self._lowest, size = box.best_value, least
            gaussian = SearchDistribution(box.best, NARROW_SPREAD * box.span)
        else:
            most = min(int(affordable / _RESTART_GENERATIONS), _LARGEST)
            self._size = size = max(min(2 * self._size, most), least)
            gaussian = SearchDistribution(box.uniform(), RESTART_SPREAD * box.span)
            scale = self.draw_scale(traits, SCALE_DOUBT)
        pauses = traits.smooth if box.constrained else traits.descends
        run = CMARun(box, gaussian, size, least, pauses)
        run.scale = scale
        run.stops_early = affords_dilation(box, traits) and not (box.constrained or traits.bowl)
        return run

    def follow(self, run: SearchRun, traits: Traits) -> SearchRun | Traits:
        """A descent finishes a paused run far sooner. If it fails, the run goes on."""
        self._lowest = min(self._lowest, run.best_value)
        if isinstance(run, CMARun) and not run.done:
            self._paused = run
            descent = descend(self.box, run.place(run.gaussian.mean), POLISHING_REACH, run.scale)
            descent.allowance = FINISHING_BUDGET * self.box.dim
            descent.initial_scaling = POLISHING_SCALING
            return descent
        if self._paused is not None:
            paused = self._paused
            if more := self._after_descent(paused, run):
                return more
            if paused.stops_early:  # it has needed a dilation, or it has not
                traits = replace(traits, sloped=True, stalls=isinstance(run, Dilation))
        if traits.bowl and not traits.bowl_searched:
            bowl = None if self._is_plain(traits) else traits.bowl
            return replace(traits, bowl=bowl, bowl_searched=True)
        return traits

    def _is_plain(self, traits: Traits) -> bool:
        """Whether its first run has led only where a descent had been already."""
        bottom = traits.bottom[1] if traits.bottom else np.inf
        margin = _BOWL_AGREEMENT * (traits.first_values[0] - self._lowest)
        return self._lowest > bottom - margin or abs(self._lowest - self._mark) < margin

    def _after_descent(self, paused: CMARun, descent: SearchRun) -> SearchRun | None:
        """Nothing if the descent has finished the paused run, or else the run to try next."""
        assert isinstance(descent, Local)
        if isinstance(descent, Dilation):
            finished = descent.converged and descent.best_value < paused.best_value
        elif paused.stops_early and descent.stalls and descent.best_value < np.inf:
            dilation = paused.dilate(descent.best)
            dilation.coarse = self.minima.slack
            return dilation
        else:
            finished = descent.done and descent.converged
        self._paused, paused.allowance = None, np.inf
        return None if finished else paused
