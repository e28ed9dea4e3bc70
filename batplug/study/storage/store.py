"""`results.sqlite`: every run ever finished in a folder, and the plans that asked for them."""

from __future__ import annotations

import contextlib
import heapq
import json
import math
import sqlite3
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.types import Array
from batplug.evaluation.checkpoints.files import cause_of, lacks_locks, require_whole
from batplug.study.planning.outline import Cell, Outline, Task
from batplug.study.storage.run import Run

FILE_NAME = "results.sqlite"
FORMAT = 4

_APPLICATION_ID = int.from_bytes(b"BatS")
_FLOATS = "<f8"
_LATER = ("inequalities", "equalities", "diversity")  # the arrays that format 3 adds
_MOST_ANSWERS = 100
_OBJECTIVES = """CREATE TABLE objectives (
    code TEXT NOT NULL,
    dim INTEGER NOT NULL,
    definition TEXT NOT NULL,
    digest TEXT NOT NULL,
    sample TEXT NOT NULL,
    PRIMARY KEY (code, dim)
);"""
_FRONTS = """CREATE TABLE fronts (
    cell TEXT NOT NULL REFERENCES cells,
    run INTEGER NOT NULL,
    front BLOB NOT NULL,    -- a row of the objectives' values for each point
    front_x BLOB NOT NULL,  -- a row of the variables for each point
    trail BLOB NOT NULL,    -- rows of (evaluations, values)
    PRIMARY KEY (cell, run)
);
CREATE TABLE true_fronts (digest TEXT PRIMARY KEY, front BLOB NOT NULL);"""
_HELD_BACK = """CREATE TABLE held_back (
    cell TEXT NOT NULL REFERENCES cells,
    run INTEGER NOT NULL,
    value REAL NOT NULL,
    PRIMARY KEY (cell, run)
);"""
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE plans (id INTEGER PRIMARY KEY, started TEXT NOT NULL, outline TEXT NOT NULL);
CREATE TABLE cells (key TEXT PRIMARY KEY, identity TEXT NOT NULL);
CREATE TABLE environments (id INTEGER PRIMARY KEY, versions TEXT NOT NULL UNIQUE);
CREATE TABLE runs (
    cell TEXT NOT NULL REFERENCES cells,
    run INTEGER NOT NULL,
    seed INTEGER NOT NULL,
    status TEXT NOT NULL,
    nfev INTEGER NOT NULL,
    best REAL NOT NULL,
    error REAL NOT NULL,
    seconds REAL NOT NULL,
    cause TEXT NOT NULL,
    timeout REAL,
    environment INTEGER NOT NULL REFERENCES environments,
    x BLOB NOT NULL,      -- little-endian doubles
    curve BLOB NOT NULL,  -- the same, in (evaluations, error) pairs
    violation REAL NOT NULL DEFAULT 0,
    inequalities BLOB NOT NULL DEFAULT x'',
    equalities BLOB NOT NULL DEFAULT x'',
    diversity BLOB NOT NULL DEFAULT x'',  -- in (evaluations, spread) pairs
    PRIMARY KEY (cell, run)
);
{_OBJECTIVES}
{_FRONTS}
{_HELD_BACK}
COMMIT;
"""
_UPGRADES = {  # from each format to the next
    1: "ALTER TABLE runs ADD COLUMN violation REAL NOT NULL DEFAULT 0;",
    2: "".join(f"ALTER TABLE runs ADD COLUMN {name} BLOB NOT NULL DEFAULT x'';" for name in _LATER),
    3: _OBJECTIVES + _FRONTS + _HELD_BACK,
}


class StoredObjective(NamedTuple):
    """A version of the user's objective, as it was last seen.

    Attributes:
        code: The `Task.code` under which its runs are stored.
        definition: Its `Task.definition`.
        digest: That of its definition and its code together.
        sample: Its values at a few points, as JSON.
    """

    code: str
    dim: int
    definition: str
    digest: str
    sample: str


class Store:
    """An open store. Get one from `reading` or `writing`."""

    def __init__(self, connection: sqlite3.Connection, version: int = FORMAT) -> None:
        self._db, self._version = connection, version
        self._violation = "violation" if version > 1 else "0.0"
        self._later = ", ".join(_LATER if version > 2 else ["x''"] * len(_LATER))
        self._holds_back = bool(connection.execute("PRAGMA table_info(held_back)").fetchall())

    def plans(self) -> int:
        """How many plans have run here."""
        return self._db.execute("SELECT count(*) FROM plans").fetchone()[0]

    def outline(self, number: int | None = None) -> Outline | None:
        """The plan of this number, counting from 1, or else the one that ran here last."""
        row = self._db.execute(
            "SELECT outline FROM plans WHERE id = coalesce(?, (SELECT max(id) FROM plans))",
            [number],
        ).fetchone()
        return Outline.from_json(row[0]) if row else None

    def outlines(self) -> Iterator[Outline]:
        """Every plan that has run here, from the first on."""
        for (text,) in self._db.execute("SELECT outline FROM plans ORDER BY id").fetchall():
            yield Outline.from_json(text)

    def begin(self, outline: Outline, *, reported: bool = True) -> None:
        """Make room for a plan's runs and, if `reported`, make it the one that reports describe."""
        if outline == self.outline():
            return
        cells = ((key, cell.identity) for key, (cell, _) in outline.cells().items())
        with self._db:
            if reported:
                self._db.execute(
                    "INSERT INTO plans VALUES (NULL, datetime('now'), ?)", [outline.to_json()]
                )
            self._db.executemany("INSERT OR IGNORE INTO cells VALUES (?, ?)", cells)

    def add_true_fronts(self, fronts: Mapping[str, Array]) -> None:
        """Commit the true fronts of a plan's tasks, so that a report needs no suite."""
        with self._db:
            for name, front in fronts.items():
                self._db.execute(
                    "INSERT OR IGNORE INTO true_fronts VALUES (?, ?)", [name, _blob(front)]
                )

    def true_front(self, task: Task) -> Array:
        """That of a task that has one."""
        query = "SELECT front FROM true_fronts WHERE digest = ?"
        (blob,) = self._db.execute(query, [task.true_front]).fetchone()
        return np.frombuffer(blob, _FLOATS).reshape(-1, len(task.directions))

    def add(self, runs: Iterable[tuple[Cell, Run]]) -> None:
        """Commit runs. Only a failed run is ever replaced, by another attempt at itself."""
        with self._db:
            for cell, run in runs:
                place = [cell.key, run.number]
                self._db.execute(
                    "INSERT OR IGNORE INTO environments VALUES (NULL, ?)", [run.versions]
                )
                self._db.execute(
                    "DELETE FROM runs WHERE cell = ? AND run = ? AND status = 'failed'", place
                )
                self._db.execute(
                    """INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?,
                    (SELECT id FROM environments WHERE versions = ?), ?, ?, ?, ?, ?, ?)""",
                    [
                        *place,
                        *(run.seed, run.status, run.nfev, run.best, run.error, run.seconds),
                        *(run.cause, run.timeout, run.versions),
                        *(_blob(run.x), _blob(run.curve), run.violation),
                        *(_blob(getattr(run, name)) for name in _LATER),
                    ],
                )
                if run.status == "ok" and run.front.size:
                    arrays = map(_blob, (run.front, run.front_x, run.trail))
                    query = "INSERT OR IGNORE INTO fronts VALUES (?, ?, ?, ?, ?)"
                    self._db.execute(query, [*place, *arrays])
                if not math.isnan(run.held_back):
                    query = "INSERT OR IGNORE INTO held_back VALUES (?, ?, ?)"
                    self._db.execute(query, [*place, run.held_back])

    def runs(self, key: str, most: int, task: Task | None = None) -> Iterator[Run]:
        """The finished runs of a cell, in order, up to the one numbered `most`.

        Given the cell's `task`, they come with any fronts, though not with the scores of those.
        """
        rows = self._db.execute(
            f"""SELECT run, seed, status, nfev, best, error, seconds, cause, timeout, versions,
            x, curve, {self._violation}, {self._later}
            FROM runs JOIN environments ON environment = id
            WHERE cell = ? AND run <= ? ORDER BY run""",
            [key, most],
        )
        query = "SELECT run, value FROM held_back WHERE cell = ?"
        held_back = dict(self._db.execute(query, [key])) if self._holds_back else {}
        for row in rows:
            fields: list[Any] = [
                np.frombuffer(e, _FLOATS) if isinstance(e, bytes) else e for e in row
            ]
            for pairs in (-5, -1):  # the curve and the diversity
                fields[pairs] = fields[pairs].reshape(-1, 2)
            run = Run(*fields)
            if run.number in held_back:
                run = replace(run, held_back=held_back[run.number])
            if task and task.directions and run.status == "ok":
                run = self._with_front(run, key, task)
            yield run

    def _with_front(self, run: Run, key: str, task: Task) -> Run:
        query = "SELECT front, front_x, trail FROM fronts WHERE cell = ? AND run = ?"
        blobs, count = self._db.execute(query, [key, run.number]).fetchone(), len(task.directions)
        front, points, trail = (
            np.frombuffer(blob, _FLOATS).reshape(-1, width)
            for blob, width in zip(blobs, (count, task.dim, 1 + count), strict=True)
        )
        return replace(run, front=front, front_x=points, trail=trail)

    def objectives(self) -> list[StoredObjective]:
        """Every version of an objective that has run here, the latest first."""
        query = "SELECT * FROM objectives ORDER BY rowid DESC"
        return list(
            map(StoredObjective._make, self._db.execute(query) if self._version > 3 else ())
        )

    def remember(self, objectives: Iterable[StoredObjective]) -> None:
        """Commit what is now known of these versions."""
        if news := set(objectives) - set(self.objectives()):
            with self._db:
                query = "INSERT OR REPLACE INTO objectives VALUES (?, ?, ?, ?, ?)"
                self._db.executemany(query, sorted(news))

    def best_runs(self, code: str, task: Task) -> list[Run]:
        """Some of the sound runs on the tasks of this code and the task's size, best first."""
        best: list[Run] = []
        query = "SELECT key, identity FROM cells WHERE instr(identity, ?)"
        for key, text in self._db.execute(query, [code]).fetchall():
            if (identity := json.loads(text))["code"][1] == code and identity["dim"] == task.dim:
                sound = (run for run in self.runs(key, sys.maxsize, task) if run.status == "ok")
                best = heapq.nsmallest(_MOST_ANSWERS, [*best, *sound], lambda run: run.order)
        return best

    def statuses(self, key: str, most: int) -> Iterator[tuple[int, str, float | None]]:
        """The number, status and passed timeout of each run that `runs` would give."""
        return self._db.execute(
            "SELECT run, status, timeout FROM runs WHERE cell = ? AND run <= ?", [key, most]
        )


