"""Solvers that are given the residuals, on `fits` and on CUTEst's group `least-squares`."""

from __future__ import annotations

import contextlib
import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import batplug
from batplug import Array, Meter

Residuals = Callable[[Array], Array]


@dataclass(kw_only=True)
class _Solver(batplug.Peer):
    """The meter counts and scores each point, and the suite gives its residuals."""

    supports = ("x0",)

    def __call__(self, meter: Meter, seed: int) -> None:
        name, free = meter.problem.name, meter.low < meter.high
        suite: Any = batplug.get_suite("fits")
        suite = suite if name in suite.functions else batplug.get_suite("cutest")
        self.box, self.limits = meter.problem.bounds[free], meter.problem.reach[free]
        self.x0 = None if meter.problem.x0 is None else meter.problem.x0[free]
        self.residuals = functools.partial(_paid, meter, suite.residuals(name), free)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.attempt(meter, seed)

    def restart(self, meter: Meter, seed: int, descend: Callable[[Array], Any]) -> None:
        """Descend from the problem's start, and then from random points of its box."""
        rng = np.random.default_rng(seed)
        for count in range(meter.budget):
            start = rng.uniform(*self.box.T) if count or self.x0 is None else self.x0.copy()
            with contextlib.suppress(ValueError, np.linalg.LinAlgError):
                descend(start)


def _paid(meter: Meter, residuals: Residuals, free: Any, x: Array) -> Array:
    point = meter.low.copy()
    point[free] = x
    meter(point)
    return residuals(point[None])[0]


@dataclass(kw_only=True)
class Ours(_Solver):
    revision = batplug.get_variant("auto").algorithm.revision()

    def attempt(self, meter: Meter, seed: int) -> None:
        call = {"x0": self.x0, "budget": meter.budget, "seed": seed}
        batplug.least_squares(self.residuals, self.limits, **call)


@dataclass(kw_only=True)
class TrustRegion(_Solver):
    def attempt(self, meter: Meter, seed: int) -> None:
        from scipy.optimize import least_squares

        bounds = tuple(self.limits.T)
        self.restart(meter, seed, lambda start: least_squares(self.residuals, start, bounds=bounds))


@dataclass(kw_only=True)
class DFOLS(_Solver):
    def attempt(self, meter: Meter, seed: int) -> None:
        import dfols

        low, high = np.clip(self.limits.T, -1e20, 1e20)

        def descend(start: Array) -> None:
            radius = min(0.1 * max(np.abs(start).max(), 1), 0.49 * (high - low).min())
            call = {"rhobeg": radius, "maxfun": 10**6, "do_logging": False}
            dfols.solve(self.residuals, start, bounds=(low, high), **call)

        self.restart(meter, seed, descend)


BASELINES = [
    Ours.baseline("squares:batplug", "batplug.least_squares"),
    TrustRegion.baseline("squares:scipy", "scipy's least_squares, restarted"),
    DFOLS.baseline("squares:DFO-LS", "DFO-LS, restarted"),
]
