"""The evaluations that were made before a search began."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.records.archive import Archive

Repeats: TypeAlias = list[tuple[Array, list[Evaluation]]]
"""The user's points, each with records of its own."""


class Earlier:
    """The distinct points among earlier evaluations, best first, with their keys and records.

    Args:
        rows: The user's points with their records, in the order in which they were evaluated.
        archive: It gives the keys, and limits the residuals that are held.

    Attributes:
        count: The number of rows.
        answer: The last point that was evaluated twice running, with those keys. A noisy run ends
            by doing that to its answer, and `auto` does so to its mean as it goes.
        repeats: The rows after the last new point. A noisy search for a front ends with those.
    """

    def __init__(self, rows: Iterable[tuple[Array, Evaluation]], archive: Archive) -> None:
        distinct: dict[bytes, tuple[float, Array, Evaluation]] = {}
        self.count, last = 0, b""
        keys: list[float] = []
        self.answer: tuple[Array, list[float]] | None = None
        self.repeats: Repeats = []
        for point, evaluation in rows:
            name, key = point.tobytes(), archive.key(evaluation)
            archive.residuals.keep(evaluation, archive.best)
            if name in distinct:
                self.repeats.append((point, [evaluation]))
            else:
                distinct[name], self.repeats = (key, point, evaluation), []
            keys = keys if name == last else []
            keys.append(key)
            self.count, last = self.count + 1, name
            if len(keys) > 1:
                self.answer = point, keys
        ranked = sorted(distinct.values(), key=lambda each: each[0])
        self.keys = np.array([key for key, _, _ in ranked])
        self.points = np.array([point for _, point, _ in ranked])
        self.evaluations = [evaluation for _, _, evaluation in ranked]

    def __len__(self) -> int:
        return len(self.keys)
