"""`fcmaes:BiteOpt`, which needs the extra `peers`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import batplug
from batplug import Array, Meter

_WORST = 1e300  # BiteOpt only compares values, and this is its own stand-in for NaN


@dataclass(kw_only=True)
class BiteOpt(batplug.Peer):
    """Vaneev's BiteOpt, which learns as it goes which of its ways of making a point pay off.

    Attributes:
        pop_size: By default, BiteOpt chooses it from the number of variables.
        depth: The number of populations that exchange points, which fcmaes calls `M`.
    """

    library = "fcmaes"
    supports = ("x0",)
    pop_size: int | None = None
    depth: int = 1

    def __post_init__(self) -> None:
        self.require_pop_size(self.pop_size, 6)
        batplug.check_number("depth", self.depth, at_least=1, at_most=36)
        self.require_module("fcmaes.bitecpp", extra="peers")

    def attempt(self, meter: Meter, seed: int) -> None:
        from fcmaes import bitecpp
        from scipy.optimize import Bounds

        raised: list[BaseException] = []

        def evaluate(x: Array) -> float:
            if raised:
                return -np.inf  # below `stop_fitness`, which ends the search
            try:
                return max(min(meter(x), _WORST), -_WORST)
            except BaseException as error:  # fcmaes would swallow it
                raised.append(error)
                return -np.inf

        bitecpp.minimize(
            evaluate,
            Bounds(meter.low, meter.high),
            x0=self.starting_point(meter),
            max_evaluations=min(meter.budget - meter.nfev, 2**31 - 1),
            stop_fitness=-2 * _WORST,
            M=self.depth,
            popsize=self.pop_size or 0,
            rg=np.random.default_rng(seed),
        )
        if raised:
            raise raised.pop()


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    return [BiteOpt.baseline("fcmaes:BiteOpt", "BiteOpt, from fcmaes (needs batplug[peers])")]
