"""An ask-and-tell search that outlives its process, because each call is stored as it is made."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from batplug.asking.exchange import Exchange
from batplug.catalogue.lookup import Variant
from batplug.contracts.errors import warn
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.checkpoints.agreement import (
    UNSEEN_CAUSE,
    SettingsCheck,
    known_rows,
    settings_of,
)
from batplug.evaluation.checkpoints.calls import Call
from batplug.evaluation.checkpoints.checkpoint import Checkpoint, ConflictError
from batplug.evaluation.checkpoints.rows import packed, to_row
from batplug.search.statement.problem import SearchProblem
from batplug.search.statement.settings import SearchSettings

_TRIES = 100  # to write, while other processes get there first
_Result = TypeVar("_Result")
_Rows = dict[int, tuple[Array, Evaluation]]


class Campaign:
    """Keeps an `Exchange` in step with a checkpoint. It holds no file open between calls.

    Args:
        path: The checkpoint.
        variant: The algorithm of this call.
        problem: Likewise.
        settings: Likewise.
        seeded: Whether the user gave the seed. If not, that of the file is used.
    """

    def __init__(
        self,
        path: Any,
        variant: Variant,
        problem: SearchProblem,
        settings: SearchSettings,
        *,
        seeded: bool,
    ) -> None:
        self._path, self._variant, self._problem = path, variant, problem
        self._settings, self._seeded = settings, seeded
        self._exchange: Exchange | None = None
        self._read()
        if not self._checkpoint.version:  # so that a file that cannot be written is known at once
            self.apply(lambda _: None)

    @property
    def exchange(self) -> Exchange:
        """The search as it was when this process last read or wrote the file."""
        return self._exchange or self._read()

    def apply(self, change: Callable[[Exchange], _Result]) -> _Result:
        """Make a change and store it, or else make none.

        If another process has written meanwhile, the change is made again after that one's.
        """
        for tries_left in reversed(range(_TRIES)):
            exchange, self._exchange = self.exchange, None  # it is in doubt until it is stored
            try:
                before = len(exchange.calls or ())
                result = change(exchange)
                if len(exchange.calls or ()) > before or not self._checkpoint.version:
                    self._store(exchange)
            except ConflictError:
                if not tries_left:
                    raise
            else:
                self._exchange = exchange
                break
        return result

    def _read(self) -> Exchange:
        """Replay the file. What this adds to it is stored with the next change."""
        rows: _Rows = {}
        checkpoint = Checkpoint(self._path, lambda number, *row: rows.__setitem__(number, row))
        self._checkpoint, self._path, stored = checkpoint, checkpoint.path, checkpoint.settings
        if not self._seeded:
            seed = stored.get("seed", self._settings.seed)
            self._settings = dataclasses.replace(self._settings, seed=seed)
        settings = self._settings
        self._wanted = settings_of(self._variant, self._problem, settings)
        self._wanted["first_budget"] = stored.get("first_budget", settings.budget)
        self._wanted["given_budget"] = settings.budget
        if stored:
            SettingsCheck(checkpoint, self._wanted, self._problem).check_problem()
        first = dataclasses.replace(settings, budget=self._wanted["first_budget"])
        exchange = Exchange(self._variant, self._problem, first)
        held = _replay(exchange, checkpoint.calls, rows)
        exchange.calls = []
        others = [(number, *row) for number, row in rows.items() if number >= 0]
        for number, point, evaluation in others:  # `minimize` has written these
            exchange.tell(point[None], point[None], [evaluation])
            exchange.calls[-1] = exchange.calls[-1]._replace(amount=number, rows=())
        if stored.get("given_budget") != settings.budget:
            exchange.set_budget(settings.budget)
        if others or not held:
            exchange.restart()
        if not held:
            cause = SettingsCheck(checkpoint, self._wanted, self._problem).cause() or UNSEEN_CAUSE
            warn(
                f"the replay of {checkpoint.path} departs from its record: {cause}. All "
                f"{checkpoint.count} recorded evaluations count, the open asks stay open, and the "
                "search goes on from the best points"
            )
        self._exchange = exchange
        return exchange

    def _store(self, exchange: Exchange) -> None:
        checkpoint, calls, rows = self._checkpoint, [], list[Any]()
        for call in exchange.calls or ():
            calls.append(call._replace(amount=checkpoint.end + len(rows)) if call.rows else call)
            for point, evaluation in call.rows:
                violation = exchange.archive.equalities.violation(evaluation) or 0.0
                rows.append(to_row(checkpoint.end + len(rows), point, evaluation, violation))
        wanted = self._wanted | {"budget": exchange.settings.budget}
        with contextlib.closing(checkpoint):
            checkpoint.open(wanted, known_rows(self._problem))
            checkpoint.write(rows, calls)
        exchange.calls = []


def _replay(exchange: Exchange, calls: list[Call], rows: _Rows) -> bool:
    """Make the calls again, and take their evaluations out of `rows`. False if an ask departs.

    Before the last restart, and after a departure, the algorithm is not asked.
    """
    begin = max((i for i, call in enumerate(calls) if call.kind == "restart"), default=-1)
    held = True
    for i, (kind, amount, points, _) in enumerate(calls):
        if kind == "ask" and held and i > begin:
            now = exchange.ask(len(points), stated=bool(amount))
            if not (held := packed(now) == packed(points)):
                for point in now:
                    exchange.pending.settle(point)
                exchange.lend(points)
        elif kind == "ask":
            exchange.lend(points)
        elif kind == "tell":
            told, asked = np.split(points, 2)
            kept = [row for row in range(len(told)) if amount + row in rows]
            exchange.tell(told[kept], asked[kept], [rows.pop(amount + row)[1] for row in kept])
        elif kind == "budget":
            exchange.set_budget(amount)
        elif kind == "catch up":
            exchange.catch_up(wholly=bool(amount))
        elif i == begin:
            exchange.restart()
    return held
