"""scipy's local searches, started again from a random point whenever they end."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import batplug
from batplug import Array, Meter, check_number

_MARGIN = 1e-12  # of a constraint's size; a search that aims at the limit ends just outside it
_ROUNDING = 1e-15  # in sides of the box


class LocalSearch(batplug.Peer):
    """A method of `scipy.optimize.minimize`, in a unit box."""

    library = "scipy"
    needs_finite_values = True
    supports: ClassVar[Collection[str]] = ("constraints", "x0")
    method: ClassVar[str]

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

        limits, reach = [], (meter.problem.reach - meter.low[:, None]) / side[:, None]
        if meter.problem.constrained:
            inside = -_MARGIN * np.abs(constraints(start))
            limits = [NonlinearConstraint(constraints, -np.inf, inside)]
        minimize(
            objective,
            start,
            method=self.method,
            bounds=None if np.isinf(reach).all() else reach,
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

    method = "SLSQP"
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

    method = "COBYQA"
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


@dataclass(kw_only=True)
class LBFGSB(LocalSearch):
    """A quasi-Newton search, with gradients by forward differences.

    Attributes:
        ftol: The relative gain at which a search ends. scipy's own stops short of most targets.
        eps: The length of a difference, as a share of the box's side.
    """

    method = "L-BFGS-B"
    supports = ("x0",)
    ftol: float = 1e-15
    eps: float = 1e-9

    def __post_init__(self) -> None:
        check_number("ftol", self.ftol, above=0)
        check_number("eps", self.eps, above=0, below=0.5)

    def options(self, meter: Meter, size: float) -> dict[str, Any]:
        limits = {"maxfun": meter.budget, "maxiter": meter.budget}
        return {"ftol": self.ftol / max(size, 1.0), "gtol": 0.0, "eps": self.eps, **limits}


@dataclass(kw_only=True)
class NelderMead(LocalSearch):
    """The simplex search of Nelder and Mead (1965).

    Attributes:
        xatol: The size of simplex at which a search ends, as a share of the box's side.
        adaptive: Whether its coefficients follow the dimension, as in Gao and Han (2012).
    """

    method = "Nelder-Mead"
    supports = ("x0",)
    xatol: float = 1e-10
    adaptive: bool = True

    def __post_init__(self) -> None:
        check_number("xatol", self.xatol, above=0)

    def options(self, meter: Meter, size: float) -> dict[str, Any]:
        adaptive = self.adaptive and meter.dim > 1  # in one variable it would shrink to a point
        return {"xatol": self.xatol, "fatol": np.inf, "adaptive": adaptive, "maxfev": meter.budget}
