"""Reading the user's numbers, flags and arguments."""

from __future__ import annotations

import inspect
from numbers import Number
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array

_SEVERAL = (
    "; for several objectives, use batplug.find_front or batplug.FrontOptimizer, or in a study give"
    " directions"
)


def read_value(value: Any) -> float:
    """One number: a float of any size, an int, or an array with one element."""
    if isinstance(value, float | int):
        return float(value)
    numbers = as_numbers(value)
    if numbers is None or numbers.size != 1:
        hint = _SEVERAL if numbers is not None and numbers.size > 1 else ""
        raise InputError(
            f"the objective must return one real number, but gave {value!r:.200}{hint}"
        )
    return numbers.item()


def read_values(values: Any, count: int, name: str = "the objective's values") -> Array:
    """One number for each of `count` points, in a new array."""
    numbers = as_numbers(values)
    if numbers is None or numbers.size != count or numbers.shape[:1] not in ((), (count,)):
        shape = "" if numbers is None else f"shape {numbers.shape}: "
        several = numbers is not None and numbers.size > count and name != "violations"
        raise InputError(
            f"{name} must be one real number for each of {count} points, not {shape}{values!r:.200}"
            + (_SEVERAL if several else "")
        )
    return numbers.reshape(count)


def read_rows_for(rows: Any, count: int, name: str) -> Array:
    """A row of numbers for each of `count` points, in a new array. None gives empty rows."""
    if rows is None or (isinstance(rows, list | tuple) and not rows):
        return np.empty((count, 0))
    numbers = as_numbers(rows)
    fits = numbers is not None and (
        numbers.shape[:1] == (count,) or (count == 1 and numbers.ndim < 2)
    )
    if numbers is None or not fits or numbers.ndim > 2:
        raise InputError(
            f"{name} must be a row of numbers for each of {count} points, as np.column_stack "
            f"makes, not {rows!r:.200}"
        )
    return numbers.reshape(count, -1)


def read_limits(rows: Any, count: int, name: str) -> list[list[float]]:
    """Constraints' values, a row for each point. A condition that holds becomes −1, else 1."""
    numbers = read_rows_for(rows, count, name)
    if numbers.size and (conditions := conditions_in(rows).reshape(numbers.shape)).any():
        if name == "equalities":
            raise InputError(f"equalities must be a row of numbers, not conditions: {rows!r:.200}")
        numbers = np.where(conditions, 1.0 - 2.0 * numbers, numbers)
    return numbers.tolist()  # type: ignore[no-any-return]


def read_evaluation(returned: Any, tolerance: float) -> Evaluation:
    """A new record for what was returned at one point: a number, or an `Evaluation`."""
    if not isinstance(returned, Evaluation):
        return Evaluation(read_value(returned))
    if returned.failure:
        return Evaluation(np.nan, failure=str(returned.failure))
    (evaluation,) = read_evaluations(returned, 1, tolerance, "the objective's value")
    return evaluation


def read_evaluations(returned: Any, count: int, tolerance: float, name: str) -> list[Evaluation]:
    """Likewise for several points: numbers, a list of `Evaluation`s, or one that holds arrays."""
    if not holds_evaluations(returned):
        return list(map(Evaluation, read_values(returned, count, name).tolist()))
    if not isinstance(returned, Evaluation):
        if len(returned) != count:
            raise InputError(f"{name} must be one for each of {count} points, not {len(returned)}")
        return [read_evaluation(each, tolerance) for each in returned]
    if returned.failure:
        return [read_evaluation(returned, tolerance) for _ in range(count)]
    values = read_values(returned.value, count, name).tolist()
    below = read_limits(returned.inequalities, count, "inequalities")
    near = read_limits(returned.equalities, count, "equalities")
    return [
        Evaluation(value, g, h, [tolerance] * len(h), returned=(len(g), len(h)))
        for value, g, h in zip(values, below, near, strict=True)
    ]


def holds_evaluations(returned: Any) -> bool:
    """Whether it is an `Evaluation`, or a list with one in it."""
    if isinstance(returned, list | tuple):
        return any(isinstance(each, Evaluation) for each in returned)
    return isinstance(returned, Evaluation)


def read_flag(name: str, flag: Any) -> bool:
    """True or false. Text such as "no" would otherwise count as true."""
    if flag is not None and not (isinstance(flag, int | np.integer | np.bool_) and flag in (0, 1)):
        raise InputError(f"{name} must be True or False, not {flag!r:.80}")
    return bool(flag)


def conditions_in(value: Any) -> Any:
    """For each number in `value`, flattened, whether it was given as true or false."""
    if isinstance(value, list | tuple) and value:
        return np.concatenate([conditions_in(each) for each in value])
    array = np.asarray(value)
    if array.dtype == object:
        return np.array([isinstance(each, bool | np.bool_) for each in array.flat], dtype=bool)
    return np.full(array.size, array.dtype == bool)


def as_numbers(value: Any) -> Array | None:
    """A new float array, or None if `value` holds anything but real numbers.

    A value that is masked, or is pandas' `NA`, becomes NaN.
    """
    try:
        array = np.asarray(value if type(value) is np.ndarray else _plain(value))
        if array.dtype == object:
            array = np.array([_plain(each) for each in array.flat], object).reshape(array.shape)
            real = all(isinstance(each, Number | np.bool_) for each in array.flat)
        else:
            real = array.dtype.kind in "fiub" or np.can_cast(array.dtype, float)  # bfloat16 can
        return array.astype(float) if real else None
    except (TypeError, ValueError, OverflowError):
        return None


def _plain(value: Any) -> Any:
    """Other libraries' kinds of number, as numpy can read them."""
    if isinstance(value, list | tuple):
        return [each if isinstance(each, float) else _plain(each) for each in value]
    if isinstance(value, np.ndarray) and hasattr(value, "mask"):
        return np.where(np.ma.getmaskarray(value), np.nan, np.ma.getdata(value))
    if isinstance(value, np.generic) and value.dtype.kind == "V":
        return value.item()
    if hasattr(value, "detach"):  # a tensor may have a gradient, or a type that numpy lacks
        return value.tolist()
    return np.nan if type(value).__name__ == "NAType" else value


def read_args(fun: Any, args: Any) -> tuple[Any, ...]:
    """The further arguments of `fun`. A list is one argument, unless `fun` needs it unpacked."""
    if isinstance(args, tuple):
        return args
    listed = isinstance(args, list) or (isinstance(args, np.ndarray) and args.ndim > 0)
    return tuple(args) if listed and not _takes(fun, 1) and _takes(fun, len(args)) else (args,)


def _takes(fun: Any, count: int) -> bool:
    """Whether it is known to accept a point and this many further arguments."""
    try:
        inspect.signature(fun).bind(*[None] * (1 + count))
    except (TypeError, ValueError):
        return False
    return True
