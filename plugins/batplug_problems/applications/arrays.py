"""Array operations that several kinds of application need."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from batplug import Array


def box(*ranges: tuple[int, float, float]) -> Array:
    """Bounds from runs of like variables, each given as (count, low, high)."""
    return np.array([(low, high) for count, low, high in ranges for _ in range(count)], dtype=float)


def squared_distances(count: int, axes: int, apart: int = 1) -> Callable[[Array], Array]:
    """From rows of `count` positions to the squared distance of each pair (i, j ≥ i + apart)."""
    first, second = (
        each * axes + np.arange(axes)[:, None] for each in np.triu_indices(count, apart)
    )

    def distances(rows: Array) -> Array:
        offsets = rows.take(first, axis=1) - rows.take(second, axis=1)
        return (offsets * offsets).sum(axis=1)

    return distances


def product(matrices: Array) -> Array:
    """Multiply stacks of matrices along the first axis, by pairs so that few calls are needed."""
    while len(matrices) > 1:
        pairs = matrices[:-1:2] @ matrices[1::2]
        if len(matrices) % 2:
            pairs[-1] = pairs[-1] @ matrices[-1]
        matrices = pairs
    return matrices[0]
