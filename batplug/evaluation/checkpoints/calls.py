"""A call to an `Optimizer` as a row of a checkpoint, from which its search is replayed."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.checkpoints.rows import packed


class Call(NamedTuple):
    """Something that changed an ask-and-tell search.

    Attributes:
        amount: The new budget, the number of a tell's first evaluation, whether a catch-up was
            whole, or whether the user stated an ask's count.
        points: Those of an ask. A tell has them as they were told, and then as they were asked.
        rows: A tell's points and records, until they are stored as evaluations.
    """

    kind: Literal["ask", "tell", "budget", "catch up", "restart"]
    amount: int = 0
    points: Array = np.empty((0, 0))
    rows: Sequence[tuple[Array, Evaluation]] = ()


def call_to_row(number: int, call: Call) -> tuple[Any, ...]:
    """The columns for a call."""
    row = number, call.kind, int(call.amount), packed(call.points)
    return *row, zlib.crc32(ascii(row).encode())


def call_from_row(row: Sequence[Any], dim: int) -> Call:
    """The call. It raises `ValueError` if the row is damaged."""
    if row[4] != zlib.crc32(ascii(tuple(row[:4])).encode()):
        raise ValueError(f"call {row[0] + 1} is not as written")
    return Call(row[1], row[2], np.frombuffer(row[3], "<f8").astype(float).reshape(-1, dim))
