"""CMA-ES with IPOP restarts (Auger and Hansen 2005), sampling from any law."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, check_number
from batplug_algorithms.strategies.evolution import Evolution, default_size
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.runs import Runner, SearchRun

_LARGEST_POPULATION = 4096


class LawEvolution(Evolution):
    """A run whose samples take their directions from the randomiser.

    Each sample is given the length of a normal one, because the control of the step size compares
    the lengths of its steps with those. The Gaussian law thus gives the usual CMA-ES. Selection
    takes no account of mirrored pairs: keeping only the better of each was measured to do worse.
    """

    _drawn = 0

    def draw(self, count: int) -> Array:
        box, self._drawn = self.box, count
        steps = box.search.steps.signed((count, box.dim)).clip(-1e150, 1e150)
        squares = np.maximum(np.vecdot(steps, steps), 1e-300)
        lengths = box.rng.chisquare(box.dim, count)
        if box.search.steps.randomiser.joint:  # so that a mirrored pair stays one
            mirrors = np.flatnonzero((steps[1:] == -steps[:-1]).all(axis=1))
            lengths[mirrors + 1] = lengths[mirrors]
        return steps * np.sqrt(lengths / squares)[:, None]

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        if self.medians and not self.out and len(values) == self._drawn:
            self.box.search.steps.credit(slice(None), self.medians[-1], values)
        super().tell(samples, values, table)


@dataclass(kw_only=True, eq=False)
class CMAES(Runner):
    """CMA-ES with diagonal acceleration (Akimoto and Hansen 2020) and IPOP restarts.

    The randomiser draws the samples. Their lengths are made those of normal samples, so a law's
    shape matters and its scale does not. Each restart doubles the population.

    Attributes:
        sigma: The first step size, in sides of the box.
    """

    name = "cmaes"
    randomiser = "gaussian"
    min_pop_size = 2
    sigma: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("sigma", self.sigma, above=0)

    def default_pop_size(self, dim: int) -> int:
        return default_size(dim)

    def begin(self, points: Array, values: Array, table: Array | None) -> None:
        self._run = self._start(self.box.best, len(points))
        self._generation = self.box.decode(points.copy())

    def ask(self) -> tuple[Members, Array]:
        members, self._generation = super().ask()
        return members, self._generation

    def current_population(self) -> Array:
        return self._generation

    def choose(self) -> SearchRun:
        if not self._run.proceed():
            size = max(min(2 * self._run.size, _LARGEST_POPULATION), self._run.size)
            self._run = self._start(self.box.uniform(), size)
        return self._run

    def _start(self, mean: Array, size: int) -> Evolution:
        return LawEvolution(self.box, SearchDistribution(mean, self.sigma * self.box.span), size)
