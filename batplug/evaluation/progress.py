"""Showing a run to its user: the callback and the progress bar."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from batplug.search.ranking import Record


class Progress:
    """Reports on a run after every `period` evaluations.

    Attributes:
        due: The evaluation count from which `report` should next be called.
    """

    def __init__(
        self,
        record: Record,
        period: int,
        snapshot: Callable[[], Any],
        callback: Callable[[Any], Any] | None,
    ) -> None:
        self.record = record
        self.due = self.period = period
        self.snapshot = snapshot
        self.callback = callback
        self._bar: Any = None

    def report(self) -> bool:
        """Report. True if the callback asks to stop."""
        self.due = (self.record.nfev // self.period + 1) * self.period
        self._redraw()
        try:
            return self.callback is not None and bool(self.callback(self.snapshot()))
        except StopIteration:
            return True

    @contextlib.contextmanager
    def bar(self, budget: int) -> Iterator[None]:
        """Show a bar on standard error meanwhile."""
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as self._bar:
            self._task = self._bar.add_task("searching", total=budget)
            try:
                yield
            finally:
                self._redraw()

    def _redraw(self) -> None:
        if self._bar is not None:
            best = "infeasible" if self.record.violation else f"best {self.record.value:.6g}"
            self._bar.update(self._task, completed=self.record.nfev, description=best)
