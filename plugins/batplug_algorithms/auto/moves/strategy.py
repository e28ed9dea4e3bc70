"""Restarts of the evolution strategy, which needs nothing but the order of values."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.evolution import Evolution
from batplug_algorithms.strategies.gaussian import Gaussian
from batplug_algorithms.strategies.local import Local, descend
from batplug_algorithms.strategies.runs import Box, Run, measured

_LARGEST_POPULATION = 1024
_MOST_AT_RIGHT_ANGLES = 20  # variables; beyond that, random rows nearly are


class Strategy(Evolution):
    """A run that pauses, once, when it has narrowed on what looks like a smooth minimum.

    Its population shrinks towards `least` with the root of the budget left, so that it converges.
    """

    def __init__(self, box: Box, gaussian: Gaussian, size: int, least: int, pauses: bool) -> None:
        super().__init__(box, gaussian, size)
        self._least, self._thrift = least, size / box.room**0.5
        self._pauses = pauses
        self._mark = np.array([np.inf, 0.0])  # the logarithms of an earlier spread and scatter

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
        self.size = max(min(int(self._thrift * self.box.room**0.5), self.size), self._least)
        if not self._pauses:
            return
        spread = self.gaussian.spread[self.box.real].max()
        now = np.log10([spread, self.medians[-1] - self.bests[-1]])
        narrowed, calmed = self._mark - now
        if narrowed >= 1:
            self._mark = now
            smooth = calmed > 1.6 * narrowed or self.box.constrained
            if spread < 3e-3 and smooth and measured(self.medians[-1]):
                self._pauses, self.allowance = False, 0


class Strategies(Move):
    option = "strategy"
    follows = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._opening = True
        self._size = 0
        self._mark = np.inf  # the best value before its first run
        self._lowest = np.inf  # of its own runs, and of the points that a local run has explored
        self._paused: Strategy | None = None

    def applies(self) -> bool:
        return not self.box.search.noisy

    def share(self) -> float:
        if self.findings.discrete:
            return 0.1
        if self.findings.kinked:
            return 6.0
        return 1.0 if self.findings.bowl else 0.6 - 0.4 * self.findings.wide

    def urgent(self) -> bool:
        return self._opening and self.findings.bowl is not None

    def begin(self) -> Run:
        box, findings, least = self.box, self.findings, self.findings.size
        least = max(least, box.search.width * 3 // 4)
        part = 1.15 if findings.bowl else 0.7 if findings.kinked else 0.35
        room, scale = int(part * box.room), None
        if not self._size:
            # As large a population as leaves enough generations to converge.
            self._size = size = max(min(room // (14 * box.dim + 50), 10 * findings.size), least)
            gaussian, self._mark = Gaussian(box.best, 0.2 * box.span), box.best_value
            if findings.bowl is not None:
                gaussian = Gaussian(findings.bowl[0], 0.35)
                gaussian.set_covariance(findings.bowl[1])
        elif box.best_value + findings.slack() < self._lowest:
            self._lowest, size = box.best_value, least
            gaussian = Gaussian(box.best, 3e-3 * box.span)
        else:
            size = min(2 * self._size, room // (8 * box.dim + 20), _LARGEST_POPULATION)
            self._size = size = max(size, least)
            gaussian, scale = Gaussian(box.uniform(), 0.25 * box.span), findings.scale()
        pauses = findings.descends and not (box.constrained and findings.kinked)
        run = Strategy(box, gaussian, size, least, pauses)
        run.scale = scale
        return run

    def follow(self, run: Run) -> Run | None:
        """A descent finishes a paused run far sooner. If it fails, the run goes on."""
        self._lowest = min(self._lowest, run.best_value)
        if isinstance(run, Strategy) and not run.done:
            self._paused = run
            descent = descend(self.box, run.place(run.gaussian.mean), 1e-3, run.scale)
            descent.allowance, descent.boldness = 50 * self.box.dim, 50.0
            return descent
        paused, self._paused = self._paused, None
        if paused is not None and not (isinstance(run, Local) and run.done and run.converged):
            paused.allowance = np.inf
            return paused
        bottom = self.findings.bottom
        no_lower = bottom and self._lowest > bottom[1] - 1e-6 * abs(bottom[1])
        if self._opening and (no_lower or abs(self._lowest - self._mark) < 1e-6 * abs(self._mark)):
            self.findings.bowl = None  # it has led only where a plain descent did
        self._opening = False
        self.findings.note(run)
        return None
