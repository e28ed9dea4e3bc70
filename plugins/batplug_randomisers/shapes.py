"""Reading the shape of a draw."""

from __future__ import annotations

import math

from batplug import Shape


def rows_and_columns(shape: Shape) -> tuple[int, int]:
    """A shape with one axis is that many rows of one column."""
    sizes = shape if isinstance(shape, tuple | list) else (shape,)
    return (math.prod(sizes[:-1]), sizes[-1]) if len(sizes) > 1 else (math.prod(sizes), 1)
