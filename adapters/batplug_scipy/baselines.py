"""`scipy:DE`, `scipy:dual_annealing`, and restarts of scipy's local searches."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

import batplug
from batplug import Array, Meter, check_number
from batplug_scipy.local import COBYQA, LBFGSB, SLSQP, NelderMead

_POLISH_SHARE = 0.1  # of the budget; without a reserve the budget would end before the polish


@dataclass(kw_only=True)
class DE(batplug.Peer):
    """`scipy.optimize.differential_evolution`, with its defaults.

    Attributes:
        pop_size: The number of members, not scipy's multiplier. By default, 15 per variable.
        F: scipy's `mutation`. By default it is drawn from [0.5, 1) each generation.
        CR: scipy's `recombination`.
    """

    library = "scipy"
    supports = ("constraints", "integers", "x0")
    pop_size: int | None = None
    strategy: Literal[
        "best1bin", "best1exp", "best2bin", "best2exp",
        "rand1bin", "rand1exp", "rand2bin", "rand2exp",
        "randtobest1bin", "randtobest1exp", "currenttobest1bin", "currenttobest1exp",
    ] = "best1bin"  # fmt: skip
    F: float | None = None
    CR: float = 0.7
    tol: float = 0.01
    polish: bool = True
    updating: Literal["immediate", "deferred"] = "immediate"

    def __post_init__(self) -> None:
        self.require_pop_size(self.pop_size, 6 if self.strategy.startswith("rand2") else 5)
        if self.F is not None:
            check_number("F", self.F, at_least=0, below=2)
        check_number("CR", self.CR, at_least=0, at_most=1)
        check_number("tol", self.tol, at_least=0)

    def attempt(self, meter: Meter, seed: int) -> None:
        try:
            self._evolve(meter, seed)
        except RuntimeError as error:  # scipy blames its map for the objective's own errors
            if "map-like" in str(error) and error.__cause__:
                raise error.__cause__ from None
            raise

    def _evolve(self, meter: Meter, seed: int) -> None:
        from scipy.optimize import NonlinearConstraint, differential_evolution
        from scipy.stats.qmc import LatinHypercube

        def evaluate(x: Array) -> Array | float:
            return meter(x) if x.ndim == 1 else meter.batch(x.T)

        rng = np.random.default_rng(seed)
        size = self.pop_size or 15 * meter.dim
        first = LatinHypercube(meter.dim, rng=rng).random(size)
        generations = (meter.budget - meter.nfev) / size
        problem = meter.problem
        margin = problem.integer / 2  # scipy widens an integer's range by this at either end
        arguments: dict[str, Any] = {"func": evaluate, "vectorized": self.updating == "deferred"}
        if problem.constrained:
            parts = meter.parts(memory=size + 4 * meter.dim)
            limits = NonlinearConstraint(parts.limits, -np.inf, 0)
            arguments = {"func": parts.objective, "constraints": limits}
        init = meter.low - margin + first * (meter.high - meter.low + 2 * margin)
        if (x0 := self.starting_point(meter)) is not None:
            init[0] = x0
        differential_evolution(
            bounds=problem.bounds,
            integrality=problem.integer,
            strategy=self.strategy,
            maxiter=int(generations * (1 - _POLISH_SHARE)) - 1 if self.polish else meter.budget,
            init=init,
            mutation=(0.5, 1) if self.F is None else self.F,
            recombination=self.CR,
            tol=self.tol,
            polish=self.polish,
            updating=self.updating,
            rng=rng,
            **arguments,
        )


@dataclass(kw_only=True)
class DualAnnealing(batplug.Peer):
    """`scipy.optimize.dual_annealing`, with its defaults and under its names."""

    library = "scipy"
    needs_finite_values = True
    supports = ("x0",)
    initial_temp: float = 5230.0
    restart_temp_ratio: float = 2e-5
    visit: float = 2.62
    accept: float = -5.0
    no_local_search: bool = False

    def __post_init__(self) -> None:
        check_number("initial_temp", self.initial_temp, above=0.01, at_most=5e4)
        check_number("restart_temp_ratio", self.restart_temp_ratio, above=0, below=1)
        check_number("visit", self.visit, above=1, below=3)
        check_number("accept", self.accept, above=-1e4, at_most=-5)

    def attempt(self, meter: Meter, seed: int) -> None:
        from scipy.optimize import dual_annealing

        x0 = self.starting_point(meter)
        dual_annealing(meter, meter.problem.bounds, x0=x0, rng=seed, **asdict(self))


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    return [
        DE.baseline("scipy:DE", "scipy's differential evolution, polished by L-BFGS-B"),
        DualAnnealing.baseline("scipy:dual_annealing", "scipy's annealing with local searches"),
        SLSQP.baseline("scipy:SLSQP", "scipy's sequential quadratic programming, restarted"),
        COBYQA.baseline("scipy:COBYQA", "scipy's derivative-free quadratic models, restarted"),
        LBFGSB.baseline("scipy:L-BFGS-B", "scipy's quasi-Newton search, restarted"),
        NelderMead.baseline("scipy:Nelder-Mead", "scipy's simplex search, restarted"),
    ]
