"""Best-so-far curves, cut down to about a hundred points that lose no target."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from batplug.contracts.types import Array

TARGETS = 10.0 ** (np.arange(10, -41, -1) / 5)
"""The 51 errors from 1e2 to 1e-8, five to a decade."""


def even_counts(budget: int) -> Array:
    """Evenly spaced evaluation counts at which a stored curve is exact."""
    return np.unique(np.rint(np.linspace(0, budget, 41)).clip(1))


def front_counts(budget: int) -> Array:
    """Those at which a run's front is stored, if it has several objectives."""
    return np.unique(np.rint(np.linspace(0, budget, 11)[1:]).clip(1))


def compact(nfev: ArrayLike, errors: ArrayLike, budget: int) -> Array:
    """The (evaluations, error) rows that first reach a target, or stand last before a checkpoint.

    The checkpoints are `even_counts` and 40 more that are even on a log axis.
    """
    checkpoints = np.concatenate([even_counts(budget), np.rint(np.geomspace(1, budget, 40))])
    curve = np.column_stack([np.asarray(nfev, dtype=float), np.asarray(errors, dtype=float)])
    firsts = np.searchsorted(-curve[:, 1], -TARGETS)
    lasts = np.searchsorted(curve[:, 0], checkpoints, side="right") - 1
    kept = np.unique(np.concatenate([[0], firsts, lasts]))
    return curve[kept[(kept >= 0) & (kept < len(curve))]]


def error_at(curve: Array, nfev: ArrayLike) -> Array:
    """The best error after each of these evaluation counts; +inf before the first value."""
    known = np.searchsorted(curve[:, 0], np.asarray(nfev), side="right")
    return np.concatenate([[np.inf], curve[:, 1]])[known]


def hitting_times(curve: Array) -> Array:
    """The evaluations that each of `TARGETS` took; +inf for those never reached."""
    return np.append(curve[:, 0], np.inf)[np.searchsorted(-curve[:, 1], -TARGETS)]
