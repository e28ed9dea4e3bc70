"""The checkpoint: a SQLite file of evaluations, from which a seeded run is replayed.

A run is made of *legs*. The first starts from the seed. Whenever a replay departs from the record,
a new leg starts from all the evaluations so far, and only the latest leg is ever replayed.
"""

from __future__ import annotations

import contextlib
import json
import math
import os
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.types import Array
from batplug.evaluation.constraints import Found
from batplug.evaluation.objective import Outcome

FORMAT_VERSION = 2
_APPLICATION_ID = 0x62617443  # "batC"
_WAIT_SECONDS = 10.0  # for another program to let go of the file
_DEAR_SECONDS = 0.01  # from this cost up, each evaluation is worth a wait for the disk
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
)


class DepartureError(Exception):
    """The replay has proposed another point than the recorded one with this number."""


class Checkpoint:
    """One run's evaluations by number. The file is not changed until there is a new one to hold.

    Attributes:
        settings: Those of the run that the file holds, or none if it is new.
        count: The number of evaluations in the file.
        end: One more than the highest number. Workers that were cut off leave gaps below it.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {path!r}")
        self.path = Path(path).expanduser().absolute()
        self.settings: dict[str, Any] = {}
        self.count = self.end = self._version = 0
        self._changes: dict[str, Any] = {}
        self._since: float | None = None  # when writing began
        self._written, self._durable = 0, True
        self._db: sqlite3.Connection
        if self.path.exists():
            try:
                self._read()
            except (sqlite3.Error, json.JSONDecodeError) as error:
                raise self.refusal(f"cannot be read as a checkpoint ({error})") from None

    def open(self, settings: Mapping[str, Any]) -> None:
        """Get ready to replay and to write. A new file is made now."""
        self._dim, self._constrained = len(settings["bounds"]), bool(settings["constraints"])
        with self._guard():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(self.path, _WAIT_SECONDS, isolation_level=None)
        self.amend(settings)
        if not self._version:
            self.prepare_to_write()

    def amend(self, settings: Mapping[str, Any]) -> None:
        """Change settings. They reach the file before the next new evaluation does."""
        self.settings |= settings
        self._changes |= settings

    def recall(self, number: int, point: Array) -> Outcome | None:
        """The recorded outcome of this evaluation, if there is one."""
        for _, packed, *columns in self._select(number, number + 1) if number < self.end else ():
            if packed != _packed(point):
                raise DepartureError(number)
            return self._outcome(*columns)
        return None

    def rows(self, start: int, stop: int) -> Iterator[tuple[int, Array, Outcome]]:
        """The evaluations in a range of numbers, as (number, point, outcome)."""
        for first in range(start, stop, 1000):  # in parts, so that no lock is held between them
            for number, packed, *columns in self._select(first, min(first + 1000, stop)):
                if not isinstance(packed, bytes) or len(packed) != 8 * self._dim:
                    raise self.refusal(f"is damaged: evaluation {number + 1} holds no point")
                yield number, np.frombuffer(packed, "<f8").astype(float), self._outcome(*columns)

    def prepare_to_write(self) -> None:
        """Bring the format and the settings up to date, so that a failure costs no evaluation."""
        if not self._changes:
            return
        with self._guard():
            # A rollback journal, not WAL, whose shared memory fails on network file systems.
            self._db.execute("PRAGMA journal_mode = PERSIST")
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                for statements in _UPGRADES[self._version :]:
                    for statement in statements:
                        self._db.execute(statement)
                self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                rows = [(name, json.dumps(value)) for name, value in self._changes.items()]
                self._db.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", rows)
        self._version, self._changes = FORMAT_VERSION, {}
        self._since = self._since or time.monotonic()

    def write(self, evaluations: Iterable[tuple[int, Array, Outcome]]) -> None:
        """Record evaluations as (number, point, outcome). SQLite stores NaN as NULL."""
        rows: list[Any] = [(n, _packed(point), *_columns(each)) for n, point, each in evaluations]
        self.prepare_to_write()
        self._written += len(rows)
        dear = time.monotonic() - (self._since or 0.0) >= _DEAR_SECONDS * self._written
        with self._guard():
            if dear != self._durable:
                self._db.execute(f"PRAGMA synchronous = {'FULL' if dear else 'OFF'}")
                self._durable = dear
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                self._db.executemany("INSERT INTO evaluations VALUES (?, ?, ?, ?, ?, ?)", rows)
        self.count += len(rows)
        self.end = max(self.end, 1 + max(row[0] for row in rows))

    @property
    def changed(self) -> bool:
        """Whether this run has written to the file."""
        return self._since is not None

    def close(self) -> None:
        """Save any amended settings, if the file was written to, and remove the journal."""
        with contextlib.closing(self._db), contextlib.suppress(sqlite3.Error, InputError):
            self._db.execute("PRAGMA busy_timeout = 0")  # neither is a reason to wait
            if self.changed:
                self._db.execute("PRAGMA synchronous = FULL")
                self.prepare_to_write()
            self._db.execute("PRAGMA journal_mode = DELETE")

    def refusal(self, reason: str) -> InputError:
        """The error for a file that cannot serve this run."""
        return InputError(f"{self.path} {reason}. It is untouched; give another checkpoint path")

    def _read(self) -> None:
        # A journal may mean that a kill came mid-write, which only a writer can undo.
        mode = "rw" if Path(f"{self.path}-journal").exists() else "ro"
        uri = f"{self.path.as_uri()}?mode={mode}"
        with contextlib.closing(sqlite3.connect(uri, _WAIT_SECONDS, uri=True)) as db:
            if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                return
            if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise self.refusal("is a database, but not a batplug checkpoint")
            (self._version,) = db.execute("PRAGMA user_version").fetchone()
            if not 1 <= self._version <= FORMAT_VERSION:
                raise self.refusal(
                    f"has format version {self._version}, and this batplug reads versions 1 to "
                    f"{FORMAT_VERSION}"
                )
            rows = db.execute("SELECT name, value FROM settings")
            self.settings = {name: json.loads(value) for name, value in rows}
            query = "SELECT COUNT(*), IFNULL(MAX(number) + 1, 0) FROM evaluations"
            self.count, self.end = db.execute(query).fetchone()

    def _select(self, start: int, stop: int) -> list[Any]:
        query = "SELECT * FROM evaluations WHERE number >= ? AND number < ? ORDER BY number"
        with self._guard("read"):
            return self._db.execute(query, (start, stop)).fetchall()

    def _outcome(self, value: Any, violation: Any, text: Any = None, error: Any = None) -> Outcome:
        found = None
        if text is not None:
            found = Found()
            for name, entry in json.loads(text).items():
                setattr(found, name, entry)
        violation = math.nan if violation is None else violation
        value = math.nan if value is None else value
        return Outcome(value, violation if self._constrained else None, found, error)

    @contextlib.contextmanager
    def _guard(self, verb: str = "write") -> Iterator[None]:
        try:
            yield
        except sqlite3.IntegrityError:
            raise InputError(f"another run is writing to the checkpoint {self.path}") from None
        except (sqlite3.Error, OSError) as error:
            raise InputError(f"cannot {verb} the checkpoint {self.path}: {error}") from None


def _packed(point: Array) -> bytes:
    return point.astype("<f8").tobytes()


def _columns(outcome: Outcome) -> tuple[Any, ...]:
    value, violation, found, failure = outcome
    text = found and json.dumps({name: getattr(found, name) for name in Found.__slots__})
    error = failure and str(failure).encode(errors="replace").decode()
    return value, violation, text, error
