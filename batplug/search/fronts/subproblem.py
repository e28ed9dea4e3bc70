"""One direction's search, which the user's algorithm runs as it would any of one objective."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array, Members
from batplug.search.driving.driver import Driver, Told
from batplug.search.fronts.pool import Pool, values_of
from batplug.search.pareto.directions import directions, smooth_achievement


def aim(pool: Pool, number: int, *, alone: bool) -> Array:
    """The offset of a subproblem's direction: the middle, then the ends, then the widest gaps.

    With `alone`, each objective in turn is minimised by itself, whatever the front's extent.
    """
    offsets = directions(count := pool.scaled.shape[1])
    if alone:
        return np.where(np.arange(count) == number % count, 0.0, np.inf)
    return offsets[number % len(offsets)]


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
