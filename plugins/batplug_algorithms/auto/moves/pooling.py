"""Under noise: an evolution strategy that keeps its samples wide enough to tell them apart.

Once noise holds it back, its population grows and its means are averaged (Polyak and Juditsky
1992), so that the error goes on falling although the samples no longer narrow.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from batplug import Array
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.cma import RESTART_SPREAD
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.evolution import Evolution
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.runs import Box, SearchRun, measured

_FIRST_SIZE = 3  # of the population, in multiples of the usual one
_SIGNAL = 1.2  # noise holds a run back if its quartiles differ by under this many times it
_WIDENING = 1.4  # what the spread of a run that is held back is multiplied by
_LEAST_GENERATIONS = 25  # its population grows too, while this many generations are left
_ADVANCE = 1.5  # the average begins anew once the values fall by this many times the noise
_RATE = 0.15  # the weight of a generation in how often the run is held back
_FREE = 0.02  # a run counts as free of noise if it is held back less often than this
_WARM_UP = 0.4  # the earlier part of its means, which the average leaves out


class Pooled(Evolution):
    """Evaluates its mean twice in each generation, to learn the noise. A last column marks those.

    Attributes:
        level: The typical value at its recent means.
    """

    def __init__(self, box: Box, gaussian: SearchDistribution, size: int) -> None:
        super().__init__(box, gaussian, size)
        self.level = np.inf
        self._checked = -1  # the generation whose mean was last handed out
        self._draws: deque[float] = deque(maxlen=12)
        self._gaps: deque[float] = deque(maxlen=4)
        self._means: deque[Array] = deque(maxlen=2**20 // box.dim + 2)  # since it last advanced
        self._plateau = np.inf  # the level at which the noise began to hold it back
        self._held = 0.0

    def ask(self) -> Array:
        samples = super().ask()
        checks = 2 * (self._checked < self.gaussian.age)
        self._checked = self.gaussian.age
        rows = np.vstack([np.tile(self.gaussian.mean, (checks, 1)), samples])
        return np.column_stack([rows, np.arange(len(rows)) < checks])

    def place(self, samples: Array) -> Array:
        return super().place(samples[..., : self.box.dim])

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        drawn = samples[:, -1] == 0
        checks = values[~drawn & measured(values)]
        self._draws.extend(checks.tolist())
        if len(checks) == 2:
            self._gaps.append(abs(checks.item(0) - checks.item(1)))
        if drawn.any():
            super().tell(
                samples[drawn, :-1], values[drawn], None if table is None else table[drawn]
            )

    def learn(self, samples: Array, values: Array) -> None:
        super().learn(samples, values)
        if not self._gaps:
            return
        noise = min(float(np.mean(self._gaps)), 3 * max(list(self._gaps)[-2:]))
        self.level = float(np.median(self._draws))
        signal = values[3 * len(values) // 4] - values[len(values) // 4]
        held = signal < _SIGNAL * noise
        self._held += _RATE * (held - self._held)
        if held:
            self.gaussian.sigma *= _WIDENING
            self.size += self.size < self.box.room // _LEAST_GENERATIONS
        advanced = self.level < self._plateau - _ADVANCE * noise
        if advanced or self._held < _FREE:
            self._plateau = self.level
            self._means.clear()
        self._means.append(self.gaussian.mean)

    def settled(self) -> bool:
        return self._held < _FREE and self._converged()

    def centre(self) -> Array:
        """Where the evidence puts the minimum."""
        skipped = int(len(self._means) * _WARM_UP)
        means = list(self._means)[skipped:] or [self.gaussian.mean]
        return self.place(np.mean(means, axis=0))


class Pooling(Move):
    """Each run after the first begins at a new point, with twice the population."""

    name, option = "pooling", "strategy"

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        self._size = 0
        self._runs: list[Pooled] = []  # the best that has ended, and the one under way

    def applies(self, traits: Traits) -> bool:
        return self.box.search.noisy

    def begin(self, traits: Traits) -> SearchRun:
        box = self.box
        self._size = self._size or max(_FIRST_SIZE * traits.population, box.search.width)
        self._size *= 2 if self._runs and self._size < 512 else 1
        mean = box.uniform() if self._runs else box.best
        run = Pooled(box, SearchDistribution(mean, RESTART_SPREAD * box.span), self._size)
        self._runs = [*sorted(self._runs, key=lambda each: each.level)[:1], run]
        return run

    def recommend(self) -> Array | None:
        return min(self._runs, key=lambda run: run.level).centre() if self._runs else None
