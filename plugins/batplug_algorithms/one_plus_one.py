"""The (1+1) evolutionary algorithm: the usual yardstick for a search of bits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import batplug


@dataclass(kw_only=True)
class OnePlusOne(batplug.Peer):
    """Changes each variable with a small chance, and keeps the child unless it is worse.

    A bit flips, and any other variable is drawn afresh. A child in which nothing would change is
    not evaluated (Carvalho Pinto and Doerr 2018).

    Attributes:
        changes: That chance, times the number of variables.
    """

    library = "batplug_algorithms"
    supports = ("integers", "x0")
    changes: float = 1.0

    def __post_init__(self) -> None:
        batplug.check_number("changes", self.changes, at_least=0.01)

    def attempt(self, meter: batplug.Meter, seed: int) -> None:
        rng, whole, chance = np.random.default_rng(seed), meter.problem.integer, self.changes
        low, sides = meter.low, meter.high - meter.low
        parent = self.starting_point(meter)
        if parent is None:
            shares = rng.random(meter.dim)
            parent = low + np.where(whole, np.floor(shares * (sides + 1)), shares * sides)
        least = meter(parent)
        while True:
            changed, shares = rng.random((2, meter.dim))
            if len(at := np.flatnonzero(changed * meter.dim < chance)):
                child, steps = parent.copy(), shares[at] * sides[at]
                others = (parent[at] - low[at] + 1 + np.floor(steps)) % (sides[at] + 1)
                child[at] = low[at] + np.where(whole[at], others, steps)
                if (value := meter(child)) <= least:
                    parent, least = child, value


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    return [OnePlusOne.baseline("ea:OnePlusOne", "The (1+1) evolutionary algorithm, for bits")]
