"""One direction's search, which the user's algorithm runs as it would any of one objective."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array, Members
from batplug.search.driver import Driver, Told
from batplug.search.fronts.pool import Pool, values_of
from batplug.search.pareto.directions import directions, smooth_achievement


class Aims:
    """Chooses each subproblem's direction: the middle, each objective alone, then the gaps."""

    def __init__(self) -> None:
        self._ends = self._others = 0

    def next(self, pool: Pool, *, narrow: bool) -> Array:
        """The next offset. A `narrow` front gives no useful units, so its ends are sought again."""
        offsets = directions(count := pool.scaled.shape[1])
        if not (pool.front and self._others):
            self._others = 1
            return offsets[0]
        if narrow or self._ends < count:
            self._ends += 1
            return np.where(np.arange(count) == (self._ends - 1) % count, 0.0, np.inf)
        self._others += 1
        return offsets[(count + self._others - 1) % len(offsets)]


class Subproblem:
    """Gives a new driver the pool's best points in one direction, and one value for each point.

    It keeps the frame that the pool had at the start, so that its objective stands still.
    """

    def __init__(self, pool: Pool, offset: Array, driver: Driver) -> None:
        self.driver, self._frame, self._offset = driver, pool.frame, offset
        rows = pool.rows
        order = np.lexsort([smooth_achievement(pool.scaled, offset), rows.violations])
        first = rows.take(order[: driver.pop_size])
        driver.learn(*self.scalarised(None, first.points, first.records.tolist()))

    def scalarised(self, members: Members, proposed: Array, records: Sequence[Evaluation]) -> Told:
        """What the driver is to be told of these rows. A lone point gets its own form again."""
        archive = self.driver.archive
        rows = values_of(records, archive)
        values = smooth_achievement(self._frame.scale(rows), self._offset)
        values[~np.isfinite(rows).all(axis=1)] = np.nan
        single = [
            Evaluation(value, e.inequalities, e.equalities, e.tolerances, e.violation, e.barred)
            for value, e in zip(values.tolist(), records, strict=True)
        ]
        keys = list(map(archive.key, single))
        if type(members) is int:
            return members, proposed[0], keys[0], single
        return members, proposed, np.array(keys), single
