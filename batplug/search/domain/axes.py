"""One variable as a coordinate of a point: its definition checked, and its values numbered."""

from __future__ import annotations

import copy
import itertools
import math
import operator
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, check_count, check_number
from batplug.contracts.types import Array
from batplug.contracts.variables import Choice, Integer, Real
from batplug.search.domain.bounds import LARGEST_INTEGER, check_integer
from batplug.search.domain.matching import OptionIndex, label_of, written_alike
from batplug.search.domain.values import as_numbers, read_flag

MOST_OPTIONS = 10**6

_ON_GRID = 1e-6  # of a step
_MOST_ROUNDING = 0.01  # of a step, that is ever put down to a float's precision
_NO_OPTION = -1
_CONTAINERS = (list, dict, set, tuple, np.ndarray)


class Numeric:
    """A `Real` or an `Integer`. Its coordinate is its value or, with a step, a count of steps.

    Attributes:
        bounds: Those of the coordinate.
        whole: Whether the coordinate takes whole numbers only.
        table: The definition as plain data, which `read_axis` reads again.
    """

    width = 1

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
            check_number("step", self.step, above=0)
            self._lay_out(*map(_as_written, (low, high, self.step)))

    def check_limits(self) -> None:
        """Refuse to search values that floats cannot count."""
        low, high, step = self.table["low"], self.table["high"], self.step
        if self._integer:
            sizes = {"low": low, "high": high, "step": step or 1}
            for name, size in (sizes | ({"high - low": high - low} if step else {})).items():
                check_integer(name, size)
        elif step and any(LARGEST_INTEGER < count < math.inf for count in self.bounds):
            raise InputError(f"the step {step:g} is too fine for a float to count; leave it out")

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
        rounding = np.array([_rounding(each) for each in numbers.tolist()]) / self.step
        near = abs(steps - np.rint(steps)) < _ON_GRID + np.minimum(rounding, _MOST_ROUNDING)
        steps = np.where(near, np.rint(steps) + 0.0, steps)
        # A value past the last step may still be within the bounds. It is then just off the grid.
        past = (steps > self.bounds[1]) & (numbers <= self._high) & (not self.periodic)
        return np.where(past, self.bounds[1] - 10 * _ON_GRID, steps)

    def _lay_out(self, low: float, high: float, step: float) -> None:
        """Number the values. On a log scale the count begins so that it grows as they do."""
        steps = (high - low) / step
        rounding = (_rounding(low) + _rounding(high) + steps * _rounding(step)) / step
        slack = 0.0 if self._integer else min(1e-9 + rounding, _MOST_ROUNDING)
        if low == -math.inf or steps + slack < 1:
            raise InputError(f"the step {step:g} must fit between a finite low and high {high:g}")
        if self.log and low <= 0:
            raise InputError(f"it is on a log scale, so low must be above 0, not {low:g}")
        seam = self.periodic and not self._integer  # `high` is then `low` over again
        last = np.ceil(steps - max(slack, _ON_GRID)) - 1 if seam else np.floor(steps + slack)
        first = max(round(low / step), 1) if self.log else 0
        self._low, self.step, self.bounds = low, step, (first, first + last)
        self._digits = max(-int(Decimal(repr(each)).as_tuple().exponent) for each in (low, step, 0))
        self._high = high

    def _number(self, name: str, given: Any) -> float:
        if self._integer:
            return check_count(name, given, at_least=None)
        return check_number(name, given)


