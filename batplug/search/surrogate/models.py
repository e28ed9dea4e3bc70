"""A model for each objective, for the constraints that press, and for whether a point fails."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from batplug.contracts.types import Array
from batplug.search.surrogate.features import Features
from batplug.search.surrogate.observations import Table
from batplug.search.surrogate.response import Response

MOST_LIMITS = 16

_TELLING = 10  # of the best points, which show how much a constraint presses


class Limit(NamedTuple):
    """A modelled quantity that must be at most 0 or, for an equality, within `tolerance` of it."""

    response: Response
    tolerance: float | None = None


class Models:
    """The responses of one search, which keep their kernels from one table to the next.

    Attributes:
        objectives: None are modelled until a point has given values.
        limits: Failure counts as one.
    """

    def __init__(self, features: Features) -> None:
        self._features = features
        self._responses: dict[tuple[str, int], Response] = {}
        self.objectives: list[Response] = []
        self.limits: list[Limit] = []

    def learn(self, table: Table, count: int) -> None:
        """Take a table that stands for `count` evaluations."""
        rows = self._features.of(table.shares)

        def learnt(kind: str, number: int, values: Array) -> Response:
            new = Response(self._features.kernel, None if kind == "objective" else 0.0)
            response = self._responses.setdefault((kind, number), new)
            response.learn(rows, values, count)
            return response

        columns = table.values.T if np.isfinite(table.values).any() else ()
        self.objectives = [learnt("objective", k, column) for k, column in enumerate(columns)]
        self.limits = [
            Limit(learnt("limit", k, table.limits[:, k]), table.tolerances[k])
            for k in _pressing(table)
        ]
        if table.failed.any():
            self.limits.append(Limit(learnt("failure", 0, 2.0 * table.failed - 1)))

    def believe(self, shares: Array) -> None:
        """Allow for these points, and no others, as being out for evaluation."""
        rows = self._features.of(shares)
        for response in [*self.objectives, *(each.response for each in self.limits)]:
            response.believe(rows)

    def predicted(self, shares: Array) -> Array:
        """A row of the objectives' likeliest values for each point."""
        rows = self._features.of(shares)
        return np.transpose([e.scale.undo(e.process.predict(rows)[0]) for e in self.objectives])

    def room(self, rows: Array) -> tuple[Array, Array]:
        """For each side of each limit, a row of the room left at these features, and its doubt."""
        sides = []
        for response, tolerance in self.limits:
            mean, deviation = response.process.predict(rows)
            high, low = response.scale.apply(np.array([1.0, -1.0]) * (tolerance or 0.0))
            sides += [(high - mean, deviation)]
            sides += [(mean - low, deviation)] * (tolerance is not None)
        room, doubt = np.reshape(sides, (len(sides), 2, len(rows))).swapaxes(0, 1)
        return room, doubt


def _pressing(table: Table) -> list[int]:
    """The columns of the equalities, and of the limits that the best points are nearest to."""
    nearness = {}
    for k, column in enumerate(table.limits.T):
        if len(known := column[np.isfinite(column)]) and (np.ptp(known) or known[0] > 0):
            near = known[:_TELLING].max() / np.abs(known).mean()
            nearness[k] = near if table.tolerances[k] is None else np.inf
    return sorted(sorted(nearness, key=lambda k: -nearness[k])[:MOST_LIMITS])
