"""Many hops in one variable, which find the other dips along its line."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.hop import hops, land
from batplug_algorithms.strategies.runs import Box, SearchRun


class Sweep(SearchRun):
    """Doubles its hops for as long as they keep showing new dips, as along a frequency.

    Attributes:
        dips: The points that are lower than their neighbours on the line, lowest first. The base is
            not among them.
    """

    def __init__(self, box: Box, base: Array, value: float, axis: int) -> None:
        self.box, self.base, self.value, self.axis = box, base, value, axis
        self._points, self._values = base[None], np.array([value])
        self.dips = self._points[:0]

    def ask(self) -> Array:
        moved = np.zeros((max(self.box.settings.first_sweep, len(self._values)), self.box.dim))
        moved[:, self.axis] = 1.0
        return hops(self.box, self.base, self.box.settings.long_hop, moved)

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        self._points = np.vstack([self._points, samples])
        self._values = np.concatenate([self._values, values])
        order = np.unique(self._points[:, self.axis], return_index=True)[1]
        line = np.concatenate([[np.inf], self._values[order], [np.inf]])
        dips = order[(line[1:-1] < line[:-2]) & (line[1:-1] < line[2:]) & (order > 0)]
        self.dips = self._points[dips[self._values[dips].argsort()]]
        resolved = len(dips) < self.box.settings.resolved_dips * len(order)
        long = len(self._values) > self.box.settings.longest_sweep
        self.done = resolved or long or values.min() < self.value


class Sweeps(Move):
    """A descent starts from the lowest other dip. Variables whose lines are plain get few turns."""

    option = "jumps"
    concurrent = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._weights = np.ones(self.box.dim)
        self._appeal = 1.0  # of all the variables together

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        return self.settings.sweep_part * self._appeal * self.findings.hop_share

    def begin(self) -> SearchRun:
        box, scale = self.box, self.findings.scale(self.settings.scale_doubt)
        axis = int((self._weights / box.rng.standard_exponential(box.dim)).argmax())
        run = Sweep(box, self.findings.best(scale), box.best_value, axis)
        run.scale = scale
        return run

    def follow(self, run: SearchRun) -> SearchRun | None:
        findings = self.findings
        if not isinstance(run, Sweep):
            findings.note(run)
            return None
        self.box.search.steps.credit(0, run.value, run.best_value)
        rugged = len(run.dips) > 1 or run.best_value < run.value
        faded = max(self.settings.plain_weight * self._weights[run.axis], 1e-4)
        self._weights[run.axis] = 1.0 if rugged else faded
        self._appeal = float(self._weights.mean()) ** 0.5
        if not (findings.descends and len(run.dips)):
            return None
        descent = land(self.box, run.dips[0], run.base, run.scale)
        descent.coarse = findings.slack()
        return descent