class Options:
    """A `Choice`. Its coordinate is the index of the option.

    Attributes:
        numeric: Whether the options are all numbers.
        exact: Whether they are all numbers that a float holds exactly.
    """

    whole, log, periodic, step, width = True, False, False, None, 1

    def __init__(self, given: Choice) -> None:
        options = given.options
        if not isinstance(options, Iterable) or isinstance(options, str | bytes | set | frozenset):
            raise InputError(f"a choice takes a list of options, not {options!r:.80}")
        # A range or a generator may be vast, so it is refused before all of it is spread out.
        most = None if isinstance(options, list) else MOST_OPTIONS + 1
        self.options = list(itertools.islice(options, most))
        if not self.options:
            raise InputError("a choice needs at least one option")
        if most:
            self.check_limits()
        self.bounds = (0, len(self.options) - 1)
        labels = list(map(label_of, self.options))
        self.table = {"choices": labels}
        self.index = OptionIndex(self.options)
        self._objects = self._column = np.fromiter(self.options, object, len(self.options))
        self._changeable = any(isinstance(each, _CONTAINERS) for each in self.options)
        self.numeric = all(isinstance(each, int | float | np.number) for each in self.options)
        self.numeric &= len({isinstance(each, bool) for each in self.options}) == 1
        self.exact = self.numeric and all(map(_fits_a_float, self.options))
        if self.exact and set(map(type, labels)) in ({int}, {float}, {bool}):
            self._column = np.array(self.options)

    def check_limits(self) -> None:
        """Refuse to search too many options."""
        if len(self.options) > MOST_OPTIONS:
            raise InputError(
                f"a choice may have {MOST_OPTIONS:,} options at most; use an Integer to index them"
            )

    def values(self, coordinates: Array) -> Any:
        """The options, in an array of objects. Each list, dict, set or array is a new copy."""
        chosen = self._objects[coordinates.astype(int)]
        return np.fromiter(map(_fresh, chosen), object, len(chosen)) if self._changeable else chosen

    def column(self, coordinates: Array, *, shared: bool) -> Any:
        """As `values`, but an array of numbers if the options are numbers of one type.

        If `shared`, the rows of one option share one copy of it, which saves memory.
        """
        if not self._changeable:
            return self._column[coordinates.astype(int)]
        if not shared:
            return self.values(coordinates)
        distinct, rows = np.unique(coordinates, return_inverse=True)
        return self.values(distinct)[rows]

    def coordinates(self, values: list[Any], *, strict: bool = True) -> Array:
        """The inverse of `values`. Unless `strict`, a value that is no option is out of bounds."""
        found = {}
        for address, value in {id(value): value for value in values}.items():
            if (index := self.index.find(value)) is None and strict:
                raise InputError(
                    f"{value!r:.80} is none of its options, {self.options[:40]!r:.200}"
                )
            found[address] = _NO_OPTION if index is None else index
        return np.array([found[id(value)] for value in values], dtype=float)

    def successors(self, earlier: Options) -> Array:
        """The coordinate here of each option of an earlier definition, or one out of bounds.

        Where several would become one, as 1 and 1.0 would, only the one that it was is kept.
        """
        found = self.coordinates(earlier.options, strict=False)
        _, rows, counts = np.unique(found, return_inverse=True, return_counts=True)
        for i in np.flatnonzero((counts[rows] > 1) & (found != _NO_OPTION)):
            if not written_alike(self.options[int(found[i])], earlier.options[i]):
                found[i] = _NO_OPTION
        return found


def _fits_a_float(option: Any) -> bool:
    if isinstance(option, int | np.integer):
        return abs(int(option)) <= LARGEST_INTEGER
    return isinstance(option, float | np.floating)


def _fresh(option: Any) -> Any:
    """A copy of the lists, dicts, sets and arrays in an option. Any other object stays itself."""
    if isinstance(option, list | dict):
        new = copy.copy(option)
        for key, each in option.items() if isinstance(option, dict) else enumerate(option):
            if (item := _fresh(each)) is not each:
                new[key] = item
        return new
    if isinstance(option, tuple) and any(
        map(operator.is_not, items := [*map(_fresh, option)], option)
    ):
        return getattr(option, "_make", type(option))(items)
    if isinstance(option, set) or (isinstance(option, np.ndarray) and option.flags.writeable):
        return copy.copy(option)
    return option


def _was_single(number: float) -> bool:
    """Whether it looks rounded to single precision, as 0.10000000149011612 does."""
    fraction = abs(number) < 2**23 and number % 1 != 0
    return fraction and float(np.float32(number)) == number != float(f"{number:.7g}")


def _as_written(number: float) -> float:
    """The short decimal that single precision has rounded to this number, if there is one."""
    short = float(f"{number:.5g}")
    return short if _was_single(number) and float(np.float32(short)) == number else number


def _rounding(number: float) -> float:
    """How far a number may be from the one that was meant."""
    return abs(number) * (2.0**-23 if _was_single(number) else 2.0**-52)
