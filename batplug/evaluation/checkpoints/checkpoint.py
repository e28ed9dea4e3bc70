"""The checkpoint: a SQLite file of evaluations, from which a seeded run is replayed.

A run's first search starts from the seed. Whenever a replay departs from the record, a new search
starts from all the evaluations so far, and only the latest one is ever replayed.
"""

from __future__ import annotations

import contextlib
import itertools
import json
import math
import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.checkpoints.calls import Call, call_from_row, call_to_row
from batplug.evaluation.checkpoints.files import cause_of, require_whole, sqlite_uri
from batplug.evaluation.checkpoints.rows import from_row, packed

FORMAT_VERSION = 4
LEAST_SQUARES, FRONT = "least_squares", "front"
_LAST_COLUMN = {LEAST_SQUARES: "residuals", FRONT: "objectives"}  # of a file with this `direction`
LAST_START = "leg"  # the setting with the number of the latest search's first evaluation
_APPLICATION_ID = 0x62617443  # "batC"
_WAIT_SECONDS = 10.0  # for another program to let go of the file
_DEAR_SECONDS = 0.01  # from this cost up, each evaluation is worth a wait for the disk
_COLUMNS = 7
_UPGRADES = (  # from each format to the next; an empty file has format 0
    (
        f"PRAGMA application_id = {_APPLICATION_ID}",
        "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
        "CREATE TABLE evaluations"
        " (number INTEGER PRIMARY KEY, point BLOB NOT NULL, value REAL, violation REAL)",
    ),
    (
        "ALTER TABLE evaluations ADD COLUMN constraints TEXT",
        "ALTER TABLE evaluations ADD COLUMN error TEXT",
    ),
    (
        "ALTER TABLE evaluations ADD COLUMN checksum INTEGER",
        # A checksum is there to show damage. A row that is edited through SQL is taken on trust.
        "CREATE TRIGGER edited AFTER UPDATE ON evaluations"
        " BEGIN UPDATE evaluations SET checksum = NULL WHERE number = new.number; END",
    ),
    (
        "CREATE TABLE calls (number INTEGER PRIMARY KEY, kind TEXT NOT NULL,"
        " amount INTEGER NOT NULL, points BLOB NOT NULL, checksum INTEGER NOT NULL)",
    ),
)


class DepartureError(Exception):
    """The replay has proposed another point than the recorded one with this number."""


class ConflictError(InputError):
    """Another process has written to the file since this one read it."""


