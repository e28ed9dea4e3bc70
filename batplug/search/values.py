"""Reading what an objective returned."""

from __future__ import annotations

from numbers import Number
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.types import Array


def read_value(value: Any) -> float:
    """One number: a float of any width, an int, or an array with one element."""
    if isinstance(value, float | int):
        return float(value)
    numbers = as_numbers(value)
    if numbers is None or numbers.size != 1:
        raise InputError(f"the objective must return one real number, but gave {value!r:.200}")
    return numbers.item()


def read_values(values: Any, count: int, name: str = "the objective's values") -> Array:
    """One number for each of `count` points, in a new array."""
    numbers = as_numbers(values)
    if numbers is None or numbers.size != count or numbers.shape[:1] not in ((), (count,)):
        shape = "" if numbers is None else f"shape {numbers.shape}: "
        raise InputError(
            f"{name} must be one real number for each of {count} points, not {shape}{values!r:.200}"
        )
    return numbers.reshape(count)


def as_numbers(value: Any) -> Array | None:
    """A new float array, or None if `value` holds anything but real numbers."""
    try:
        array = np.asarray(value)
        exact = array.dtype == object and all(isinstance(each, Number) for each in array.flat)
        return array.astype(float) if exact or array.dtype.kind in "fiub" else None
    except (TypeError, ValueError, OverflowError):
        return None
