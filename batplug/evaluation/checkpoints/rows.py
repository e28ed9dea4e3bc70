"""An evaluation as a row of a checkpoint, in each of the formats."""

from __future__ import annotations

import json
import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array

_CONSTRAINTS = ("barred", "equalities", "inequalities", "returned", "tolerances")


def packed(point: Array) -> bytes:
    """Points, residuals or values, as stored."""
    return point.astype("<f8").tobytes()


def _checksum(*columns: Any) -> int:
    """That of a row's other columns. SQLite keeps no sign on a zero."""
    plain = [each + 0.0 if isinstance(each, float) else each for each in columns]
    return zlib.crc32(ascii(plain).encode())


def to_row(number: int, point: Array, evaluation: Evaluation, violation: Any) -> tuple[Any, ...]:
    """The columns for an evaluation, with NULL for NaN.

    Its residuals, or its several objectives' values, take one more.
    """
    text, value, failure, vector = None, evaluation.value, evaluation.failure, evaluation.residuals
    if type(value) is tuple:
        value, vector = math.nan, np.array(value)
    given = {} if evaluation.violation is None else {"violation": evaluation.violation}
    if evaluation.inequalities or evaluation.equalities or given:
        text = json.dumps({name: getattr(evaluation, name) for name in _CONSTRAINTS} | given)
    error = failure and failure.encode(errors="replace").decode()
    numbers = [each if each == each else None for each in (value, violation)]
    row = number, packed(point), *numbers, text, error
    if vector is None:
        return *row, _checksum(*row)
    return *row, zlib.crc32(packed(vector), _checksum(*row)), packed(vector)


def from_row(
    row: Sequence[Any], dim: int, *, constrained: bool, several: bool
) -> tuple[Array, Evaluation]:
    """The point and the record. It raises `ValueError` if the row is damaged."""
    point, value, violation, text, error = (*row, None, None)[1:6]
    vector = row[7] if len(row) > 7 else None
    sound = len(row) < 7 or row[6] in (None, zlib.crc32(vector or b"", _checksum(*row[:6])))
    if not (sound and isinstance(point, bytes) and len(point) == 8 * dim):
        raise ValueError
    evaluation = Evaluation(math.nan if value is None else float(value), failure=error)
    if vector is not None and several:
        evaluation.value = tuple(np.frombuffer(vector, "<f8").tolist())
    elif vector is not None:
        evaluation.residuals = np.frombuffer(vector, "<f8").astype(float)
    if text is not None:
        stored = json.loads(text)
        for name in (*_CONSTRAINTS, "violation"):
            setattr(evaluation, name, stored.get(name, getattr(evaluation, name)))
    elif constrained:  # all that format 1 has of the constraints
        evaluation.violation = math.nan if violation is None else float(violation)
    return np.frombuffer(point, "<f8").astype(float), evaluation
