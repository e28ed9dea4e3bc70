"""The loss of a fit: what each residual costs, by the definitions of scipy's `least_squares`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, check_number, choose
from batplug.contracts.types import Array
from batplug.search.domain.values import as_numbers

_LEAST_WEIGHT = float(np.finfo(float).eps)


def _soft_l1(z: Array) -> tuple[Array, Array, Array]:
    root = np.sqrt(1 + z)
    return 2 * np.expm1(np.log1p(z) / 2), 1 / root, -0.5 / root**3


def _huber(z: Array) -> tuple[Array, Array, Array]:
    root = np.sqrt(np.maximum(z, 1.0))
    return np.where(z > 1, 2 * root - 1, z), 1 / root, np.where(z > 1, -0.5 / root**3, 0.0)


def _cauchy(z: Array) -> tuple[Array, Array, Array]:
    return np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2


def _arctan(z: Array) -> tuple[Array, Array, Array]:
    return np.arctan(z), 1 / (1 + z * z), -2 * z / (1 + z * z) ** 2


_ROBUST = {"soft_l1": _soft_l1, "huber": _huber, "cauchy": _cauchy, "arctan": _arctan}


@dataclass(frozen=True)
class Loss:
    """A residual r costs scale² · ρ(z), where z is (r / scale)².

    Attributes:
        rho: Gives ρ and its first two derivatives for an array of z. None stands for ρ(z) = z.
        scale: The size of residual at which a robust loss parts from the square.
    """

    rho: Callable[[Array], Any] | None = None
    scale: float = 1.0

    @property
    def label(self) -> str | None:
        """The loss in words, as checkpoints and results record it. None for plain squares."""
        if self.rho is None:
            return None
        name = getattr(self.rho, "__name__", type(self.rho).__name__).removeprefix("_")
        return f"{name} with f_scale={self.scale!r}"

    @np.errstate(all="ignore")
    def total(self, residuals: Array) -> float:
        """The cost of all the residuals together."""
        return float(np.square(self.roots(residuals)).sum())

    def roots(self, residuals: Array) -> Array:
        """The signed root of each cost. A search can treat these as the residuals of a plain fit.

        A residual that is not finite stays so, even under a loss that has a ceiling.
        """
        if self.rho is None:
            return residuals
        with np.errstate(all="ignore"):
            costs = self.rho(np.square(residuals / self.scale))[0]
            roots = np.copysign(self.scale * np.sqrt(costs), residuals)
        return np.where(np.isfinite(residuals), roots, residuals)

    @np.errstate(all="ignore")
    def weights(self, residuals: Array) -> Array:
        """The curvature of each cost, as a share of that of a square. It is kept above zero."""
        if self.rho is None:
            return np.ones(len(residuals))
        z = np.square(residuals / self.scale)
        _, first, second = self.rho(z)
        return np.fmax(first + 2 * second * z, _LEAST_WEIGHT)


def read_loss(loss: Any, f_scale: Any) -> Loss:
    """The loss for these arguments of `least_squares`."""
    scale = check_number("f_scale", f_scale, above=0)
    if not callable(loss):
        name = choose("loss", loss, ["linear", *_ROBUST])
        return Loss() if name == "linear" else Loss(_ROBUST[name], scale)
    rows = as_numbers(loss(np.array([0.0, 0.5, 2.0, 100.0])))
    if rows is None or rows.shape != (3, 4):
        raise InputError(
            "a callable loss must take an array of squared residuals, and return three rows: its "
            "values, its first derivatives and its second derivatives"
        )
    if rows[0, 0] != 0 or not (rows[0] >= 0).all():
        raise InputError("a callable loss must be 0 for a residual of 0, and never negative")
    return Loss(loss, scale)
