"""A count of finished work on standard error: a bar on a terminal, and plain lines in a file."""

from __future__ import annotations

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator
from typing import TypeAlias

Show: TypeAlias = Callable[[int, str], None]
"""Takes the count so far, and a few words to put beside it."""

_FIRST_GAP, _LONGEST_GAP = 1.0, 60.0  # seconds between two lines; each gap is twice the last


@contextlib.contextmanager
def counter(unit: str, total: int, done: int = 0) -> Iterator[Show]:
    """Show meanwhile how many of `total` are done. `unit` says what they are, such as "runs"."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if not (console.is_interactive or console.is_jupyter):
        with contextlib.closing(_Lines(unit, total)) as lines:
            yield lines.show
        return
    columns = *progress.Progress.get_default_columns(), progress.MofNCompleteColumn()
    with progress.Progress(*columns, unit, console=console, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda count, words: bar.update(task, completed=count, description=words)


class _Lines:
    """Prints the first count, the last, and others ever more rarely, so that a log stays short."""

    def __init__(self, unit: str, total: int) -> None:
        self._unit, self._total = unit, total
        self._began = self._due = time.monotonic()
        self._gap = _FIRST_GAP
        self._latest: tuple[int, str] | None = None
        self._printed: tuple[int, str] | None = None

    def show(self, count: int, words: str) -> None:
        self._latest = count, words
        if (now := time.monotonic()) >= self._due:
            self._due, self._gap = now + self._gap, min(2 * self._gap, _LONGEST_GAP)
            self._print()

    def close(self) -> None:
        self._print()

    def _print(self) -> None:
        if self._latest is not None and self._latest != self._printed:
            count, words = self._printed = self._latest
            elapsed = datetime.timedelta(seconds=round(time.monotonic() - self._began))
            line = f"{count}/{self._total} {self._unit} after {elapsed}"
            with contextlib.suppress(OSError):  # a full disk under the log must not end the work
                print(f"{line}, {words}" if words else line, file=sys.stderr, flush=True)
