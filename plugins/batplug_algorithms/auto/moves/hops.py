"""Hops from the best point by the randomiser's steps, each followed by a descent."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.hop import Look, hops, land
from batplug_algorithms.strategies.local import Local
from batplug_algorithms.strategies.runs import SearchRun


class Origin(NamedTuple):
    """The value that a hop left, and the kind of hop."""

    value: float
    short: bool
    together: bool


class HopLandings(Look):
    """Tries some hops from one base, and chooses the best that changes the value at all.

    Attributes:
        chosen: That hop, if there is one.
        loose: Which variables have moved without changing the value.
    """

    def __init__(self, points: Array, base: Array, value: float, slack: float) -> None:
        super().__init__(points)
        self.base, self._value, self._slack = base, value, slack
        self.chosen: Array | None = None
        self.loose = np.zeros(len(base), dtype=bool)

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        level = np.abs(values - self._value) <= self._slack
        self.loose = (self.points[level] != self.base).any(axis=0)
        values = np.where(level, np.inf, values)
        self.chosen = samples[values.argmin()] if values.min() < np.inf else None
        self.done = True


class Hops(Move):
    """Half are short hops in every variable, and half the best of many long hops, in a few or all.

    The short hops lengthen when they lead back to the best point, and shorten otherwise. Variables
    that have no effect at the best point, such as those of a misplaced peak, hop together.
    """

    option = "jumps"
    concurrent = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._step = self.settings.short_hop
        self._loose = np.zeros(self.box.dim, dtype=bool)
        self._origins: dict[SearchRun, Origin] = {}

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        return self.findings.hop_share

    def begin(self) -> SearchRun:
        box, findings, settings = self.box, self.findings, self.settings
        scale = findings.scale(settings.scale_doubt)
        base, loose = findings.best(scale), bool(self._loose.any())
        short = box.rng.random() < settings.short_chance / (1 + loose)
        together = loose and not short and box.rng.random() < settings.together_chance
        if short:
            points = hops(box, base, self._step, np.ones((1, box.dim)))
        else:
            points = self._long(base, together)
        run = HopLandings(
            points, base, box.best_value, findings.slack() + 1e-9 * abs(box.best_value)
        )
        run.scale, self._origins[run] = scale, Origin(box.best_value, short, together)
        return run

    def follow(self, run: SearchRun) -> SearchRun | None:
        box, findings, origin = self.box, self.findings, self._origins.pop(run)
        if isinstance(run, HopLandings):
            still_loose = origin.together and run.best_value >= origin.value and run.loose.any()
            self._loose = self._loose if origin.short or still_loose else run.loose
            if findings.descends and run.chosen is not None:
                descent = land(box, run.chosen, run.base, run.scale)
                descent.coarse, self._origins[descent] = findings.slack(), origin
                return descent
        box.search.steps.credit(0, origin.value, run.best_value)
        back = abs(run.best_value - box.best_value) <= findings.slack()
        if isinstance(run, Local):
            findings.note(run)
            back = back or run.returned
        if origin.short:
            settings = self.settings
            step = self._step * (settings.hop_longer if back else settings.hop_shorter)
            self._step = min(max(step, settings.shortest_hop), settings.long_hop)
        return None

    def _long(self, base: Array, together: bool) -> Array:
        """Hops in every variable, or in a few each and, if `together`, in the loose ones too."""
        box, rng, settings = self.box, self.box.rng, self.settings
        looks = settings.together_looks if together else settings.looks
        count = min(looks * box.dim, 2**18 // box.dim + 1)
        if together:
            chance = settings.together_others / box.dim
        else:
            chance = 1.0 if rng.random() < settings.everywhere_chance else 1 / box.dim
        moved = rng.random((count, box.dim)) < chance
        if together:
            moved |= self._loose
        else:
            moved[np.arange(count), rng.integers(box.dim, size=count)] = True
        points = hops(box, base, settings.long_hop, moved.astype(float))
        far = np.abs(points - base).max(axis=1) > settings.least_long_hop
        return points[far] if far.any() else points
