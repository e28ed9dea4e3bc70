"""Keeping several points in flight, with their values told in the order asked."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from batplug.contracts.types import Array, Members
from batplug.search.driver import Driver
from batplug.search.readings import Reading


class Pipeline:
    """Asks and tells a driver so that the search does not depend on when answers arrive.

    When the algorithm proposes, it has been told every earlier point but the latest `width` − 1,
    and none of those, even if their answers are in.

    Attributes:
        asked: The number of points proposed so far.
    """

    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        self.asked = 0
        self._told = 0
        self._out: deque[tuple[Members, Array]] = deque()
        self._answers: deque[tuple[float, Reading | None]] = deque()

    @property
    def due(self) -> int:
        """How many answers must have been filed before the next `catch_up`."""
        return self.asked if self.driver.waits else self.asked - self.driver.width + 1

    def ask(self) -> Array:
        """The next points, of shape (n, D), in the algorithm's box."""
        members, proposed = self.driver.ask()
        self._out.append((members, proposed))
        points = proposed[None] if proposed.ndim == 1 else proposed
        self.asked += len(points)
        return points

    def file(self, keys: Sequence[float], readings: Sequence[Reading | None] | None) -> None:
        """Take the answers for the oldest points that have none."""
        self._answers.extend(zip(keys, readings or [None] * len(keys), strict=True))

    def catch_up(self, *, wholly: bool = False) -> None:
        """Tell the answers that are due or, at the end of a run, all that there are."""
        count = len(self._answers) if wholly else self.due - self._told
        while count > 0:
            members, proposed = self._out.popleft()
            size = 1 if type(members) is int else len(proposed)
            if size > count:
                self._out.appendleft(
                    (None if members is None else members[count:], proposed[count:])
                )
                members, proposed = None if members is None else members[:count], proposed[:count]
                size = count
            keys, readings = zip(*(self._answers.popleft() for _ in range(size)), strict=True)
            told = keys[0] if type(members) is int else np.array(keys)
            self.driver.tell(members, proposed, told, readings)
            self._told += size
            count -= size
