"""scipy's local searches under constraints, started again from a random point whenever they end."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import batplug
from batplug import Array, Meter, check_number


class LocalSearch(batplug.Peer):
    """The method of `scipy.optimize.minimize` that the class is named after, in a unit box."""

    library = "scipy"
    needs_finite_values = True
    supports = ("constraints", "x0")

    @abstractmethod
    def options(self, meter: Meter) -> dict[str, Any]:
        """The method's options."""

    def attempt(self, meter: Meter, seed: int) -> None:
        from scipy.optimize import NonlinearConstraint, minimize

        problem, width = meter.problem, meter.high - meter.low

        def in_unit_box(function: Callable[[Array], Any]) -> Callable[[Array], Any]:
            return lambda share: function(meter.low + share * width)

        x0 = self.starting_point(meter)
        parts = meter.parts(memory=2 * meter.dim + 10)  # a gradient's points, and a line search's
        limits = [
            NonlinearConstraint(in_unit_box(part), least, 0)
            for given, part, least in [
                (problem.constraints, parts.inequalities, -np.inf),
                (problem.equalities, parts.equalities, 0),
            ]
            if given
        ]
        minimize(
            in_unit_box(parts.objective if limits else meter),
            np.random.default_rng(seed).random(meter.dim)
            if x0 is None
            else (x0 - meter.low) / width,
            method=type(self).__name__,
            bounds=None if problem.unbounded else [(0, 1)] * meter.dim,
            constraints=limits,
            options=self.options(meter),
        )


@dataclass(kw_only=True)
class SLSQP(LocalSearch):
    """Sequential least-squares programming, with gradients by forward differences.

    Attributes:
        ftol: The precision at which a search ends. scipy's own 1e-6 stops short of most targets.
        maxiter: The most iterations of one search.
    """

    ftol: float = 1e-12
    maxiter: int = 500

    def __post_init__(self) -> None:
        check_number("ftol", self.ftol, above=0)
        batplug.check_count("maxiter", self.maxiter)

    def options(self, meter: Meter) -> dict[str, Any]:
        return {"ftol": self.ftol, "maxiter": self.maxiter}


@dataclass(kw_only=True)
class COBYQA(LocalSearch):
    """A trust-region search on quadratic models. Its radii are shares of the box's width."""

    initial_tr_radius: float = 0.2
    final_tr_radius: float = 1e-9

    def __post_init__(self) -> None:
        largest = check_number("initial_tr_radius", self.initial_tr_radius, above=0, at_most=0.5)
        check_number("final_tr_radius", self.final_tr_radius, above=0, at_most=largest)

    def options(self, meter: Meter) -> dict[str, Any]:
        return {
            "initial_tr_radius": self.initial_tr_radius,
            "final_tr_radius": self.final_tr_radius,
            "maxfev": meter.budget,
        }
