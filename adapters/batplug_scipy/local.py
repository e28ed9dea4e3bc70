"""scipy's local searches under constraints, started again from a random point whenever they end."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

import batplug
from batplug import Array, Meter, check_number

_MARGIN = 1e-12  # of a constraint's size; a search that aims at the limit ends just outside it
_ROUNDING = 1e-15  # in sides of the box


class LocalSearch(batplug.Peer):
    """The method of `scipy.optimize.minimize` that the class is named after, in a unit box."""

    library = "scipy"
    needs_finite_values = True
    supports = ("constraints", "x0")

    @abstractmethod
    def options(self, meter: Meter, size: float) -> dict[str, Any]:
        """The method's options, for an objective that has been divided by `size`."""

    def attempt(self, meter: Meter, seed: int) -> None:
        from scipy.optimize import NonlinearConstraint, minimize

        side, x0 = meter.high - meter.low, self.starting_point(meter)
        drawn = np.random.default_rng(seed).random(meter.dim)
        start = drawn if x0 is None else (x0 - meter.low) / side
        memory = 2 * meter.dim + 10  # a gradient's points, and a line search's
        parts = meter.parts(memory)
        # SLSQP's first step is as long as the gradient, so it needs values near 1.
        first = parts.measurements(meter.low + start * side)
        size = abs(first.objective.item()) or 1.0
        recent, turns = np.tile(start, (memory, 1)), itertools.cycle(range(memory))

        def objective(u: Array) -> float:
            recent[next(turns)] = u
            return parts.objective(meter.low + u * side) / size

        def constraints(u: Array) -> Array:
            # COBYQA asks again for a recent point, rounded differently. It must not pay for that.
            gaps = np.abs(recent - u).max(axis=1)
            same = recent[gaps.argmin()] if gaps.min() < _ROUNDING else u
            return parts.limits(meter.low + same * side)

        limits = []
        if meter.problem.constrained:
            inside = -_MARGIN * np.abs(constraints(start))
            limits = [NonlinearConstraint(constraints, -np.inf, inside)]
        minimize(
            objective,
            start,
            method=type(self).__name__,
            bounds=None if meter.problem.unbounded else [(0, 1)] * meter.dim,
            constraints=limits,
            options=self.options(meter, size),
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

    def options(self, meter: Meter, size: float) -> dict[str, Any]:
        return {"ftol": self.ftol / max(size, 1.0), "maxiter": self.maxiter}


@dataclass(kw_only=True)
class COBYQA(LocalSearch):
    """A trust-region search on quadratic models. Its radii are shares of the box's side."""

    initial_tr_radius: float = 0.2
    final_tr_radius: float = 1e-9

    def __post_init__(self) -> None:
        largest = check_number("initial_tr_radius", self.initial_tr_radius, above=0, at_most=0.5)
        check_number("final_tr_radius", self.final_tr_radius, above=0, at_most=largest)

    def options(self, meter: Meter, size: float) -> dict[str, Any]:
        return {
            "initial_tr_radius": self.initial_tr_radius,
            "final_tr_radius": self.final_tr_radius,
            "maxfev": meter.budget,
        }
