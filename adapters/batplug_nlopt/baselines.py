"""`nlopt:BOBYQA`, which needs the extra `peers`."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

import numpy as np

import batplug
from batplug import Array, Meter, check_number


@dataclass(kw_only=True)
class BOBYQA(batplug.Peer):
    """Powell's trust-region search on quadratic models, in a unit box.

    Attributes:
        step: The first radius, as a share of the box's side.
        xtol: The radius at which a search ends.
        restart: How far from the best point the next search begins, as a share of the side. With
            none, it begins anywhere.
    """

    library = "nlopt"
    needs_finite_values = True
    supports = ("x0",)
    revision = 2
    step: float = 0.1
    xtol: float = 1e-10
    restart: float | None = 0.05

    def __post_init__(self) -> None:
        check_number("step", self.step, above=0, at_most=0.5)
        check_number("xtol", self.xtol, above=0, below=self.step)
        if self.restart is not None:
            check_number("restart", self.restart, above=0)
        self.require_module("nlopt", extra="peers")

    def attempt(self, meter: Meter, seed: int) -> None:
        import nlopt

        rng, side = np.random.default_rng(seed), meter.high - meter.low
        start = rng.random(meter.dim)
        if (x0 := self.starting_point(meter)) is not None:
            start = (x0 - meter.low) / side
            room = np.abs(x0 - meter.problem.reach.T) / side
            if ((room > 0) & (room <= self.step)).any():  # BOBYQA moves such a start inwards
                meter(x0)
        elif meter.x is not None and self.restart is not None:
            start = (meter.x - meter.low) / side + rng.normal(0, self.restart, meter.dim)
        search = nlopt.opt(nlopt.LN_BOBYQA, meter.dim)
        raised: list[BaseException] = []

        def objective(u: Array, gradient: Array) -> float:
            try:
                return 0.0 if raised else meter(meter.low + u * side)
            except BaseException as error:  # it would not pass safely through the C code
                raised.append(error)
                search.force_stop()
                return 0.0

        lower, upper = (meter.problem.reach.T - meter.low) / side
        search.set_min_objective(objective)
        search.set_lower_bounds(lower)
        search.set_upper_bounds(upper)
        search.set_initial_step(self.step)
        search.set_xtol_abs(self.xtol)
        with contextlib.suppress(nlopt.ForcedStop, nlopt.RoundoffLimited):
            search.optimize(np.clip(start, lower, upper))
        if raised:
            raise raised.pop()


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    return [BOBYQA.baseline("nlopt:BOBYQA", "Powell's quadratic models, restarted near the best")]
