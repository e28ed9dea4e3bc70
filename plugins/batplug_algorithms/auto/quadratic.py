"""The terms of a quadratic that a move fits by least squares: constant, slopes, then products."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from batplug import Array

Pairs: TypeAlias = tuple[Any, ...]
"""The first and the second variable of each product."""


def count_terms(dim: int) -> int:
    """The number of coefficients, with every cross term."""
    return (dim + 1) * (dim + 2) // 2


def design_matrix(columns: Array, pairs: Pairs) -> Array:
    """A row for each term, from points that are given as columns."""
    i, j = pairs
    return np.vstack([np.ones(columns.shape[1]), columns, columns[i] * columns[j]])


def derivatives(coefficients: Array, pairs: Pairs, dim: int) -> tuple[Array, Array]:
    """The gradient at the origin, and the Hessian."""
    upper = np.zeros((dim, dim))
    upper[pairs] = coefficients[1 + dim :]
    return coefficients[1 : 1 + dim], upper + upper.T