def _blob(numbers: Array) -> bytes:
    return np.asarray(numbers, _FLOATS).tobytes()


@contextlib.contextmanager
def reading(folder: Path, *, check: bool = False) -> Iterator[Store]:
    """The folder's store, which a study may be writing to meanwhile. It is left unchanged.

    With `check`, the whole file is first looked through for damage.
    """
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"there is no study in {folder}: it has no {FILE_NAME}")
    with _connect(path) as connection:
        if check:
            require_whole(connection, path)
        yield Store(connection, _format(connection, path))


@contextlib.contextmanager
def writing(folder: Path) -> Iterator[Store]:
    """The folder's store, made or migrated if need be, and locked against other studies."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    path = folder / FILE_NAME
    # SQLite's lock is portable and ends with the process, so a killed study leaves none behind.
    with _connect(folder / ".lock", wait=1) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or lacks_locks(path):
                raise
            raise InputError(f"another study is running in {folder}") from None
        with _connect(path) as connection:
            if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                connection.executescript(_SCHEMA)
            require_whole(connection, path)
            for old in range(_format(connection, path), FORMAT):
                upgrade = f"{_UPGRADES[old]} PRAGMA user_version = {old + 1};"
                connection.executescript(f"BEGIN; {upgrade} COMMIT;")
            yield Store(connection)


@contextlib.contextmanager
def _connect(path: Path, wait: float = 600) -> Iterator[sqlite3.Connection]:
    # The default rollback journal, not WAL: it keeps one file, and works on network drives.
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=wait)) as connection:
            yield connection
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot use {path}: {cause_of(error, path)}") from None


def _format(connection: sqlite3.Connection, path: Path) -> int:
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path} is not a batplug study")
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if not 1 <= version <= FORMAT:
        raise InputError(f"{path} has format {version}, and this batplug reads up to {FORMAT}")
    return version
