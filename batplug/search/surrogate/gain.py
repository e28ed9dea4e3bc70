"""What a point is expected to add: to the best value, or to the hypervolume of a front."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from batplug.contracts.types import Array
from batplug.search.pareto.thinning import thin
from batplug.search.surrogate.response import Scale

_MOST_BOXES = 400


class Gain:
    """The expected improvement, or that of the hypervolume (Emmerich et al. 2006).

    What nothing dominates is cut into boxes. The expected volume that a point takes from one is a
    product of integrals of normal distributions, one for each objective. Between neighbouring
    edges, an objective's scale is taken to be even.

    Args:
        front: Rows of values to minimise.
        reference: The values beyond which nothing counts.
        scales: Those of the predictions.
    """

    def __init__(self, front: Array, reference: Array, scales: Sequence[Scale]) -> None:
        front = front[(front < reference).all(axis=1)]
        while (boxes := undominated_boxes(front, reference)) is None:
            front = front[thin(front, len(front) * 2 // 3)]
        self._axes = []
        for low, high, scale in zip(boxes[0].T, boxes[1].T, scales, strict=True):
            edges = np.unique(np.concatenate([low, high]))  # the first is −∞
            middles = np.append(min(edges[1], scale.pivot), (edges[1:-1] + edges[2:]) / 2)
            widths = np.exp(-scale.log_slope(middles))
            places = np.searchsorted(edges, [low, high])
            self._axes.append((scale.apply(edges[1:]), widths, *places))

    def log_of(self, means: Array, deviations: Array) -> Array:
        """Its logarithm for each column of predictions, which have a row for each objective."""
        from scipy.special import ndtr

        volumes: Array = np.ones(1)
        log_unit = 0.0
        for (edges, widths, low, high), mean, deviation in zip(
            self._axes, means, deviations, strict=True
        ):
            z = (edges[:, None] - mean) / deviation
            below = deviation * (z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi))
            below[1:] -= below[:-1].copy()
            totals = np.zeros((len(edges) + 1, len(mean)))
            np.cumsum(below * (widths / widths[0])[:, None], axis=0, out=totals[1:])
            volumes, log_unit = volumes * (totals[high] - totals[low]), log_unit + np.log(widths[0])
        return np.log(np.fmax(volumes.sum(axis=0), 1e-300)) + log_unit


def undominated_boxes(front: Array, reference: Array) -> tuple[Array, Array] | None:
    """The low and high corners of boxes that fill what is below `reference` and not dominated.

    None if that takes too many.
    """
    count = len(reference)
    low, high = np.full((1, count), -np.inf), reference[None]
    earlier, own = np.tri(count, k=-1, dtype=bool)[:, None], np.eye(count, dtype=bool)[:, None]
    for point in front[front[:, 0].argsort(kind="stable")]:
        cut = (high > point).all(axis=1)
        lows = np.where(earlier, np.maximum(low[cut], point), low[cut])
        highs = np.where(own, point, high[cut])
        solid = (lows < highs).all(axis=2)
        low, high = np.vstack([low[~cut], lows[solid]]), np.vstack([high[~cut], highs[solid]])
        if len(low) > _MOST_BOXES:
            return None
    return low, high
