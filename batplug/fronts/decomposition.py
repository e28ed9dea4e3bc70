"""Turning several objectives into one for each reference direction, in units that they share."""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from batplug.contracts.types import Array
from batplug.fronts import settings

_FARTHEST = 1e100  # in a frame's units, so that sums and squares stay finite


class Frame(NamedTuple):
    """The origin and the unit of each objective."""

    ideal: Array
    span: Array

    @classmethod
    def around(cls, values: Array, otherwise: Array | float = 1.0) -> Frame:
        """The frame in which these rows span 0 to 1. An objective that is constant has no span."""
        span = np.ptp(values, axis=0)
        return cls(values.min(axis=0), np.where((span > 0) & (span < np.inf), span, otherwise))

    def scale(self, values: Array) -> Array:
        """The rows in this frame's units."""
        return ((values - self.ideal) / self.span).clip(-_FARTHEST, _FARTHEST)


@functools.cache
def directions(objectives: int) -> Array:
    """Das and Dennis's (1998) directions, as offsets from the simplex's centre.

    The centre comes first. Then comes one for each objective alone, which above two objectives
    lies outside the simplex. After that, each is the farthest from those before it.
    """
    from pymoo.util.reference_direction import das_dennis

    least = settings.DIRECTIONS * min(objectives - 1, 4)
    parts = next(n for n in itertools.count(1) if math.comb(n + objectives - 1, n) >= least)
    offsets = das_dennis(parts, objectives) - 1 / objectives
    ordered = [np.zeros(objectives), *(1 / objectives - np.eye(objectives))]
    gaps = np.min([np.linalg.norm(offsets - each, axis=1) for each in ordered], axis=0)
    while gaps.max() > 1e-9 and len(ordered) <= least:
        ordered.append(offsets[gaps.argmax()])
        gaps = np.minimum(gaps, np.linalg.norm(offsets - ordered[-1], axis=1))
    return settings.STRETCH * np.array(ordered)


def excess(rows: Array, others: Array) -> Array:
    """For each row and each of the others, the most by which the row is worse in an objective."""
    most = rows[:, 0, None] - others[:, 0]
    for i in range(1, rows.shape[1]):
        np.maximum(most, rows[:, i, None] - others[:, i], out=most)
    return most


def achievement(scaled: Array, offsets: Array) -> Array:
    """Wierzbicki's (1980) function of each row in each direction. It reaches concave fronts too."""
    return excess(scaled, offsets) + settings.AUGMENTATION * scaled.sum(axis=1, keepdims=True)


def smooth_achievement(scaled: Array, offset: Array) -> Array:
    """`achievement` in one direction, without the kinks on which a descent would stall."""
    worst = np.logaddexp.reduce((scaled - offset) / settings.SMOOTHING, axis=1)
    return settings.SMOOTHING * worst + settings.AUGMENTATION * scaled.sum(axis=1)


def ranks(values: Array) -> Any:
    """Each row's layer in pymoo's non-dominated sorting, counted from 0."""
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    return NonDominatedSorting().do(values, return_rank=True)[1]


def tilted(scaled: Array) -> Array:
    """Rows among which a point is dominated if its only gain is negligible (Ikeda et al., 2001)."""
    return scaled + settings.TRADE_OFF * scaled.sum(axis=1, keepdims=True)
