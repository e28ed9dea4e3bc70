"""The scores of a front, hypervolume and IGD+, and the one yardstick by which all are measured."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.contracts.problem import signs_of
from batplug.contracts.types import Array
from batplug.search.pareto.dominance import undominated
from batplug.search.pareto.thinning import thin
from batplug.search.pareto.units import Frame
from batplug.study.planning.outline import Task
from batplug.study.storage.run import Run

MOST_EXACT = 6
"""Objectives, above which a hypervolume is estimated. The exact one would take minutes."""

_MARGIN = 0.1  # of each objective's range, by which the reference point lies beyond the front
_MOST_POOLED = 1000


@dataclass(frozen=True, eq=False)
class Yardstick:
    """What the fronts of one problem are measured against. Values have the user's own signs.

    Attributes:
        front: The reference front: the true one or, if that is unknown, the best of all runs.
        unit: Each objective's range on that front, which is its unit in IGD+.
        reference_point: The corner from which hypervolumes are measured.
        signs: For each objective, 1 if it is minimised and −1 if it is maximised.
    """

    front: Array
    unit: Array
    reference_point: Array
    signs: Array

    @classmethod
    def of(cls, task: Task, fronts: Sequence[Array]) -> Yardstick:
        """The yardstick for a task's true front alone, or else for the fronts of all its runs."""
        signs = signs_of(task.directions)
        values = np.unique(np.vstack(fronts) * signs, axis=0)
        front = values if task.true_front else _pooled(values)
        # Objectives that do not conflict have no range on the front.
        ranges = np.array([np.ptp(front, axis=0), np.ptp(values, axis=0), np.ones(len(signs))])
        unit = np.choose((ranges > 0).argmax(axis=0), ranges)
        corner = signs * (front.max(axis=0) + _MARGIN * unit)
        return cls(signs * front, unit, np.array(task.reference_point or corner), signs)

    def igd_plus(self, front: Array) -> float:
        """A front's mean shortfall from the reference front's points (Ishibuchi et al., 2015)."""
        import moocore

        scale = self.signs / self.unit
        return float(moocore.igd_plus(front * scale, self.front * scale))

    def hypervolume(self, front: Array) -> float:
        """The volume that a front dominates up to the reference point, in the objectives' units."""
        import moocore

        inside = (front - self.reference_point) * self.signs
        inside = inside[(inside < 0).all(axis=1)]
        measure = moocore.hypervolume if len(self.signs) <= MOST_EXACT else moocore.hv_approx
        return float(measure(inside, ref=np.zeros(len(self.signs)))) if len(inside) else 0.0

    def scores(self, run: Run) -> dict[str, Any]:
        """The fields of a feasible run that need a yardstick. Its errors are IGD+."""
        counts, values = run.trail[:, 0], run.trail[:, 1:]
        curve = np.array([(e, self.igd_plus(values[counts == e])) for e in np.unique(counts)])
        error, volume = float(curve[-1, 1]), self.hypervolume(run.front)
        return {"best": error, "error": error, "curve": curve, "hypervolume": volume}


def _pooled(values: Array) -> Array:
    """An even spread of the undominated rows, without penalties and other far outliers."""
    best = values[undominated(values)]
    scaled = Frame.of_front(best).scale(best)
    inner = ((scaled >= 0) & (scaled <= 1)).all(axis=1)
    best = best[inner] if inner.any() else best
    return best[thin(best, _MOST_POOLED)]
