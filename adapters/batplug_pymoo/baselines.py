"""`pymoo:DE`, `PSO`, `GA`, `CMAES` and `ISRES`, with pymoo's defaults."""

from __future__ import annotations

import functools
import re
from dataclasses import asdict, dataclass
from typing import Any

import batplug
from batplug import check_number
from batplug_pymoo import front_baselines
from batplug_pymoo.peer import PymooPeer

_DE_VARIANTS = [
    f"DE/{base}/{differences}/{crossover}"
    for base in ("best", "rand", "target-to-best")
    for differences in (1, 2)
    for crossover in ("bin", "exp")
]


@dataclass(kw_only=True)
class DE(PymooPeer):
    """Differential evolution. `prob_mut` is the chance of pymoo's extra polynomial mutation."""

    pop_size: int = 100
    variant: str = "DE/best/1/bin"
    F: float = 0.5
    CR: float = 0.2
    jitter: bool = False
    prob_mut: float = 0.1

    def __post_init__(self) -> None:
        spelt = "DE/" + re.sub("(?i)^DE/", "", str(self.variant))
        self.variant = batplug.choose("variant", spelt, _DE_VARIANTS)
        self.require_pop_size(self.pop_size, 6 if "/2/" in self.variant else 4)
        check_number("F", self.F, at_least=0)
        check_number("CR", self.CR, at_least=0, at_most=1)
        check_number("prob_mut", self.prob_mut, at_least=0, at_most=1)

    def build(self, **shared: Any) -> Any:
        from pymoo.algorithms.soo.nonconvex import de

        return de.DE(**asdict(self), **shared)


@dataclass(kw_only=True)
class PSO(PymooPeer):
    """Particle swarm. While `adaptive`, `w`, `c1` and `c2` are only where they start."""

    pop_size: int = 25
    w: float = 0.9
    c1: float = 2.0
    c2: float = 2.0
    adaptive: bool = True
    max_velocity_rate: float = 0.2
    pertube_best: bool = True

    def __post_init__(self) -> None:
        self.require_pop_size(self.pop_size, 2)
        check_number("max_velocity_rate", self.max_velocity_rate, above=0)

    def build(self, **shared: Any) -> Any:
        from pymoo.algorithms.soo.nonconvex import pso

        return pso.PSO(**asdict(self), **shared)


@dataclass(kw_only=True)
class GA(PymooPeer):
    """A genetic algorithm with simulated binary crossover and polynomial mutation.

    On bits it has two-point crossover and flips, and on an order, order crossover and inversion.

    Attributes:
        prob_cross: The chance that two parents are crossed.
        prob_mut: The chance that a variable mutates. By default, 1/D and at most a half.
    """

    supports = (*PymooPeer.supports, "orders")
    pop_size: int = 100
    n_offsprings: int | None = None
    prob_cross: float = 0.9
    prob_mut: float | None = None

    def __post_init__(self) -> None:
        self.require_pop_size(self.pop_size, 2)
        if self.n_offsprings is not None:
            batplug.check_count("n_offsprings", self.n_offsprings)
        check_number("prob_cross", self.prob_cross, at_least=0, at_most=1)
        check_number("prob_mut", self.prob_mut or 0, at_least=0, at_most=1)

    def build(self, **shared: Any) -> Any:
        from pymoo.algorithms.soo.nonconvex import ga

        operators = {"crossover": ga.SBX(), "mutation": ga.PM()} | shared
        operators["crossover"].prob, operators["mutation"].prob_var = self.prob_cross, self.prob_mut
        algorithm = ga.GA(self.pop_size, n_offsprings=self.n_offsprings, **operators)
        if shared:  # among few whole numbers, pymoo's 100 tries at a new child take seconds
            algorithm.mating.n_max_iterations = 5
        return algorithm


@dataclass(kw_only=True)
class CMAES(PymooPeer):
    """CMA-ES with restarts. `sigma` is a share of the box's width."""

    supports = ("constraints", "x0")
    revision = 2
    pop_size: int | None = None
    sigma: float = 0.1
    restarts: int = 9
    bipop: bool = False

    def __post_init__(self) -> None:
        self.require_pop_size(self.pop_size, 3)
        check_number("sigma", self.sigma, above=0)
        batplug.check_count("restarts", self.restarts, at_least=0)

    def build(self, **shared: Any) -> Any:
        from pymoo.algorithms.soo.nonconvex import cmaes

        return cmaes.CMAES(signals_filename="", **asdict(self))

    def start_from(self, x0: batplug.Array, algorithm: Any) -> None:
        algorithm.initialization.sampling = x0[None].copy()  # as its argument `x0` does


@dataclass(kw_only=True)
class ISRES(PymooPeer):
    """Runarsson and Yao's (2005) evolution strategy with stochastic ranking, for constraints.

    Attributes:
        pop_size: The number of parents. By default, a seventh of the offspring.
        n_offsprings: By default 200, or seven times `pop_size` if that is given.
    """

    supports = ("constraints", "x0")
    pop_size: int | None = None
    n_offsprings: int | None = None
    gamma: float = 0.85
    alpha: float = 0.2

    def __post_init__(self) -> None:
        self.require_pop_size(self.pop_size, 2)
        if self.n_offsprings is not None:
            least = 2 * self.pop_size if self.pop_size else 8
            batplug.check_count("n_offsprings", self.n_offsprings, at_least=least)
        check_number("gamma", self.gamma, at_least=0)
        check_number("alpha", self.alpha, above=0, at_most=1)

    def build(self, **shared: Any) -> Any:
        from pymoo.algorithms.soo.nonconvex import isres

        return isres.ISRES(**asdict(self))

    def set_up(self, meter: batplug.Meter, seed: int) -> Any:
        algorithm = super().set_up(meter, seed)
        # pymoo leaves the ranking to draw from a new generator, so a seed would not repeat a run.
        ranking = algorithm.survival
        ranking.do = functools.partial(ranking.do, random_state=algorithm.random_state)
        return algorithm


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    return [
        DE.baseline("pymoo:DE", "pymoo's differential evolution, best/1/bin by default"),
        PSO.baseline("pymoo:PSO", "pymoo's adaptive particle swarm"),
        GA.baseline("pymoo:GA", "pymoo's genetic algorithm, for reals, bits or an order"),
        CMAES.baseline("pymoo:CMAES", "pymoo's CMA-ES, with restarts"),
        ISRES.baseline("pymoo:ISRES", "pymoo's evolution strategy with stochastic ranking"),
        *front_baselines.BASELINES,
    ]
