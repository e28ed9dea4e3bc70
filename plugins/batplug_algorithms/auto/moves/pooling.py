"""Under noise: an evolution strategy that keeps its samples wide enough to tell them apart.

Once noise holds it back, its population grows and its means are averaged (Polyak and Juditsky
1992), so that the error goes on falling although the samples no longer narrow.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.evolution import Evolution
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.runs import Box, SearchRun, measured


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
        settings = self.box.settings
        held = signal < settings.pooling_signal * noise
        self._held += settings.pooling_rate * (held - self._held)
        if held:
            self.gaussian.sigma *= settings.pooling_growth
            self.size += self.size < self.box.room // settings.pooling_generations
        advanced = self.level < self._plateau - settings.pooling_advance * noise
        if advanced or self._held < settings.pooling_free:
            self._plateau = self.level
            self._means.clear()
        self._means.append(self.gaussian.mean)

    def settled(self) -> bool:
        return self._held < self.box.settings.pooling_free and self._converged()

    def centre(self) -> Array:
        """Where the evidence puts the minimum."""
        skipped = int(len(self._means) * self.box.settings.pooling_warm_up)
        means = list(self._means)[skipped:] or [self.gaussian.mean]
        return self.place(np.mean(means, axis=0))


class Pooling(Move):
    option = "strategy"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._size = max(self.settings.pooling_size * findings.size, self.box.search.width)
        self._runs: list[Pooled] = []  # the best that has ended, and the one under way

    def applies(self) -> bool:
        return self.box.search.noisy

    def begin(self) -> SearchRun:
        box = self.box
        self._size *= 2 if self._runs and self._size < 512 else 1
        mean = box.uniform() if self._runs else box.best
        run = Pooled(
            box, SearchDistribution(mean, self.settings.restart_spread * box.span), self._size
        )
        self._runs = [*sorted(self._runs, key=lambda each: each.level)[:1], run]
        return run

    def recommend(self) -> Array | None:
        return min(self._runs, key=lambda run: run.level).centre() if self._runs else None
