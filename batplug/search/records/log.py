"""Every evaluation of a run in order, for as long as that fits in a fixed amount of memory."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array

LIMIT = 64 * 2**20
_FIELD_BYTES = 40  # as Python holds a field of a record, with its share of the rest


class Log:
    """Holds at most `limit` bytes and so many `rows`. When it is full, every second row is dropped.

    Rows are only ever appended, and thinning makes new arrays, so a copy shares all that is there.

    Attributes:
        stride: Row i is evaluation i × `stride` + 1. It is 1 until the log is thinned.
        size: The number of rows.
    """

    def __init__(self, dim: int, expected: int, limit: float = LIMIT, rows: float = np.inf) -> None:
        self.size, self.stride = 0, 1
        self._expected, self._limit, self._row_bytes = expected, limit, 8 * (dim + 1)
        self._rows = rows
        self._points, self._values = np.empty((0, dim)), np.empty(0)
        self._records: dict[int, tuple[Any, ...]] = {}  # by row, where there is more than a value
        self._record_bytes = self._room = 0  # `_room` is the size at which to make more

    def add(self, before: int, point: Array, value: Any, record: Evaluation | None = None) -> None:
        """Take the evaluation after `before` others, with its `record` if it is not bare."""
        if self.size >= self._room and before % self.stride == 0:
            self._make_room(1)
        if before % self.stride == 0:
            self._points[row := self.size] = point
            self._values[row] = np.nan if type(value) is tuple else value
            self.size = row + 1
            if record is not None:
                self._attach(row, record)

    def add_all(self, before: int, points: Array, values: Array) -> None:
        """`add` for many evaluations that are bare."""
        while self.size + -(-len(values) // self.stride) > self._room:
            self._make_room(-(-len(values) // self.stride))
        if self.stride > 1:
            kept = slice(-before % self.stride, None, self.stride)
            points, values = points[kept], values[kept]
        start, self.size = self.size, self.size + len(values)
        self._points[start : self.size] = points
        self._values[start : self.size] = values

    def __iter__(self) -> Iterator[tuple[Array, Evaluation]]:
        for row, value in enumerate(self._values[: self.size].tolist()):
            yield self._points[row], _unpacked(value, self._records.get(row))

    def __getstate__(self) -> dict[str, Any]:
        """A copy has no room to spare, so it moves to arrays of its own before it appends."""
        used = {"_points": self._points[: self.size], "_values": self._values[: self.size]}
        return vars(self) | used | {"_room": 0}

    def __deepcopy__(self, memo: Any) -> Log:
        return copy.copy(self)

    def _attach(self, row: int, e: Evaluation) -> None:
        """Keep a record as a flat tuple, which Python's garbage collector need not look through."""
        packed = self._records[row] = (
            e.failure, e.value, e.violation, e.barred, *e.returned, len(e.inequalities),
            len(e.equalities), *e.inequalities, *e.equalities, *e.tolerances,
        )  # fmt: skip
        self._record_bytes += _bytes(packed)
        while self.size > 1 and self._record_bytes + self.size * self._row_bytes > self._limit:
            self._thin()

    def _make_room(self, count: int) -> None:
        most = max(min((self._limit - self._record_bytes) / self._row_bytes, self._rows), 4)
        if self.size + count > most:
            self._thin()
        else:
            self._move(1, int(min(max(2 * self.size + count, self._expected), most)))

    def _thin(self) -> None:
        self.stride *= 2
        self._move(2, max(self._room, self.size))

    def _move(self, every: int, room: int) -> None:
        kept = slice(0, self.size, every)
        points, values = self._points[kept], self._values[kept]
        self._records = {
            row // every: each
            for row, each in self._records.items()
            if row < self.size and row % every == 0
        }
        self._record_bytes = sum(map(_bytes, self._records.values()))
        self.size, self._room = len(values), room
        self._points, self._values = np.empty((room, points.shape[1])), np.empty(room)
        self._points[: self.size], self._values[: self.size] = points, values


def _unpacked(value: float, record: tuple[Any, ...] | None) -> Evaluation:
    if record is None:
        return Evaluation(value)
    failure, value, violation, barred, *returned, m, k = record[:8]
    below, near, tolerances = record[8 : 8 + m], record[8 + m : 8 + m + k], record[8 + m + k :]
    return Evaluation(value, below, near, tolerances, violation, barred, failure, tuple(returned))


def _bytes(record: tuple[Any, ...]) -> int:
    objectives = len(record[1]) if type(record[1]) is tuple else 0
    return _FIELD_BYTES * (len(record) + objectives) + len(record[0] or "")
