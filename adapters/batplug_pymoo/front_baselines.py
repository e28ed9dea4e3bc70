"""`pymoo:NSGA2`, `NSGA3`, `SMSEMOA` and `MOEAD`, for several objectives, with pymoo's defaults."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any

import batplug
from batplug import check_count, check_number
from batplug_pymoo.peer import PymooPeer


@dataclass(kw_only=True)
class _FrontPeer(PymooPeer):
    objectives = (2, 100)
    supports = (*PymooPeer.supports, "orders")
    needs_finite_values = True
    pop_size: int = 100

    def __post_init__(self) -> None:
        self.require_pop_size(check_count("pop_size", self.pop_size), 4)

    @staticmethod
    def hurried(algorithm: Any, shared: dict[str, Any]) -> Any:
        if shared.keys() & {
            "repair",
            "mutation",
        }:  # among few whole numbers, 100 tries at a new child take seconds
            algorithm.mating.n_max_iterations = 5
        return algorithm


@dataclass(kw_only=True)
class NSGA2(_FrontPeer):
    """Non-dominated sorting with crowding (Deb et al. 2002)."""

    def build(self, **shared: Any) -> Any:
        from pymoo.algorithms.moo import nsga2

        return self.hurried(nsga2.NSGA2(self.pop_size, **shared), shared)


@dataclass(kw_only=True)
class SMSEMOA(_FrontPeer):
    """Selection by hypervolume (Beume et al. 2007). It is slow above three objectives."""

    def build(self, **shared: Any) -> Any:
        from pymoo.algorithms.moo import sms

        return self.hurried(sms.SMSEMOA(self.pop_size, **shared), shared)


@dataclass(kw_only=True)
class _Directed(_FrontPeer):
    def arguments_for(self, problem: batplug.Problem) -> dict[str, Any]:
        from pymoo.util.reference_direction import das_dennis

        count = problem.objectives
        sizes = (math.comb(parts + count - 1, parts) for parts in itertools.count(1))
        gaps = itertools.pairwise(abs(size - self.pop_size) for size in sizes)
        parts = next(parts for parts, (gap, later) in enumerate(gaps, 1) if later >= gap)
        return {"ref_dirs": das_dennis(parts, count)}


@dataclass(kw_only=True)
class NSGA3(_Directed):
    """Non-dominated sorting with reference directions (Deb and Jain 2014).

    It has a member for each of Das and Dennis's directions, whose number is nearest to `pop_size`.
    """

    def build(self, **shared: Any) -> Any:
        from pymoo.algorithms.moo import nsga3

        return self.hurried(nsga3.NSGA3(**shared), shared)


@dataclass(kw_only=True)
class MOEAD(_Directed):
    """Decomposition into neighbouring subproblems (Zhang and Li 2007).

    It has a member for each of Das and Dennis's directions, whose number is nearest to `pop_size`.
    """

    supports = ("integers", "orders", "x0")
    n_neighbors: int = 20
    prob_neighbor_mating: float = 0.9

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("n_neighbors", self.n_neighbors, at_least=2)
        check_number("prob_neighbor_mating", self.prob_neighbor_mating, at_least=0, at_most=1)

    def build(self, **shared: Any) -> Any:
        from pymoo.algorithms.moo import moead

        return moead.MOEAD(
            n_neighbors=self.n_neighbors, prob_neighbor_mating=self.prob_neighbor_mating, **shared
        )


BASELINES = [
    NSGA2.baseline("pymoo:NSGA2", "pymoo's NSGA-II, for several objectives"),
    NSGA3.baseline("pymoo:NSGA3", "pymoo's NSGA-III, for several objectives"),
    SMSEMOA.baseline("pymoo:SMSEMOA", "pymoo's SMS-EMOA, for several objectives"),
    MOEAD.baseline("pymoo:MOEAD", "pymoo's MOEA/D, for several objectives"),
]
