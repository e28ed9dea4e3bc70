"""Opening files, and saying why one cannot be used, for checkpoints and studies alike."""

from __future__ import annotations

import contextlib
import os
import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePath
from urllib.parse import quote

_PROBE = 65536  # bytes beyond a file's end, which is more than one write adds


def sqlite_uri(path: PurePath, mode: str) -> str:
    """The URI of an absolute path. SQLite allows no host in it, so a UNC path keeps its slashes."""
    text = quote(path.as_posix(), safe="/:", errors="surrogateescape")
    return f"file://{'' if text.startswith('/') else '/'}{text}?mode={mode}"


def require_whole(db: sqlite3.Connection, path: Path) -> None:
    """Raise if the file is cut short or broken. SQLite itself reads a missing end as zeros."""
    with db:
        db.execute("BEGIN")  # so that no writer changes its size meanwhile
        names = "page_count", "page_size", "journal_mode", "quick_check(1)"
        pages, size, mode, verdict = (db.execute(f"PRAGMA {each}").fetchone()[0] for each in names)
        if mode != "wal" and path.stat().st_size < pages * size:  # a log may hold further pages
            raise sqlite3.DatabaseError("it is damaged: its end is missing")
    if verdict != "ok":
        raise sqlite3.DatabaseError("it is damaged")


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Give an error of the system this file's name. One from a full disk has none."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or os.fspath(path)
        raise


def lacks_locks(path: Path) -> bool:
    """Whether the file system refuses every lock, which SQLite reports as if someone held one."""
    if sys.platform == "win32":
        return False
    import fcntl

    with contextlib.suppress(OSError), tempfile.TemporaryFile(dir=path.parent) as probe:
        try:
            fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return True
    return False


def cause_of(error: Exception, path: Path) -> str:
    """What went wrong with a file. SQLite hides the system's reason, so a scratch file is asked."""
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_IOERR")) and lacks_locks(path):
        return "its file system has no locks, which SQLite needs; use a folder on another one"
    if name.startswith(("SQLITE_IOERR", "SQLITE_FULL")):
        try:
            with tempfile.TemporaryFile(dir=path.parent) as probe:
                probe.seek(path.stat().st_size + _PROBE)
                probe.write(b"0")
        except OSError as reason:
            return str(reason.strerror)
    return getattr(error, "strerror", None) or str(error)
