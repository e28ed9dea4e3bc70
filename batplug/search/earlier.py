"""Beginning a search from evaluations that were made before it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.archive import Archive
from batplug.search.driver import Driver


class Earlier:
    """The distinct points among earlier evaluations, best first, with their keys and records.

    Args:
        rows: The user's points with their records, in the order in which they were evaluated.
        archive: It gives the keys, and limits the residuals that are held.

    Attributes:
        answer: The last point that was evaluated twice running, with those keys. A noisy run ends
            by doing that to its answer, and `auto` does so to its mean as it goes.
    """

    def __init__(self, rows: Iterable[tuple[Array, Evaluation]], archive: Archive) -> None:
        distinct: dict[bytes, tuple[float, Array, Evaluation]] = {}
        self._count, last = 0, b""
        keys: list[float] = []
        self.answer: tuple[Array, list[float]] | None = None
        for point, evaluation in rows:
            name, key = point.tobytes(), archive.key(evaluation)
            archive.residuals.keep(evaluation, archive.best)
            distinct.setdefault(name, (key, point, evaluation))
            keys = keys if name == last else []
            keys.append(key)
            self._count, last = self._count + 1, name
            if len(keys) > 1:
                self.answer = point, keys
        ranked = sorted(distinct.values(), key=lambda each: each[0])
        self.keys = np.array([key for key, _, _ in ranked])
        self.points = np.array([point for _, point, _ in ranked])
        self.evaluations = [evaluation for _, _, evaluation in ranked]

    def __len__(self) -> int:
        return len(self.keys)

    def hand_to(self, driver: Driver, count: int) -> None:
        """Put this many points in the first population, and under noise pass on the answer.

        Their ranks lie ever further apart, since the very best points are nearly one point.
        """
        gaps = np.geomspace(1, max(len(self) // 2 - count, 0) + 1, count).astype(int) - 1
        ranks, encode = gaps + np.arange(count), driver.space.encode
        records = [self.evaluations[rank] for rank in ranks]
        driver.inherit(encode(self.points[ranks]), self.keys[ranks], records)
        if driver.finish and self.answer and self._count > driver.settings.budget:
            driver.finish.inherit(encode(self.answer[0]), self.answer[1])
