"""Reading the user's bounds and points as arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.types import Array

LARGEST_INTEGER = 2**53 - 1  # points are floats, which skip whole numbers beyond this


def check_integer(name: str, number: float) -> None:
    """Refuse a finite bound or step of an integer variable, if floats cannot count that far."""
    if LARGEST_INTEGER < abs(number) < np.inf:
        raise InputError(
            f"{name} must be within ±(2**53 - 1), since floats skip whole numbers beyond that, "
            f"not {number!r:.40}; search an offset or a multiple, or use a real variable"
        )


def read_bounds(bounds: Any, *, finite: bool = True) -> Array:
    """Checked bounds of shape (D, 2), from (low, high) pairs, a table, or scipy's `Bounds`."""
    try:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        sides = np.array(bounds if hasattr(bounds, "__array__") else list(bounds), dtype=object)
        pairs = np.where(np.equal(sides, np.array(None)), [-np.inf, np.inf], sides).astype(float)
    except (TypeError, ValueError, OverflowError):
        sides = pairs = np.empty(0)
    if sides.ndim != 2 or sides.shape[1] != 2 or not len(sides):
        raise InputError(f"bounds must be a (low, high) pair per variable, not {bounds!r:.80}")
    for i, (low, high) in enumerate(pairs.tolist()):
        closed = abs(low) < np.inf and abs(high) < np.inf
        if not closed and (finite or not (low < np.inf and high > -np.inf)):
            raise InputError(f"the bounds of variable {i} must be finite, not ({low}, {high})")
        if low > high:
            raise InputError(f"the bounds of variable {i} have low {low} above high {high}")
        if closed and high - low == np.inf:
            raise InputError(f"the bounds of variable {i} are further apart than a float can hold")
    return pairs


def bounds_for(bounds: Any, x0: Any) -> Array:
    """The checked bounds. None, or a `Bounds` of two numbers, holds for every variable of `x0`."""
    if bounds is None and x0 is None:
        raise InputError("give bounds, or an x0 to start from")
    pairs = read_bounds([(None, None)] if bounds is None else bounds, finite=False)
    if x0 is not None and len(pairs) == 1 and (bounds is None or hasattr(bounds, "lb")):
        return np.repeat(pairs, max(read_rows("x0", x0).shape[-1], 1), axis=0)
    return pairs


def read_rows(name: str, points: Any) -> Array:
    """A point or several as a new array of rows."""
    try:
        if np.iscomplexobj(points) or np.ma.is_masked(points):
            raise TypeError
        return np.array(points, dtype=float, ndmin=2)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be real numbers, not {points!r:.80}") from None
