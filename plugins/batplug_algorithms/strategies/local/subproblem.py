"""The quadratic programme of one SQP step, solved as a least-distance problem by scipy."""

from __future__ import annotations

import numpy as np

from batplug import Array

_GIVE = 0.03  # how far contradictory constraints yield, for the cost of a step of unit length


def solve(slope: Array, rows: Array, room: Array, soft: int) -> tuple[Array, Array] | None:
    """Minimise ½|z|² + slope·z subject to rows·z ≤ room. Returns z and the multipliers.

    If the constraints contradict each other, those of the first `soft` that are broken at z = 0
    may stay broken, at a price.
    """
    lengths = np.sqrt(np.vecdot(rows, rows))
    usable = (lengths > 0).nonzero()[0]
    rows, room = rows[usable] / lengths[usable, None], room[usable] / lengths[usable]
    needed = -(room + rows @ slope)
    found = _least_distance(rows, needed)
    if found is None:
        slack = _GIVE * np.eye(len(room))[:, (room < 0) & (usable < soft)]
        found = _least_distance(np.hstack([rows, slack]), needed)
    if found is None:
        return None
    multipliers = np.zeros(len(lengths))
    multipliers[usable] = found / lengths[usable]
    return -found @ rows - slope, multipliers


def _least_distance(rows: Array, needed: Array) -> Array | None:
    """The multipliers of the shortest w with −rows·w ≥ needed (Lawson and Hanson 1974, ch. 23)."""
    from scipy.optimize import nnls  # slow to import, and most problems never need it

    size = needed.max(initial=0.0)
    if not size:
        return np.zeros(len(needed))
    matrix = np.vstack([-rows.T, np.maximum(needed / size, -1e12)])
    target = np.zeros(len(matrix))
    target[-1] = 1.0
    try:
        weights, residual = nnls(matrix, target)
    except (RuntimeError, ValueError):  # no convergence, or numbers that are not finite
        return None
    square = 1 - matrix[-1] @ weights  # of the residual, unless rounding has spoilt the solution
    return weights * size / square if residual > 1e-5 and square > 0 else None
