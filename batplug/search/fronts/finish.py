"""Under noise: choosing the front's points, and then measuring them afresh."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from batplug.contracts.evaluation import INFEASIBLE, Evaluation
from batplug.contracts.types import Array
from batplug.search.domain.space import Space
from batplug.search.driving.noise import mean_and_error
from batplug.search.fronts.pool import Pool
from batplug.search.pareto.dominance import undominated
from batplug.search.pareto.thinning import thin
from batplug.search.records.archive import Archive
from batplug.search.records.earlier import Repeats

_SHARE = 5  # the finish gets one evaluation in this many
_LEAST_REPEATS, _MOST_REPEATS = 4, 20  # of each point


class FrontFinish:
    """The end of a noisy run. The best draws are mostly luck, so a spread of them is repeated.

    Attributes:
        cost: The evaluations to keep back for it.
    """

    def __init__(self, budget: int, archive: Archive) -> None:
        assert archive.problem.objectives is not None
        self._size = archive.problem.objectives.size
        self.cost = min(max(budget // _SHARE, min(budget // 2, 4)), _MOST_REPEATS * self._size)
        self._candidates: Array | None = None
        self._fresh: list[list[Evaluation]] = []
        self._earlier: Repeats = []

    @property
    def begun(self) -> bool:
        """Whether the points have been chosen."""
        return self._candidates is not None

    def inherit(self, repeats: Repeats) -> None:
        """Take the fresh evaluations that ended an earlier, longer search."""
        self._earlier = repeats

    def begin(self, pool: Pool | None) -> bool:
        """Choose the points. False if none is feasible yet."""
        if pool is None or not pool.front:
            return False
        front = pool.rows.take(slice(pool.front))
        count = max(self.cost // _LEAST_REPEATS, min(self.cost, front.values.shape[1]), 1)
        self._candidates = front.points[thin(front.values, min(count, self._size))]
        self._fresh = [[] for _ in self._candidates]
        return True

    def ask(self) -> tuple[Any, Array]:
        """Each point once: its row, and itself."""
        assert self._candidates is not None
        return np.arange(len(self._candidates)), self._candidates.copy()

    def tell(self, rows: Array, evaluations: Sequence[Evaluation]) -> None:
        """Take the records of points from `ask`."""
        for row, evaluation in zip(rows.tolist(), evaluations, strict=True):
            self._fresh[row].append(evaluation)

    def fresh(self, space: Space) -> Repeats:
        """The user's points, each with the records that had no part in choosing it."""
        own = () if self._candidates is None else space.decode(self._candidates)
        return [*self._earlier, *zip(own, self._fresh, strict=True)]


def estimate_front(result: Any, repeats: Repeats, archive: Archive) -> None:
    """Put in a result the points whose mean values nothing dominates, with those means.

    A point counts if most of its evaluations are feasible.
    """
    objectives, merged = archive.problem.objectives, dict[bytes, list[Evaluation]]()
    assert objectives is not None
    for point, records in repeats:
        merged.setdefault(point.tobytes(), []).extend(records)
    points, estimates = [], []
    for name, records in merged.items():
        usable = [each.value for each in records if archive.key(each) < INFEASIBLE]
        if 2 * len(usable) > len(records):
            points.append(np.frombuffer(name))
            estimates.append([mean_and_error(list(each)) for each in zip(*usable, strict=True)])
    if not points:
        result.fun_stderr = np.full(result.fun.shape, np.nan)
        result.success = False
        again = "was not feasible when" if any(merged.values()) else "has not been"
        result.message += f" x {again} evaluated again, so fun holds lucky draws."
        return
    means, errors = np.moveaxis(np.array(estimates), 2, 0)
    rows = np.flatnonzero(undominated(values := objectives.to_minimise(means)))
    rows = rows[thin(values[rows], objectives.size)]
    rows = rows[means[rows, 0].argsort(kind="stable")]
    result.x = archive.problem.variables.rows(np.array(points)[rows])
    result.fun, result.fun_stderr = means[rows], errors[rows]
