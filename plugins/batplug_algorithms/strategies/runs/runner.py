"""Getting values back to the run that asked for them, however late, partial or lost they are."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batplug import Algorithm, Array, Measurements, Members, Search, Values
from batplug_algorithms.strategies.runs.box import Box
from batplug_algorithms.strategies.runs.run import SearchRun

_MOST_OPEN = 128
_PATIENCE = 200  # later points that may overtake a batch, beyond a few times its own size


@dataclass(eq=False)
class OpenBatch:
    """A run's samples while they are out for evaluation. Their tags count up from `first`."""

    run: SearchRun
    samples: Array
    points: Array
    values: Array
    table: Array | None
    first: int
    count: int
    missing: int
    sent: int = 0
    overtaken: int = 0
    residuals: dict[int, Array] = field(default_factory=dict)  # by row, if the run reads them

    def residual_table(self) -> Array | None:
        """The residuals, with a row of NaN where they are not known, or None if none is."""
        for known in self.residuals.values():
            unknown = np.full(len(known), np.nan)
            return np.array([self.residuals.get(row, unknown) for row in range(self.count)])
        return None


@dataclass(kw_only=True, eq=False)
class Runner(Algorithm):
    """An algorithm made of runs. A subclass says which run proposes next."""

    travels = reads_residuals = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._table: Array | None = None  # what `observe` was last given
        self._residuals: Sequence[Array | None] | None = None  # likewise
        self._has_equalities = False
        self._tolerances: Array | float = 0.0

    @abstractmethod
    def begin(self, points: Array, values: Array, table: Array | None) -> None:
        """Set up the runs from the first population, which is given in the units of `box`."""

    @abstractmethod
    def choose(self) -> SearchRun:
        """The run to ask: one that does not wait, or that has no batch out."""

    def urgent(self) -> SearchRun | None:
        """A run that goes ahead of `choose`, and of the rest of any batch that was cut short."""
        return None

    def charge(self, run: SearchRun, count: int) -> None:
        """Note that the run is about to use this many evaluations."""
        run.allowance -= count

    def observe(self, measured: Measurements) -> None:
        self._residuals = measured.residuals
        if not measured.inequalities.shape[1] + measured.equalities.shape[1]:
            return
        above, below = (side * measured.equalities - measured.tolerance for side in (1, -1))
        self._table = np.column_stack([measured.objective, measured.inequalities, above, below])
        self._has_equalities = above.shape[1] > 0
        below_zero = np.zeros(measured.inequalities.shape[1])
        self._tolerances = np.concatenate([below_zero, measured.tolerance, measured.tolerance])

    def start(self, search: Search, points: Array, values: Array) -> None:
        self.box = box = Box(search)
        box.constrained, box.has_equalities = self._table is not None, self._has_equalities
        box.tolerances = self._tolerances
        box.squares, self._residuals = self._residuals is not None and not box.constrained, None
        self._columns = 0 if self._table is None else self._table.shape[1]
        self._open: list[OpenBatch] = []
        self._unsent: list[
            OpenBatch
        ] = []  # those that were cut short, of which the last goes first
        self._issued = 0
        table = self._take_table(len(values))
        self._accept(points, values)
        self.begin(box.encode(box.decode(box.encode(points))), values, table)

    def adopt(self, point: Array, value: float) -> None:
        self._table = self._residuals = None
        self._accept(point[None], np.array([value]))

    def ask(self) -> tuple[Members, Array]:
        if (run := self.urgent()) or not self._unsent:
            batch = self._open_batch(run or self.choose())
        else:
            batch = self._unsent.pop()
        start, wanted = batch.sent, self.box.search.wanted or batch.count
        batch.sent = stop = min(start + wanted, batch.count)
        if stop < batch.count:
            self._unsent.append(batch)
        return np.arange(batch.first + start, batch.first + stop), batch.points[start:stop]

    def _open_batch(self, run: SearchRun) -> OpenBatch:
        samples = run.ask()
        points = run.place(samples)
        points = self.box.decode(points if run.scale is None else run.scale.expand(points))
        count = len(points)
        self.charge(run, count)  # even for known points, so that a run which repeats gives way
        if len(self._open) >= _MOST_OPEN + self.box.search.width:
            self._close(self._open[0])
        table = np.full((count, self._columns), np.nan) if self._columns else None
        batch = OpenBatch(
            run, samples, points, np.full(count, np.inf), table, self._issued, count, count
        )
        self._open.append(batch)
        self._issued += count
        run.out += count
        return batch

    def tell(self, members: Members, points: Array, values: Values) -> None:
        tag, table = members.item(0), self._take_table(len(values))
        owner, residuals, self._residuals = None, self._residuals, None
        for batch in self._open.copy():
            if tag >= batch.first + batch.count:
                batch.overtaken += len(values) * (batch.sent == batch.count)
                if batch.overtaken > _PATIENCE + 3 * batch.count + 2 * self.box.search.width:
                    self._close(batch)
            elif tag >= batch.first:
                owner = batch
        if owner is None:
            self._accept(points, values)
            return
        rows = members - owner.first
        if residuals is not None and owner.run.reads_residuals:
            pairs = zip(rows.tolist(), residuals, strict=True)
            owner.residuals |= {row: each for row, each in pairs if each is not None}
        self._file(owner, rows, points, values, table)

    def _take_table(self, count: int) -> Array | None:
        table, self._table = self._table, None
        if not self._columns:
            return None
        if table is None or table.shape != (count, self._columns):
            return np.full((count, self._columns), np.nan)
        return table

    def _accept(self, points: Array, values: Array) -> None:
        """Take evaluated points that no run is waiting for."""
        box, i = self.box, values.argmin()
        point = box.decode(box.encode(points[i])) if len(box.integer) else points[i]
        box.offer(box.encode(point), values.item(i))

    def _file(
        self, batch: OpenBatch, rows: Any, points: Array, values: Array, table: Array | None
    ) -> None:
        """Take some of a batch's values."""
        run, rows = batch.run, slice(None) if len(rows) == batch.count else rows
        batch.points[rows], batch.values[rows] = points, values
        if batch.table is not None:
            batch.table[rows] = table
        batch.missing -= len(values)
        run.out -= len(values)
        i = values.argmin()
        if (value := values.item(i)) < run.best_value:
            run.best, run.best_value = self.box.encode(points[i]), value
            self.box.offer(run.best, value, run)
        if not run.waits:
            run.tell(batch.samples[rows], values, table)
        if batch.missing <= 0:
            self._close(batch)

    def _close(self, batch: OpenBatch) -> None:
        """Stop waiting for a batch. A run that waits is told it now, with +inf for lost values."""
        run = batch.run
        self._open.remove(batch)
        run.out -= batch.missing
        if run.waits:
            points = self.box.encode(batch.points)
            table = batch.residual_table() if run.reads_residuals else batch.table
            run.tell(run.scale.compress(points) if run.scale else points, batch.values, table)
