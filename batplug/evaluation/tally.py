"""Entering outcomes in a run's record, with what went wrong and what the constraints showed."""

from __future__ import annotations

import math
from typing import Any

from batplug.contracts.types import Array
from batplug.evaluation.constraints import Found
from batplug.evaluation.objective import Failure, Outcome
from batplug.search.ranking import Record
from batplug.search.readings import Equalities, Gauge, Reading


class Tally:
    """Turns outcomes into keys and readings.

    Attributes:
        gauge: For the driver. It is given the equalities' tolerances once they are known.
        failures: The number of points that raised an exception.
    """

    def __init__(self, record: Record, equalities: Equalities) -> None:
        self.record = record
        self.gauge = Gauge()
        self.failures = 0
        self._equalities = equalities
        self._first_failure: Failure | str | None = None
        self._barred = 0
        self._whole: Found | None = None  # a point's values, for the number of each kind

    def enter(self, point: Array, outcome: Outcome) -> float:
        """Count an evaluation, and return its key."""
        value, violation, found, failure = outcome
        record, before = self.record, self.record.key
        if failure:
            self.failures += 1
            self._first_failure = self._first_failure or failure
        if found and found.barred:
            self._barred += 1
            return record.add_barred(point, violation or math.nan)
        key = record.add(point, value, violation)
        if found and found.equalities:
            self._equalities.note(found.equalities, best=key < before)
        return key

    def key(self, point: Array, outcome: Outcome) -> float:
        """The key of an evaluation that has been counted before."""
        return Tally(Record(self.record.sign < 0), Equalities(None)).enter(point, outcome)

    def reading(self, outcome: Outcome) -> Reading | None:
        """What an algorithm that observes is told. A barred point's other values are NaN."""
        found = outcome.found
        if found is None:
            return None
        if not found.barred:
            if self._whole is None:
                self._whole, self.gauge.tolerance = found, found.tolerances
            return self.record.sign * outcome.value, found.inequalities, found.equalities
        if self._whole is None:
            return None
        inequalities = _padded(found.inequalities, self._whole.inequalities)
        return math.nan, inequalities, _padded(found.equalities, self._whole.equalities)

    def raise_if_all_failed(self) -> None:
        """Raise the first exception, if the objective has never returned."""
        cause = self._first_failure
        if isinstance(cause, Failure) and self.failures + self._barred == self.record.nfev:
            cause.error.add_note(f"All {self.failures} evaluations failed; this was the first.")
            raise cause.error

    def complete(self, result: Any) -> Any:
        """The result, with the failures and the verdict on its equalities."""
        result.nfail = self.failures
        if self.failures:
            result.message += (
                f" {self.failures} of {result.nfev} evaluations failed, "
                f"the first with {self._first_failure!s:.200}"
            )
        return self._equalities.judge(result)


def _padded(values: list[float], like: list[float]) -> list[float]:
    return values + [math.nan] * (len(like) - len(values))
