"""Slopes and curvature in many variables, without a square matrix."""

from __future__ import annotations

from collections import deque

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local.local import Local
from batplug_algorithms.strategies.runs import EPSILON, along_axes

_PAIRS = 20  # the latest steps that a descent in many variables remembers
_PROBE_ROUNDINGS = 1e4  # the shortest difference, in multiples of the variable's own rounding
_MOST_ENTRIES = 2**17  # of one batch, which bounds its memory


class Memory:
    """The inverse Hessian that the latest steps and changes of slope imply (Nocedal 1980).

    Attributes:
        pairs: Those steps and changes.
        scale: What it multiplies by in the directions that they do not cover.
    """

    def __init__(self) -> None:
        self.pairs: deque[tuple[Array, Array]] = deque(maxlen=_PAIRS)
        self.scale = 1.0

    def add(self, step: Array, change: Array) -> None:
        """Take a pair whose product is positive."""
        self.pairs.append((step, change))
        self.scale = float(step @ change / (change @ change))

    def times(self, vectors: Array) -> Array:
        """Its product with a vector, or with each row of a matrix, by the two-loop recursion."""
        shares = []
        for step, change in reversed(self.pairs):
            shares.append(vectors @ step / (step @ change))
            vectors = vectors - np.multiply.outer(shares[-1], change)
        vectors = vectors * self.scale
        for (step, change), share in zip(self.pairs, reversed(shares), strict=True):
            vectors = vectors + np.multiply.outer(share - vectors @ change / (step @ change), step)
        return vectors


class AxisSlopes:
    """Forward differences along the axes, in as many batches as it takes. The first has the point.

    Args:
        run: The descent, at whose point they are taken.
        length: Their length, in its sizes.

    Attributes:
        x, row: The point as it was evaluated, and each function's value there.
        slopes: A row for each variable that has been measured, with a column for each function.
    """

    def __init__(self, run: Local, length: float) -> None:
        x, high, rounding = run.x, run.high, _PROBE_ROUNDINGS * EPSILON
        lengths = np.maximum(length * run.sizes, rounding * np.abs(x))
        self.x, self._ends = x, x + np.where(x + lengths > high, -lengths, lengths)
        self.slopes: list[Array] = []

    @property
    def complete(self) -> bool:
        return len(self.slopes) == len(self.x)

    def points(self) -> Array:
        """The next batch."""
        first, count = len(self.slopes), max(_MOST_ENTRIES // len(self.x), 1)
        self._axes = axes = np.arange(first, min(first + count, len(self.x)))
        probes = along_axes(self.x, axes, self._ends[axes])
        return probes if first else np.vstack([self.x, probes])

    def tell(self, points: Array, rows: Array) -> None:
        """Take that batch as it was evaluated."""
        if not self.slopes:
            self.x, self.row = points[0].copy(), rows[0]
            points, rows = points[1:], rows[1:]
        steps = points[np.arange(len(points)), self._axes] - self.x[self._axes]
        self.slopes.extend((rows - self.row) / steps[:, None])
