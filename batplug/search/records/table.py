"""`result.evaluations`."""

from __future__ import annotations

import copy
import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.records.archive import Archive


class EvaluationTable(Sequence[dict[str, Any]]):
    """A run's evaluations in order. `table["value"]` is a column, and `table[0]` a row as a dict.

    `pandas.DataFrame(table)` takes it whole. The columns are:

    - `number`, which counts from 1;
    - one for each variable, under its name or else as `x0`, `x1` and so on, with NaN or None
      where its `when` leaves it unused;
    - `value`, or `value0` and so on for several objectives, with NaN where there was none;
    - under constraints, `inequality0` and so on, `equality0` and so on, and `violation`;
    - `failure`, with the cause if the point failed, and otherwise None.

    If a variable has one of those names, the other column gains a trailing `_`.

    Attributes:
        total: The number of evaluations that the run has made.
        loss: The robust loss that its values are sums of, in words, or None.
        thinned: Whether they outgrew 64 MiB or, in an `Optimizer`, both 4,096 and twice the budget.
            The rows are then evenly spaced, with the best point or the front added.
    """

    def __init__(self, archive: Archive) -> None:
        self._log, self._equalities = copy.copy(archive.log), copy.copy(archive.equalities)
        self.total, self.thinned = archive.nfev, archive.log.stride > 1
        self.variables, self.maximise = archive.problem.variables, archive.problem.maximise
        self.space, self._known = archive.problem.space, archive.problem.known
        self.loss = archive.problem.loss.label
        self._residuals = archive.best_number, archive.best.residuals
        self.objectives, self._count = archive.problem.objectives, archive.objective_count
        stride = self._log.stride
        answers = archive.answers() if self.thinned else []
        self._dropped = [each for each in answers if max(each.number - 1, 0) % stride]

    def keys(self) -> Any:
        """The names of the columns."""
        return self._columns.keys()

    def items(self) -> Any:
        """Each column's name and array."""
        return self._columns.items()

    def own(self, name: str) -> Any:
        """One of the columns that are not variables, even if a variable has taken its name."""
        return self._columns.get(self._free(name))

    def uses(self, name: str) -> Any:
        """For each row, whether it uses this variable."""
        unused = self.variables.unused(self._points).get(name)
        return np.ones(len(self), dtype=bool) if unused is None else ~unused

    def records(self) -> list[tuple[Array, Evaluation]]:
        """Each point with its record, after those that the run was given as `known`.

        Of the run's own, only the best has its residuals.
        """
        best, residuals = self._residuals
        own = [
            (point, dataclasses.replace(each, residuals=residuals) if number == best else each)
            for number, point, each in self._rows()
        ]
        return [*self._known, *own]

    def __len__(self) -> int:
        return self._log.size + len(self._dropped)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            return self._columns[key]
        if isinstance(key, slice):
            return [self[row] for row in range(len(self))[key]]
        return {name: column.item(key) for name, column in self._columns.items()}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for row in zip(*(column.tolist() for column in self._columns.values()), strict=True):
            yield dict(zip(self._columns, row, strict=True))

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, EvaluationTable):
            return NotImplemented
        return repr(list(self)) == repr(list(other))  # as text, in which NaN equals NaN

    def __repr__(self) -> str:
        thinned = f", thinned from {self.total:,}" if self.thinned else ""
        return f"<a table of {len(self):,} evaluations{thinned}>"

    def _rows(self) -> list[tuple[int, Array, Evaluation]]:
        rows = [(1 + i * self._log.stride, *row) for i, row in enumerate(self._log)]
        return sorted([*rows, *self._dropped], key=lambda row: row[0]) if self._dropped else rows

    def _free(self, name: str) -> str:
        return self._free(f"{name}_") if name in (self.variables.names or ()) else name

    @functools.cached_property
    def _points(self) -> Array:
        return np.reshape([point for _, point, _ in self._rows()], (len(self), self.space.dim))

    @functools.cached_property
    def _columns(self) -> dict[str, Any]:
        rows = self._rows()
        records = [each for _, _, each in rows]
        values = np.full((len(rows), max(self._count, 1)), math.nan)
        for row, each in enumerate(records):
            values[row] = each.value
        names = [f"value{k}" for k in range(self._count)] if self.objectives else ["value"]
        own: dict[str, Any] = dict(zip(names, values.T.copy(), strict=False))
        for name, field in [("inequality", "inequalities"), ("equality", "equalities")]:
            lists = [getattr(each, field) for each in records]
            for k in range(max(map(len, lists), default=0)):
                own[f"{name}{k}"] = np.array([v[k] if k < len(v) else math.nan for v in lists])
        violations = list(map(self._equalities.violation, records))
        if any(each is not None for each in violations):
            unknown = np.isnan(values).any(axis=1) & np.array([each is None for each in violations])
            own["violation"] = np.where(unknown, math.nan, [each or 0.0 for each in violations])
        own["failure"] = np.array([each.failure for each in records], dtype=object)
        points = np.array([point for _, point, _ in rows]).reshape(len(rows), self.space.dim)
        return {
            self._free("number"): np.array([number for number, _, _ in rows], dtype=int),
            **self.variables.columns(points),
            **{self._free(name): column for name, column in own.items()},
        }
