"""Matching told points to the asks that they answer, in any order and in bounded memory."""

from __future__ import annotations

from collections import OrderedDict
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeAlias

import numpy as np

from batplug.contracts.types import Array, Members, Values
from batplug.search.readings import Reading

_LEAST_CAPACITY = 4096
_RECENT = 1024

_Answer: TypeAlias = tuple[Array, float, Reading | None]
_Told: TypeAlias = tuple[Members, Array, Values, list[Reading | None]]


@dataclass(eq=False)
class Batch:
    """One proposal, and the answers to it that the algorithm has not yet been given.

    Its `number` is the count of the points that were proposed before it.
    """

    number: int
    members: Members
    proposed: Array
    answers: dict[int, _Answer] = field(default_factory=dict)


class Pending:
    """Remembers points that are out for evaluation.

    Answers wait here until the algorithm has to propose again, so that it sees the same batches
    however the caller splits or orders its tells. Past a few thousand open asks the oldest are
    forgotten, and count as never asked if they do come back.
    """

    def __init__(self) -> None:
        self.open = 0
        self.waiting = 0
        self._capacity = _LEAST_CAPACITY
        self._asked: OrderedDict[bytes, list[tuple[Batch, int]]] = OrderedDict()
        self._answered: dict[int, Batch] = {}
        self._strays: list[_Answer] = []

    @property
    def full(self) -> bool:
        """Whether so many answers wait that they should be taken."""
        return self.waiting > self._capacity

    def reserve(self, count: int) -> None:
        """Make sure that a few asks of this size can be open together."""
        self._capacity = max(self._capacity, 4 * count)

    def lend(self, point: Array, batch: Batch, row: int) -> None:
        """Note that `point`, which is this row of this batch, has been handed out."""
        self._asked.setdefault(point.tobytes(), []).append((batch, row))
        self.open += 1
        if self.open > self._capacity:
            self._close(next(iter(self._asked)))

    def settle(
        self, asked: Array, key: float, reading: Reading | None, moved_to: Array | None
    ) -> bool:
        """File the answer to an open ask. False if there is no such ask."""
        name = asked.tobytes()
        if name not in self._asked:
            return False
        batch, row = self._close(name)
        batch.answers[row] = (batch.proposed[row] if moved_to is None else moved_to, key, reading)
        self._answered[batch.number] = batch
        self.waiting += 1
        return True

    def nearest(self, point: Array, tolerance: Array) -> Array | None:
        """The recent open ask that is closest to `point`, if one is within the tolerance."""
        recent = np.frombuffer(b"".join(islice(reversed(self._asked), _RECENT)))
        recent = recent.reshape(-1, len(point))
        with np.errstate(all="ignore"):
            distance = np.fmax.reduce(np.abs(recent - point) / tolerance, axis=1, initial=0.0)
        return recent[distance.argmin()] if (distance <= 1).any() else None

    def add_stray(self, proposed: Array, key: float, reading: Reading | None) -> None:
        """File a point that was never asked for."""
        self._strays.append((proposed, key, reading))
        self.waiting += 1

    def take(self, before: float = np.inf) -> list[_Told]:
        """Waiting answers, for `Driver.tell`: oldest batch first, strays last.

        Those to asks numbered `before` or later go on waiting.
        """
        told: list[_Told] = []
        for number, batch in sorted(self._answered.items()):
            rows = sorted(row for row in batch.answers if number + row < before)
            answers = [batch.answers.pop(row) for row in rows]
            if not batch.answers:
                del self._answered[number]
            if answers and type(batch.members) is int:
                point, key, reading = answers[0]
                told.append((batch.members, point, key, [reading]))
            elif answers:
                members = None if batch.members is None else batch.members[rows]
                told.append((members, *_columns(answers)))
            self.waiting -= len(answers)
        if self._strays:
            told.append((None, *_columns(self._strays)))
            self.waiting -= len(self._strays)
            self._strays = []
        return told

    def _close(self, name: bytes) -> tuple[Batch, int]:
        claims = self._asked[name]
        if len(claims) == 1:
            del self._asked[name]
        self.open -= 1
        return claims.pop(0)


def _columns(answers: list[_Answer]) -> tuple[Array, Array, list[Reading | None]]:
    points, keys, readings = zip(*answers, strict=True)
    return np.array(points), np.array(keys), list(readings)
