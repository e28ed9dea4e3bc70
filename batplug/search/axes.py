"""One variable as a coordinate of a point: its definition checked, and its values numbered."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, check_count, check_number, choose
from batplug.contracts.types import Array
from batplug.contracts.variables import Choice, Integer, Real
from batplug.search.values import as_numbers, read_flag

_KEYS = ("low", "high", "integer", "log", "step", "periodic", "choices")
_ON_GRID = 1e-6  # of a step


class Numeric:
    """A `Real` or an `Integer`. Its coordinate is its value or, with a step, a count of steps.

    Attributes:
        bounds: Those of the coordinate.
        whole: Whether the coordinate takes whole numbers only.
        table: The definition as plain data, which `read_axis` reads again.
    """

    def __init__(self, given: Real | Integer) -> None:
        self._integer = isinstance(given, Integer)
        low, high = (
            open_end if end in (None, open_end) else self._number(name, end)
            for name, end, open_end in [
                ("low", given.low, -math.inf),
                ("high", given.high, math.inf),
            ]
        )
        self.log, self.periodic = read_flag("log", given.log), read_flag("periodic", given.periodic)
        step = None if given.step is None else self._number("step", given.step)
        self.step = None if self._integer and step == 1 else step
        if low > high:
            raise InputError(f"low {low:g} is above high {high:g}")
        if self.periodic and (self.log or not high - low < math.inf):
            raise InputError("a periodic variable needs finite bounds and an even scale")
        self.whole, self.bounds = self._integer or self.step is not None, (low, high)
        self.table: dict[str, Any] = {
            "low": low,
            "high": high,
            "integer": self._integer,
            "log": self.log,
        }
        self.table |= {"step": self.step, "periodic": self.periodic}
        if self.step is not None:
            self._lay_out(low, high, check_number("step", self.step, above=0))

    def values(self, coordinates: Array) -> Any:
        """The user's values."""
        values = coordinates
        if self.step is not None:  # rounded, so that three steps of 0.1 make 0.3
            values = self._low + (coordinates - self.bounds[0]) * self.step
            values = values.round(self._digits) + 0.0 if self._digits < 16 else values
            values = np.where(coordinates == self.bounds[1], np.minimum(values, self._high), values)
        exact = self._integer and (values == np.rint(values)).all() and (abs(values) < 2**63).all()
        return values.astype(int) if exact else values.copy()

    def coordinates(self, values: list[Any]) -> Array:
        """The inverse of `values`."""
        numbers = as_numbers(values)
        if numbers is None or numbers.shape != (len(values),) or not np.isfinite(numbers).all():
            raise InputError(f"it must be a finite number in each point, not {values!r:.80}")
        if self.step is None:
            return numbers
        steps = (numbers - self._low) / self.step + self.bounds[0]
        steps = np.where(abs(steps - np.rint(steps)) < _ON_GRID, np.rint(steps) + 0.0, steps)
        # A value past the last step may still be within the bounds. It is then just off the grid.
        past = (steps > self.bounds[1]) & (numbers <= self._high) & (not self.periodic)
        return np.where(past, self.bounds[1] - 10 * _ON_GRID, steps)

    def _lay_out(self, low: float, high: float, step: float) -> None:
        """Number the values. On a log scale the count begins so that it grows as they do."""
        if low == -math.inf or step > (high - low) * (1 + 1e-9):
            raise InputError(f"the step {step:g} must fit between a finite low and high {high:g}")
        if self.log and low <= 0:
            raise InputError(f"it is on a log scale, so low must be above 0, not {low:g}")
        steps = (high - low) / step
        seam = self.periodic and not self._integer  # `high` is then `low` over again
        last = np.ceil(steps - _ON_GRID) - 1 if seam else np.floor(steps + 1e-9)
        first = max(round(low / step), 1) if self.log else 0
        self._low, self.bounds = low, (first, first + last)
        self._digits = max(-int(Decimal(repr(each)).as_tuple().exponent) for each in (low, step, 0))
        self._high = high

    def _number(self, name: str, given: Any) -> float:
        return (
            check_count(name, given, at_least=None) if self._integer else check_number(name, given)
        )


class Options:
    """A `Choice`. Its coordinate is the index of the option."""

    whole, log, periodic, step = True, False, False, None

    def __init__(self, given: Choice) -> None:
        options = given.options
        if not isinstance(options, Iterable) or isinstance(options, str | bytes | set | frozenset):
            raise InputError(f"a choice takes a list of options, not {options!r:.80}")
        self.options = list(options)
        if not self.options:
            raise InputError("a choice needs at least one option")
        self.bounds = (0, len(self.options) - 1)
        self.table = {"choices": list(map(label_of, self.options))}
        self._column = np.fromiter(self.options, object, len(self.options))
        self.numeric = all(isinstance(each, int | float | np.number) for each in self.options)
        self.numeric &= len({isinstance(each, bool) for each in self.options}) == 1

    def values(self, coordinates: Array) -> Any:
        """The options themselves, in an array of objects."""
        return self._column[coordinates.astype(int)]

    def coordinates(self, values: list[Any]) -> Array:
        """The inverse of `values`."""
        return np.array(list(map(self._index, values)), dtype=float)

    def _index(self, value: Any) -> int:
        """The option that is this object, or else equals it, or else has it as its label."""
        for same in (_identical, _alike, np.array_equal, _labelled):
            for index, option in enumerate(self.options):
                with contextlib.suppress(Exception):  # any object may refuse to be compared
                    if same(option, value):
                        return index
        raise InputError(f"{value!r:.80} is none of its options, {self.options!r:.200}")


def read_axis(given: Any) -> Numeric | Options:
    """From a `Real`, an `Integer`, a `Choice`, a (low, high) pair, or a table as in a plan file."""
    if isinstance(given, Mapping):
        fields = {choose("key", key, _KEYS): value for key, value in given.items()}
        if "choices" in fields:
            if len(fields) > 1:
                raise InputError("choices stands alone, with no other key")
            return Options(Choice(fields["choices"]))
        if not fields.keys() >= {"low", "high"}:
            raise InputError("it needs low and high, or choices")
        kind = Integer if read_flag("integer", fields.pop("integer", False)) else Real
        return Numeric(kind(**fields))
    if isinstance(given, Choice):
        return Options(given)
    if isinstance(given, Real | Integer):
        return Numeric(given)
    pair = isinstance(given, list | tuple | np.ndarray) and len(given) == 2
    if pair and not any(isinstance(each, str) for each in given):
        return Numeric(Real(*given))
    raise InputError(f"it must be a Real, an Integer, a Choice or (low, high), not {given!r:.80}")


def label_of(option: Any) -> Any:
    """What stands for an option in a file or a picture: itself if it is plain data, or text."""
    if isinstance(option, np.generic):
        option = option.item()
    if option is None or type(option) in (str, int, float, bool):
        return option
    return getattr(option, "__qualname__", None) or re.sub(r" at 0x\w+", "", repr(option))


def _identical(option: Any, value: Any) -> bool:
    return option is value


def _alike(option: Any, value: Any) -> bool:
    return type(option) is type(value) and bool(option == value)


def _labelled(option: Any, value: Any) -> bool:
    return isinstance(value, str) and label_of(option) == value
