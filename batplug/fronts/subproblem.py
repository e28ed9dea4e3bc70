"""One direction's search, which the user's algorithm runs as it would any of one objective."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from batplug.contracts.types import Array
from batplug.fronts.archive import Rows, SharedArchive
from batplug.fronts.decomposition import smooth_achievement
from batplug.search.optimizer import Optimizer
from batplug.search.variables import Variables


class Subproblem:
    """An `Optimizer` that begins from the archive's best points in its direction.

    It keeps the frame that the archive had at the start, so that its objective stands still.

    Args:
        archive: The shared one.
        offset: The direction.
        optimizer: Makes a new one, given a starting point.
        variables: The optimizer's.
    """

    def __init__(
        self,
        archive: SharedArchive,
        offset: Array,
        optimizer: Callable[[Array], Optimizer],
        variables: Variables,
    ) -> None:
        self._frame, self._offset, self._variables = archive.frame, offset, variables
        rows = archive.rows
        order = np.lexsort([self._value(rows), rows.violations])
        self.optimizer = optimizer(rows.points[order[0]])
        first = rows.take(order[: self.optimizer.pop_size])
        self.tell(first, first.points)

    def ask(self) -> Array:
        """The algorithm's next batch."""
        return self._variables.read("points", self.optimizer.ask_batch())

    def tell(self, rows: Rows, asked: Array) -> None:
        """Pass on evaluations, with the points as they were asked for."""
        shown, limits = self._variables.rows, rows.inequalities.tolist()
        complete = limits[0] is not None and len(set(map(np.shape, limits))) == 1
        self.optimizer.tell(
            shown(rows.points),
            self._value(rows),
            rows.violations if rows.violations.any() else None,
            inequalities=np.array(limits) if complete else None,
            asked=None if np.array_equal(asked, rows.points) else shown(asked),
        )

    @np.errstate(all="ignore")
    def _value(self, rows: Rows) -> Array:
        values = smooth_achievement(self._frame.scale(rows.values), self._offset)
        return np.where(np.isfinite(rows.values).all(axis=1), values, np.nan)
