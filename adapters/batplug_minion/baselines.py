"""`minion:ARRDE`, `minion:LSHADE` and `minion:LSRTDE`, which need the extra `peers`."""

from __future__ import annotations

from dataclasses import dataclass

import batplug
from batplug import Meter


@dataclass(kw_only=True)
class MinionPeer(batplug.Peer):
    """The algorithm of Minion's that the class is named after, with its defaults.

    Attributes:
        pop_size: The first population, which shrinks as the budget is spent. By default, Minion
            chooses it.
    """

    library = "minionpy"
    needs_finite_values = True  # they weigh each success by the size of its improvement
    supports = ("x0",)
    pop_size: int | None = None

    def __post_init__(self) -> None:
        self.require_pop_size(self.pop_size, 5)
        self.require_module("minionpy", extra="peers")

    def attempt(self, meter: Meter, seed: int) -> None:
        from minionpy import Minimizer

        raised: list[BaseException] = []

        def evaluate(points: list[list[float]]) -> list[float]:
            try:
                return meter.batch(points).tolist() if points else []
            except BaseException as error:  # Minion passes on only its text, in a RuntimeError
                raised.append(error)
                raise

        x0 = self.starting_point(meter)
        minimizer = Minimizer(
            evaluate,
            list(zip(meter.low.tolist(), meter.high.tolist(), strict=True)),
            x0=None if x0 is None else [x0.tolist()],
            algo=type(self).__name__,
            maxevals=meter.budget - meter.nfev,
            seed=seed,
            options={"population_size": self.pop_size} if self.pop_size else None,
        )
        try:
            minimizer.optimize()
        except Exception:
            if not raised:
                raise
        if raised:
            raise raised.pop()


class ARRDE(MinionPeer):
    """Differential evolution that restarts, and then refines what its restarts found."""


class LSHADE(MinionPeer):
    """Differential evolution that learns its parameters from a history of successes."""


class LSRTDE(MinionPeer):
    """Differential evolution that sets its scale factor by its rate of success."""


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    extra = "(needs batplug[peers])"
    return [
        ARRDE.baseline("minion:ARRDE", f"Minion's adaptive restart-refine DE {extra}"),
        LSHADE.baseline("minion:LSHADE", f"Minion's L-SHADE {extra}"),
        LSRTDE.baseline("minion:LSRTDE", f"Minion's success-rate DE {extra}"),
    ]
