"""Orthogonal experiments: a few mixtures in which every two factors meet at all their levels."""

from __future__ import annotations

import numpy as np

from batplug import Array, Members

_A, _B = np.divmod(np.arange(25), 5)
FIVE_LEVELS = np.column_stack([_A, *((_B + k * _A) % 5 for k in range(5))])
"""The array L25(5⁶): 25 rows that give each of six factors a level from 0 to 4."""

_WORST = 1e303  # above every infeasible value, yet a sum of many is finite


def two_levels(factors: int) -> Members:
    """The two-level array for this many factors. It has 2^⌈log₂(factors + 1)⌉ rows."""
    rows = np.arange(2 ** factors.bit_length(), dtype=np.uint32)
    return np.bitwise_count(rows[:, None] & rows[1 : factors + 1]) % 2


def best_levels(design: Members, values: Array) -> Members:
    """Each factor's level of least mean value. `values` has a row for each experiment."""
    finite = np.clip(values, -_WORST, _WORST)
    levels = range(design.max() + 1)
    return np.argmin([np.einsum("er,rf->ef", finite, design == level) for level in levels], axis=0)
