"""Reading a function's residuals, and keeping the latest of them in a fixed amount of memory."""

from __future__ import annotations

import dataclasses
import math
from collections import deque
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.search.domain.values import as_numbers, holds_evaluations, read_evaluations
from batplug.search.statement.loss import Loss

LIMIT = 64 * 2**20
_OVERHEAD = 400  # bytes that Python needs for an array and its record


def read_residuals(
    returned: Any, count: int | None, tolerance: float, loss: Loss
) -> list[Evaluation]:
    """Records for `count` points, or with None for a lone one. Their values are sums of costs.

    Residuals may come as the value of an `Evaluation`, beside the constraints' values.
    """
    if count is not None and holds_evaluations(returned) and not isinstance(returned, Evaluation):
        if len(returned) != count:
            raise InputError(f"there must be residuals for {count} points, not {len(returned)}")
        return [read_residuals(each, None, tolerance, loss)[0] for each in returned]
    whole = returned if isinstance(returned, Evaluation) else Evaluation(returned)
    rows = [None] * (count or 1) if whole.failure else _read_rows(whole.value, count)
    sums = [math.nan if row is None else loss.total(row) for row in rows]
    if whole is returned:
        summed = dataclasses.replace(whole, value=sums)
        records = read_evaluations(summed, len(sums), tolerance, "the sums of squares")
    else:
        records = list(map(Evaluation, sums))
    for record, row in zip(records, rows, strict=True):
        record.residuals = row
    return records


def _read_rows(given: Any, count: int | None) -> list[Any]:
    """An array of its own for each point, or None where a lone NaN or infinity says it failed."""
    numbers = as_numbers(given)
    if numbers is None:
        raise InputError(
            "the residuals must be real numbers in one array, with real and imaginary parts as "
            f"separate entries and groups joined by np.concatenate, not {given!r:.200}"
        )
    if count is not None:
        if numbers.ndim != 2 or len(numbers) != count or not numbers.size:
            raise InputError(
                f"the residuals must be a row for each of {count} points, not shape {numbers.shape}"
            )
        return [row.copy() for row in numbers]
    if numbers.ndim == 0 and not np.isfinite(numbers):
        return [None]
    if numbers.ndim == 0:
        raise InputError(
            f"the residuals must be an array, not the one number {given!r:.80}; return them "
            "without squaring or summing, or use minimize"
        )
    if numbers.ndim > 1 or not numbers.size:
        raise InputError(
            f"the residuals must be a flat array that is not empty, not shape {numbers.shape}"
        )
    return [numbers]


class RecentResiduals:
    """Takes the residuals off the oldest records once they fill `LIMIT` bytes.

    All parts of a run share its records, so this bounds what any of them holds.

    Args:
        least: The number of records that keep theirs in any case, as a Jacobian needs.
    """

    def __init__(self, least: int) -> None:
        self._least = least
        self._length: int | None = None
        self._records: deque[Evaluation] = deque()

    def check(self, evaluation: Evaluation) -> None:
        """Refuse residuals that are more or fewer than the first ones."""
        if evaluation.residuals is not None:
            length = len(evaluation.residuals)
            self._length = self._length or length
            if length != self._length:
                raise InputError(
                    f"the number of residuals must not change, but it was {self._length} and is "
                    f"now {length}"
                )

    def keep(self, evaluation: Evaluation, best: Evaluation) -> None:
        """Take the latest record. The best one never loses its residuals."""
        if evaluation.residuals is None:
            return
        self.check(evaluation)
        records = self._records
        records.append(evaluation)
        while len(records) > max(LIMIT // (evaluation.residuals.nbytes + _OVERHEAD), self._least):
            if (oldest := records.popleft()) is best:
                records.append(oldest)
            else:
                oldest.residuals = None