class Checkpoint:
    """One run's evaluations by number. The file is not changed until there is a new one to hold.

    Args:
        path: The file.
        visit: Is given the number, point and record of each row, as the file is checked.

    Attributes:
        settings: Those of the run that the file holds, or none if it is new.
        count: The number of evaluations in the file.
        version: The file's format, or 0 if it is new.
        end: One more than the highest number. Workers that were cut off leave gaps below it.
        calls: Those that an `Optimizer` had stored when the file was read.
    """

    def __init__(
        self, path: Any, visit: Callable[[int, Array, Evaluation], Any] | None = None
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {path!r}")
        self.path = Path(path).expanduser().absolute()
        self.settings: dict[str, Any] = {}
        self.count = self.end = self.version = 0
        self.calls: list[Call] = []
        self._next_call = 0
        self._opened = self._cleared = False
        self._changes: dict[str, Any] = {}
        self._since: float | None = None  # when writing began
        self._written = 0
        self._durable: bool | None = None  # None until this connection has written
        self._db: sqlite3.Connection
        if self.path.exists():
            try:
                self._read(visit)
            except InputError:
                raise
            except (sqlite3.Error, ValueError, LookupError, TypeError) as error:
                cause = cause_of(error, self.path)
                raise self.refusal(f"cannot be read as a checkpoint ({cause})") from None

    def open(self, settings: Mapping[str, Any], known: Sequence[tuple[Any, ...]] = ()) -> None:
        """Get ready to replay and to write.

        `known` are rows with negative numbers, for the points that the run was given.
        """
        self._known = known
        with self._guard():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(self.path, _WAIT_SECONDS, isolation_level=None)
        self._opened = True
        self.amend(settings)

    def amend(self, settings: Mapping[str, Any]) -> None:
        """Change settings. They reach the file before the next new evaluation does."""
        self.settings |= settings
        self._changes |= settings

    def clear(self) -> None:
        """Begin again. The rows go when the next new evaluation is written."""
        self.count, self.end, self._cleared = 0, 0, True
        self.amend({LAST_START: 0})

    def recall(self, number: int, point: Array) -> Evaluation | None:
        """The record of this evaluation, if there is one."""
        for recorded, evaluation in self.rows(number, number + 1):
            if packed(recorded) != packed(point):
                raise DepartureError(number)
            return evaluation
        return None

    def rows(self, start: float, stop: int) -> Iterator[tuple[Array, Evaluation]]:
        """The points and records in a range of numbers, whether or not the file is open."""
        if start < self.end:
            with self._guard("read"), self._reading() as db:
                yield from map(self._from_row, self._select(db, start, stop))

    def prepare_to_write(self) -> None:
        """Bring the format and the settings up to date, so that a failure costs no evaluation."""
        if self._changes:
            self.write([])

    def write(self, rows: Sequence[tuple[Any, ...]], calls: Sequence[Call] = ()) -> None:
        """Record any amended settings, evaluations as `to_row` gives them, and calls: all or none.

        Raises:
            ConflictError: Another process has taken one of their numbers.
        """
        self._written += len(rows)
        quick = self._since and time.monotonic() - self._since < _DEAR_SECONDS * self._written
        durable = bool(calls or self._changes or not quick)
        with self._guard():
            if self._durable is None:
                # A rollback journal, not WAL, whose shared memory fails on network file systems.
                self._db.execute("PRAGMA journal_mode = PERSIST")
            if durable != self._durable:
                self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
                self._durable = durable
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                if self._changes or self.version != FORMAT_VERSION:
                    self._bring_up_to_date()
                self._insert(rows)
                if calls:
                    numbered = map(call_to_row, itertools.count(self._next_call), calls)
                    self._db.executemany("INSERT INTO calls VALUES (?, ?, ?, ?, ?)", numbered)
        self.version, self._changes, self._cleared = FORMAT_VERSION, {}, False
        self._since = self._since or time.monotonic()
        self.count, self._next_call = self.count + len(rows), self._next_call + len(calls)
        self.end = max([self.end, *(row[0] + 1 for row in rows)])

    def close(self) -> None:
        """Remove the journal, and let go of the file. It may be opened again."""
        if not self._opened:
            return
        with contextlib.closing(self._db), contextlib.suppress(sqlite3.Error):
            self._db.execute("PRAGMA busy_timeout = 0")  # this is no reason to wait
            self._db.execute("PRAGMA journal_mode = DELETE")
        del self._db
        self._opened, self._durable = False, None

    def refusal(self, reason: str, or_else: str = "") -> InputError:
        """The error for a file that cannot serve this run, with any other way forward."""
        return InputError(
            f"{self.path} {reason}. It is untouched; give another checkpoint path{or_else}"
        )

    def _reading(self) -> contextlib.AbstractContextManager[sqlite3.Connection]:
        if self._opened:
            return contextlib.nullcontext(self._db)
        # A journal may mean that a kill came mid-write, which only a writer can undo.
        uri = sqlite_uri(self.path, "rw" if Path(f"{self.path}-journal").exists() else "ro")
        return contextlib.closing(sqlite3.connect(uri, _WAIT_SECONDS, uri=True))

    def _read(self, visit: Callable[[int, Array, Evaluation], Any] | None) -> None:
        """Read the settings, and check every row, so that damage is found before any evaluation."""
        with self._reading() as db:
            empty = not db.execute("SELECT 1 FROM sqlite_master").fetchone()
            owner = db.execute("PRAGMA application_id").fetchone()[0]
            if empty and owner != _APPLICATION_ID:
                return
            if owner != _APPLICATION_ID:
                raise self.refusal("is a database, but not a batplug checkpoint")
            (self.version,) = db.execute("PRAGMA user_version").fetchone()
            if not 1 <= self.version <= FORMAT_VERSION:
                raise self.refusal(
                    f"has format version {self.version}, and this batplug reads versions 1 to "
                    f"{FORMAT_VERSION}"
                )
            require_whole(db, self.path)
            rows = db.execute("SELECT name, value FROM settings")
            self.settings = {name: json.loads(value) for name, value in rows}
            with db:
                db.execute("BEGIN")  # so that the two tables are of one moment
                (last,) = db.execute("SELECT IFNULL(MAX(number), -1) FROM evaluations").fetchone()
                query = "SELECT * FROM calls ORDER BY number"
                for row in db.execute(query) if self.version > 3 else ():
                    self.calls.append(call_from_row(row, len(self.settings["bounds"])))
                    self._next_call = row[0] + 1
            for row in self._select(db, -math.inf, last + 1):
                point, evaluation = self._from_row(row)
                if visit:
                    visit(row[0], point, evaluation)
                if row[0] >= 0:
                    self.count, self.end = self.count + 1, row[0] + 1

    def _bring_up_to_date(self) -> None:
        db = self._db
        if db.execute("PRAGMA user_version").fetchone()[0] != self.version:
            raise sqlite3.IntegrityError
        for statement in itertools.chain(*_UPGRADES[self.version :]):
            db.execute(statement)
        if not self.version and self._last_column:
            db.execute(f"ALTER TABLE evaluations ADD COLUMN {self._last_column} BLOB")
        if self._since is None:
            db.execute("DELETE FROM evaluations WHERE number < 0")
            self._insert(self._known)
        if self._cleared:
            db.execute("DELETE FROM evaluations WHERE number >= 0")
            db.execute("DELETE FROM calls")
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        rows = [(name, json.dumps(value)) for name, value in self._changes.items()]
        db.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", rows)

    @property
    def _last_column(self) -> str | None:
        return _LAST_COLUMN.get(self.settings.get("direction", ""))

    def _insert(self, rows: Sequence[tuple[Any, ...]]) -> None:
        count = _COLUMNS + bool(self._last_column)
        statement = f"INSERT INTO evaluations VALUES ({', '.join('?' * count)})"
        self._db.executemany(statement, [(*row, None)[:count] for row in rows])

    def _select(self, db: sqlite3.Connection, start: float, stop: int) -> Iterator[Any]:
        """The rows in a range of numbers, read in parts so that no lock is held for long."""
        query = "SELECT * FROM evaluations WHERE number >= ? AND number < ? ORDER BY number LIMIT ?"
        size = (
            16 if self._last_column == "residuals" else 1000
        )  # a row of residuals may take megabytes
        while start < stop and (part := db.execute(query, (start, stop, size)).fetchall()):
            yield from part
            start = part[-1][0] + 1

    def _from_row(self, row: Sequence[Any]) -> tuple[Array, Evaluation]:
        try:
            dim, limits = len(self.settings["bounds"]), self.settings["constraints"]
            several = self.settings["direction"] == FRONT
            return from_row(row, dim, constrained=bool(limits), several=several)
        except (ValueError, LookupError, TypeError):
            raise self.refusal(f"is damaged: evaluation {row[0] + 1} is not as written") from None

    @contextlib.contextmanager
    def _guard(self, verb: str = "write") -> Iterator[None]:
        try:
            yield
        except sqlite3.IntegrityError:
            raise ConflictError(f"another run is writing to the checkpoint {self.path}") from None
        except (sqlite3.Error, OSError) as error:
            cause = cause_of(error, self.path)
            raise InputError(f"cannot {verb} the checkpoint {self.path}: {cause}") from None
