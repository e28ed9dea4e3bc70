"""Getting values back to the run that asked for them, however late, partial or lost they are."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from batplug import Algorithm, Array, Measurements, Members, Search, Values
from batplug_algorithms.strategies.runs.box import Box
from batplug_algorithms.strategies.runs.grid import Grid
from batplug_algorithms.strategies.runs.memory import Memory
from batplug_algorithms.strategies.runs.run import Run

_MOST_OPEN = 128
_PATIENCE = 200  # later points that may overtake a batch, beyond a few times its own size
_MOST_REPEATS = 12  # batches in a row that hold no new point, before the grid supplies one


@dataclass(eq=False)
class Batch:
    """A run's samples while they are out for evaluation. Their tags count up from `first`."""

    run: Run
    samples: Array
    points: Array
    values: Array
    table: Array | None
    rows: Any = None  # those that were handed out, if not all
    names: list[int] | None = None
    first: int = 0
    count: int = 0
    missing: int = 0
    overtaken: int = 0


@dataclass(kw_only=True, eq=False)
class Runner(Algorithm):
    """An algorithm made of runs. A subclass says which run proposes next."""

    travels = True

    remembers: ClassVar[bool] = False
    """Whether a point that was paid for is answered from memory, unless the objective is noisy."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._table: Array | None = None  # what `observe` was last given
        self._thin = False

    @abstractmethod
    def begin(self, points: Array, values: Array, table: Array | None) -> None:
        """Set up the runs from the first population, which is given in the units of `box`."""

    @abstractmethod
    def choose(self) -> Run:
        """The run to ask: one that does not wait, or that has no batch out."""

    def charge(self, run: Run, count: int) -> None:
        """Note that the run is about to use this many evaluations."""
        run.allowance -= count

    def observe(self, measured: Measurements) -> None:
        above, below = (side * measured.equalities - measured.tolerance for side in (1, -1))
        self._table = np.column_stack([measured.objective, measured.inequalities, above, below])
        self._thin = above.shape[1] > 0

    def start(self, search: Search, points: Array, values: Array) -> None:
        self.box = box = Box(search)
        box.constrained, box.thin = self._table is not None, self._thin
        self._columns = 0 if self._table is None else self._table.shape[1]
        self._memory = Memory(box.dim) if self.remembers and not search.noisy else None
        self._grid = None if self._memory is None else Grid(box, self._memory, self._columns)
        self._open: list[Batch] = []
        self._issued = 0
        table = self._take_table(len(values))
        self._accept(points, values, table)
        self.begin(box.encode(box.decode(box.encode(points))), values, table)

    def adopt(self, point: Array, value: float) -> None:
        self._accept(point[None], np.array([value]), self._take_table(1))

    def ask(self) -> tuple[Members, Array]:
        for _ in range(_MOST_REPEATS):
            run = self.choose()
            samples = run.ask()
            points = run.place(samples)
            points = self.box.decode(points if run.scale is None else run.scale.expand(points))
            table = np.full((len(points), self._columns), np.nan) if self._columns else None
            batch = Batch(run, samples, points, np.full(len(points), np.inf), table)
            if self._memory is not None:
                self._recall(self._memory, batch)
            self.charge(run, len(points))  # known ones too, so that a run which repeats gives way
            if batch.rows is None or len(batch.rows):
                return self._issue(batch)
            self._close(batch)
        assert self._grid is not None
        return np.array([-1]), self._grid.novel()[None]

    def tell(self, members: Members, points: Array, values: Values) -> None:
        tag, table = members.item(0), self._take_table(len(values))
        owner = None
        for batch in self._open.copy():
            if tag >= batch.first + batch.count:
                batch.overtaken += len(values)
                if batch.overtaken > _PATIENCE + 3 * batch.count + 2 * self.box.search.width:
                    self._close(batch)
            elif tag >= batch.first:
                owner = batch
        if owner is None:
            self._accept(points, values, table)
        else:
            self._file(owner, members - owner.first, points, values, table)

    def exhausted(self) -> bool:
        """Whether it remembers every point that there is."""
        return self._grid is not None and self._grid.covered()

    def _take_table(self, count: int) -> Array | None:
        table, self._table = self._table, None
        if not self._columns:
            return None
        if table is None or table.shape != (count, self._columns):
            return np.full((count, self._columns), np.nan)
        return table

    def _accept(self, points: Array, values: Array, table: Array | None) -> None:
        """Take evaluated points that no run is waiting for."""
        box, i = self.box, values.argmin()
        if len(box.integer):
            points = box.decode(box.encode(points))
        box.offer(box.encode(points[i]), values.item(i))
        if self._memory is not None:
            self._remember(self._memory, self._memory.names(points), values, table)

    def _remember(self, memory: Memory, names: Any, values: Array, table: Array | None) -> None:
        entries = values.tolist() if table is None else np.column_stack([values, table])
        memory.store(names, entries, self._columns)

    def _recall(self, memory: Memory, batch: Batch) -> None:
        """Leave out of the batch the points that are known, or that are out already."""
        batch.names = names = memory.names(batch.points)
        if memory.reserve(names):
            return
        fresh = []
        for row, name in enumerate(names):
            if name not in memory.known:
                memory.known[name] = None
                fresh.append(row)
        batch.rows = np.array(fresh, dtype=int)

    def _issue(self, batch: Batch) -> tuple[Members, Array]:
        if len(self._open) >= _MOST_OPEN + self.box.search.width:
            self._close(self._open[0])
        points = batch.points if batch.rows is None else batch.points[batch.rows]
        batch.first, batch.count, batch.missing = self._issued, len(points), len(points)
        self._issued += batch.count
        batch.run.out += batch.count
        self._open.append(batch)
        return np.arange(batch.first, self._issued), points

    def _file(
        self, batch: Batch, rows: Any, points: Array, values: Array, table: Array | None
    ) -> None:
        """Take some of a batch's values."""
        whole = batch.rows is None and len(rows) == batch.count and rows[0] == 0
        rows = slice(None) if whole else rows if batch.rows is None else batch.rows[rows]
        batch.points[rows], batch.values[rows] = points, values
        if batch.table is not None:
            batch.table[rows] = table
        if self._memory is not None and batch.names is not None:
            names = batch.names if whole else [batch.names[row] for row in rows.tolist()]
            self._remember(self._memory, names, values, table)
        batch.missing -= len(values)
        batch.run.out -= len(values)
        self._note_best(batch.run, points, values)
        if not batch.run.waits:
            batch.run.tell(batch.samples[rows], values, table)
        if batch.missing <= 0:
            self._close(batch)

    def _note_best(self, run: Run, points: Array, values: Array) -> None:
        i = values.argmin()
        value = values.item(i)
        if value < run.best_value:
            run.best, run.best_value = self.box.encode(points[i]), value
            self.box.offer(run.best, value)

    def _close(self, batch: Batch) -> None:
        """Stop waiting for a batch, and tell its run what it has not yet heard."""
        run, table = batch.run, batch.table
        if batch.count:
            self._open.remove(batch)
            run.out -= batch.missing
        recalled = self._fill_in(batch)
        if run.waits:
            points = self.box.encode(batch.points)
            run.tell(run.scale.compress(points) if run.scale else points, batch.values, table)
        elif recalled:
            known = None if table is None else table[recalled]
            run.tell(batch.samples[recalled], batch.values[recalled], known)

    def _fill_in(self, batch: Batch) -> list[int]:
        """Give the rows that were not handed out their values from memory, and return those."""
        if self._memory is None or batch.names is None:
            return []
        known, recalled = self._memory.known, []
        if batch.missing:  # lost points may be asked for again
            for name in batch.names:
                if known.get(name, 0) is None:
                    del known[name]
        if batch.rows is None:
            return []
        for row in set(range(len(batch.names))).difference(batch.rows.tolist()):
            entry = known.get(batch.names[row])
            if entry is None:
                continue
            recalled.append(row)
            if batch.table is None:
                batch.values[row] = entry
            else:
                batch.values[row], batch.table[row] = entry[0], entry[1:]
        self._note_best(batch.run, batch.points, batch.values)
        return sorted(recalled)
