"""The variables that take up several coordinates of a point: bits and orders."""

from __future__ import annotations

import ast
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from numbers import Number
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, check_count
from batplug.contracts.types import Array
from batplug.contracts.variables import Bits, Choice, Permutation
from batplug.search.domain.axes import Options
from batplug.search.domain.values import as_numbers

MOST_PLACES = 10**5


class Block(ABC):
    """What bits and orders share. Coordinates come as a row of `width` for each point."""

    whole, log, periodic, step = True, False, False, None
    width: int
    bounds: tuple[int, int]
    table: dict[str, Any]

    def check_limits(self) -> None:  # noqa: B027 - most have none but their size
        """Refuse what cannot be searched."""

    @abstractmethod
    def matrix(self, coordinates: Array) -> Any:
        """The values as one new array, with a row for each point."""

    def values(self, coordinates: Array) -> Any:
        """Each point's value, in an array of objects."""
        return np.fromiter(self.matrix(coordinates), object, len(coordinates))

    @abstractmethod
    def coordinates(self, values: list[Any], *, strict: bool = True) -> Array:
        """The inverse of `values`. Unless `strict`, an unknown item is out of bounds."""

    def _numbers(self, values: list[Any], wanted: str) -> Array:
        rows = np.empty((len(values), self.width))
        for i, value in enumerate(values):
            row = as_numbers(_from_text(value))
            if row is None or row.shape != (self.width,):
                raise InputError(f"it must be {wanted}, not {value!r:.80}")
            rows[i] = row
        return rows


class Subset(Block):
    """A `Bits`. Each bit is a coordinate that is 0 or 1."""

    bounds = (0, 1)

    def __init__(self, given: Bits) -> None:
        self.width = _size("the number of bits", given.count)
        self.table = {"bits": self.width}

    def matrix(self, coordinates: Array) -> Any:
        return coordinates > 0.5

    def coordinates(self, values: list[Any], *, strict: bool = True) -> Array:
        wanted = f"{self.width} bits, each true or false"
        rows = self._numbers(values, wanted)
        for i in np.flatnonzero(((rows != 0) & (rows != 1)).any(axis=1)):
            raise InputError(f"it must be {wanted}, not {values[i]!r:.80}")
        return rows + 0.0  # which turns -0.0 to 0.0


class Order(Block):
    """A `Permutation`. Each place is a coordinate that holds the index of its item.

    Attributes:
        options: The items, unless only their number was given.
    """

    def __init__(self, given: Permutation) -> None:
        items: Any = given.items
        self._items = self.options = None
        if isinstance(items, str | bytes | set | frozenset | dict):
            raise InputError(f"a permutation takes a number or a list of items, not {items!r:.80}")
        if isinstance(items, Iterable):
            self.options = [item for item, _ in zip(items, range(MOST_PLACES + 1), strict=False)]
        self.width = _size(
            "the number of items", items if self.options is None else len(self.options)
        )
        self.bounds, self.table = (0, self.width - 1), {"permutation": self.width}
        if self.options:
            self._items = Options(Choice(self.options))
            self.table = {"permutation": self._items.table["choices"]}

    def check_limits(self) -> None:
        if self._items and (twins := self._items.index.twins()):
            raise InputError(
                f"its items must all differ, but those at {twins[0]} and {twins[1]} are equal; "
                "give their number instead, and look the items up"
            )

    def matrix(self, coordinates: Array) -> Any:
        if self._items is None:
            return coordinates.astype(int)
        return self._items.column(coordinates.ravel(), shared=False).reshape(coordinates.shape)

    def values(self, coordinates: Array) -> Any:
        if self._items is None:
            return super().values(coordinates)
        lists = (self._items.values(row).tolist() for row in coordinates)
        return np.fromiter(lists, object, len(coordinates))

    def coordinates(self, values: list[Any], *, strict: bool = True) -> Array:
        wanted = f"each of {'its items' if self._items else f'0 to {self.width - 1}'} once"
        if self._items is None:
            rows = self._numbers(values, wanted)
        else:
            lists = [
                list(each) if isinstance(each := _from_text(value), Iterable) else []
                for value in values
            ]
            rows = np.full((len(values), self.width), -1.0)
            for i in (i for i, each in enumerate(lists) if len(each) == self.width):
                rows[i] = self._items.coordinates(lists[i], strict=False)
        wrong = (np.sort(rows) != np.arange(self.width)).any(axis=1)
        for i in np.flatnonzero(wrong).tolist() if strict or not self._items else ():
            raise InputError(f"it must hold {wanted}, not {values[i]!r:.80}")
        return rows + 0.0


def _size(name: str, given: Any) -> int:
    if (size := check_count(name, given)) > MOST_PLACES:
        raise InputError(f"{name} may be {MOST_PLACES:,} at most")
    return size


def _from_text(value: Any) -> Any:
    """A list or an array as it was before a table's file turned it into text."""
    if not isinstance(value, str):
        return value
    if "..." in value:
        raise InputError(
            f"numpy has left the middle out of {value!r:.80}; save such a column as lists"
        )
    for text in (value, re.sub(r"(?<=\w)\s+(?=\w)", ",", value)):
        try:
            read = ast.literal_eval(text.strip())
        except (ValueError, SyntaxError, TypeError):
            continue
        return None if isinstance(read, Number | str) else read
    return None
