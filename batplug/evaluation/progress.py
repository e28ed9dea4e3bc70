"""Showing a run to its user: the callback and the progress bar."""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Callable, Iterator
from typing import Any

from batplug.contracts.errors import InputError, warn
from batplug.search.ranking import Record


def read_callback(callback: Any) -> Callable[[Any], Any] | None:
    """A function of the result so far. One with another signature is refused before the run."""
    if callback is None:
        return None
    if not callable(callback):
        raise InputError(f"callback must be callable, not {callback!r:.80}")
    try:
        signature = inspect.signature(callback, follow_wrapped=False)
    except (TypeError, ValueError):  # some built-in functions have none
        return callback  # type: ignore[no-any-return]
    names = list(signature.parameters)
    with contextlib.suppress(TypeError):
        signature.bind(intermediate_result=None)
        if names[0] == "intermediate_result":
            return lambda result: callback(intermediate_result=result)
    with contextlib.suppress(TypeError):
        signature.bind(None)
        if names[0] == "xk":
            warn("the callback's argument is named xk, but it gets the result, whose point is .x")
        return callback  # type: ignore[no-any-return]
    raise InputError(
        f"callback must take one argument, the result so far, not {signature}; "
        "the best point is its .x"
    )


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
