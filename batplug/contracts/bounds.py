"""The rules that put a point within its bounds."""

from __future__ import annotations

from typing import Any

import numpy as np

from batplug.contracts.types import Array

_SINGLE = 2.0**-23  # the relative rounding error of float32
_DOUBLE = 2.0**-50  # and that of a few sums in float64


def admissible(points: Any, least: Array, most: Array, integer: Any) -> Array:
    """The nearest points that may be evaluated, in a new array. NaN ends on a bound.

    `integer` flags the variables to round, or is None. Their limits must be whole numbers.
    """
    inside = np.fmax(np.fmin(points, most), least)
    if integer is None:
        return inside
    return np.where(integer, np.rint(inside) + 0.0, inside)  # + 0.0 turns -0.0 to 0.0


def without_rounding(points: Array, bounds: Array) -> Array:
    """A user's points, with each coordinate that only rounding took past a bound put on it."""
    low, high = bounds.T
    size = np.where(np.isinf(bounds), 1.0, np.abs(bounds)).max(axis=1)
    inside = np.clip(points, low, high)
    slack = _DOUBLE * size + np.minimum(_SINGLE * np.abs(inside), 1e-3 * (high - low))
    return np.where(np.abs(points - inside) <= slack, inside, points)
