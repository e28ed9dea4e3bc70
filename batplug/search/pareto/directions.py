"""Turning several objectives into one for each reference direction.

Values and distances are in the units of a `Frame`, where the front spans 0 to 1.
"""

from __future__ import annotations

import functools
import itertools
import math

import numpy as np

from batplug.contracts.types import Array

_DIRECTIONS = 40  # at least, for each dimension of the front
_STRETCH = 1.4  # of the simplex of directions, so that the outer ones pull the front's ends apart
_AUGMENTATION = 0.02  # the weight of the objectives' sum, which decides between equal worst cases
_SMOOTHING = 0.08  # the distance over which a subproblem rounds off the kink of the worst case


@functools.cache
def directions(objectives: int) -> Array:
    """Das and Dennis's (1998) directions, as offsets from the simplex's centre.

    The centre comes first. Then comes one for each objective alone, which above two objectives
    lies outside the simplex. After that, each is the farthest from those before it.
    """
    from pymoo.util.reference_direction import das_dennis

    least = _DIRECTIONS * min(objectives - 1, 4)
    parts = next(n for n in itertools.count(1) if math.comb(n + objectives - 1, n) >= least)
    offsets = das_dennis(parts, objectives) - 1 / objectives
    ordered = [np.zeros(objectives), *(1 / objectives - np.eye(objectives))]
    gaps = np.min([np.linalg.norm(offsets - each, axis=1) for each in ordered], axis=0)
    while gaps.max() > 1e-9 and len(ordered) <= least:
        ordered.append(offsets[gaps.argmax()])
        gaps = np.minimum(gaps, np.linalg.norm(offsets - ordered[-1], axis=1))
    return _STRETCH * np.array(ordered)


def excess(rows: Array, others: Array) -> Array:
    """For each row and each of the others, the most by which the row is worse in an objective."""
    most = rows[:, 0, None] - others[:, 0]
    for i in range(1, rows.shape[1]):
        np.maximum(most, rows[:, i, None] - others[:, i], out=most)
    return most


def achievement(scaled: Array, offsets: Array) -> Array:
    """Wierzbicki's (1980) function of each row in each direction. It reaches concave fronts too."""
    return excess(scaled, offsets) + _AUGMENTATION * scaled.sum(axis=1, keepdims=True)


def smooth_achievement(scaled: Array, offset: Array) -> Array:
    """`achievement` in one direction, without the kinks on which a descent would stall."""
    worst = np.logaddexp.reduce((scaled - offset) / _SMOOTHING, axis=1)
    return _SMOOTHING * worst + _AUGMENTATION * scaled.sum(axis=1)
