"""Showing a run to its user: the callback and the progress bar."""

from __future__ import annotations

import contextlib
import inspect
import time
from collections.abc import Callable, Iterator
from typing import Any

from batplug.contracts.errors import InputError, warn
from batplug.evaluation.call.settings import RunSettings
from batplug.evaluation.running.display import Show, counter
from batplug.evaluation.running.evaluator import Evaluator
from batplug.search.records.result import RUNNING, STOPPED
from batplug.search.records.uncertainty import add_uncertainty

_REDRAW_SECONDS = 0.1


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
    """Reports on a run after every `period` evaluations, and at its end.

    `result` makes the result from a message.
    """

    def __init__(
        self, evaluator: Evaluator, settings: RunSettings, period: int, result: Callable[[str], Any]
    ) -> None:
        self._evaluator, self._archive, self._settings = evaluator, evaluator.archive, settings
        self._due = self._period = period
        self._result = result
        self._reported = 0
        self._show: Show | None = None
        self._redraw_at = 0.0

    def so_far(self) -> Any:
        """The result so far."""
        result = self._result(self._evaluator.reason or RUNNING)
        if self._archive.problem.squares:
            add_uncertainty(result, self._archive, self._evaluator.jacobian)
        return result

    def update(self) -> None:
        """Report, if that is due. The last report waits for `finish`."""
        if self._show and time.monotonic() >= self._redraw_at:
            self._redraw(self._show)
        if self._archive.nfev >= self._due and not self._evaluator.reason and self._report():
            self._evaluator.reason = STOPPED

    def finish(self) -> None:
        """Report what has not been reported."""
        if self._archive.nfev > self._reported:
            self._report()

    @contextlib.contextmanager
    def bar(self) -> Iterator[None]:
        """Show the run's progress on standard error meanwhile, if the user asked for that."""
        if not self._settings.progress:
            yield
            return
        with counter("evaluations", self._settings.budget) as self._show:
            try:
                yield
            finally:
                self._redraw(self._show)

    def _report(self) -> bool:
        """True if the callback asks to stop."""
        self._reported, callback = self._archive.nfev, self._settings.callback
        self._due = (self._reported // self._period + 1) * self._period
        try:
            return callback is not None and bool(callback(self.so_far()))
        except StopIteration:
            return True

    def _redraw(self, show: Show) -> None:
        archive, self._redraw_at = self._archive, time.monotonic() + _REDRAW_SECONDS
        if archive.violation:
            best = "infeasible"
        elif archive.front:
            best = f"{len(archive.front.all())} on the front"
        else:
            best = f"best {archive.best.value:.6g}"
        show(archive.nfev, best)
