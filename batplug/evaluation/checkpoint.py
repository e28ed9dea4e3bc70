"""The checkpoint: a SQLite file of evaluations, from which a seeded run is replayed."""

from __future__ import annotations

import contextlib
import json
import math
import os
import sqlite3
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from batplug.contracts.errors import InputError
from batplug.contracts.types import Array
from batplug.evaluation.objective import Outcome

FORMAT_VERSION = 1
_APPLICATION_ID = 0x62617443  # "batC"
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE evaluations"
    " (number INTEGER PRIMARY KEY, point BLOB NOT NULL, value REAL, violation REAL)",
)


class Checkpoint:
    """One run's evaluations by number. Nothing is written until `begin` has accepted the settings.

    Attributes:
        settings: Those of the run that the file holds, or none if it is new.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {path!r}")
        self.path = Path(path).expanduser().absolute()
        self.settings: dict[str, Any] = {}
        self._last = -1
        self._writing = False
        self._db: sqlite3.Connection
        if self.path.exists():
            try:
                self._read()
            except (sqlite3.Error, json.JSONDecodeError) as error:
                raise self._refusal(f"cannot be read as a checkpoint ({error})") from None

    def begin(self, settings: Mapping[str, Any]) -> None:
        """Open the file for writing, if it is new or was made with these settings."""
        wanted = json.loads(json.dumps(settings))
        for name, stored in self.settings.items():
            if wanted.get(name) != stored:
                raise self._refusal(
                    f"was made with different settings: {name} was {stored!r:.200} "
                    f"and is now {wanted.get(name)!r:.200}"
                )
        self._constrained = bool(wanted["constraints"])
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(self.path, isolation_level=None)
        except (sqlite3.Error, OSError) as error:
            raise self._unwritable(error) from None
        if not self.settings:
            self._prepare_to_write()
            self._create(wanted)

    def recall(self, number: int, point: Array) -> Outcome | None:
        """The recorded outcome of this evaluation, if there is one."""
        query = "SELECT point, value, violation FROM evaluations WHERE number = ?"
        row = self._db.execute(query, (number,)).fetchone() if number <= self._last else None
        if row is None:
            self._prepare_to_write()  # now, so that a failure costs no evaluation
            return None
        if row[0] != _packed(point):
            raise self._refusal(
                f"holds another point as evaluation {number + 1}, so the algorithm, its randomiser "
                "or the numerical libraries have changed"
            )
        value, violation = (math.nan if each is None else each for each in row[1:])
        return value, violation if self._constrained else None

    def write(self, evaluations: Iterable[tuple[int, Array, Outcome]]) -> None:
        """Record evaluations as (number, point, outcome). SQLite stores NaN as NULL."""
        rows = [(number, _packed(point), *outcome) for number, point, outcome in evaluations]
        with self._db:
            self._db.execute("BEGIN")
            self._db.executemany("INSERT OR IGNORE INTO evaluations VALUES (?, ?, ?, ?)", rows)

    def close(self) -> None:
        """Fold the write-ahead log in, so that the checkpoint is one file."""
        with contextlib.closing(self._db), contextlib.suppress(sqlite3.OperationalError):
            self._db.execute("PRAGMA busy_timeout = 0")  # a reader is no reason to wait
            self._db.execute("PRAGMA journal_mode = DELETE")

    def _read(self) -> None:
        # A rollback journal means that a kill came mid-write, which only a writer can undo.
        mode = "rw" if Path(f"{self.path}-journal").exists() else "ro"
        uri = f"{self.path.as_uri()}?mode={mode}"
        with contextlib.closing(sqlite3.connect(uri, uri=True)) as db:
            if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                return
            if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise self._refusal("is a database, but not a batplug checkpoint")
            (version,) = db.execute("PRAGMA user_version").fetchone()
            if version != FORMAT_VERSION:
                raise self._refusal(
                    f"has format version {version}, and this batplug reads {FORMAT_VERSION}"
                )
            rows = db.execute("SELECT name, value FROM settings")
            self.settings = {name: json.loads(value) for name, value in rows}
            (self._last,) = db.execute("SELECT IFNULL(MAX(number), -1) FROM evaluations").fetchone()

    def _prepare_to_write(self) -> None:
        """Turn on the write-ahead log, which survives a power cut without a sync for each row."""
        if not self._writing:
            try:
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute("PRAGMA synchronous = NORMAL")
            except sqlite3.Error as error:
                raise self._unwritable(error) from None
            self._writing = True

    def _unwritable(self, error: Exception) -> InputError:
        return InputError(f"cannot write the checkpoint {self.path}: {error}")

    def _create(self, settings: Mapping[str, Any]) -> None:
        with self._db:
            self._db.execute("BEGIN")
            for statement in _SCHEMA:
                self._db.execute(statement)
            rows = [(name, json.dumps(value)) for name, value in settings.items()]
            self._db.executemany("INSERT INTO settings VALUES (?, ?)", rows)

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.path} {reason}. It is untouched; give another checkpoint path")


def _packed(point: Array) -> bytes:
    return point.astype("<f8").tobytes()
