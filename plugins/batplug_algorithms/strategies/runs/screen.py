"""A rough model of a population's latest values, which picks the trials worth paying for."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from batplug import Array
from batplug_algorithms.strategies.runs.box import Box

_POINTS = 200  # the latest ones, from which it predicts
_RENEWAL = 0.15  # it is fitted again once this part of its points is new
_WIDTH = 2.5  # the kernel's squared width, in mean squared distances from the points' centre
_FARTHEST = 1e6  # from the centre, in widths of the kernel, so that no square overflows
_RIDGE = 0.02  # how loosely it fits the points


class Screen:
    """Kernel ridge regression of the ranks of the latest values.

    Ranks make it blind to the units of the values, and to how bad a failed point is.
    """

    def __init__(self, box: Box) -> None:
        self._points, self._values = np.empty((0, box.dim)), np.empty(0)
        self._new = 0  # points since the last fit
        self._weights: Array | None = None

    def add(self, points: Array, values: Array) -> None:
        """Take evaluated points, and forget the oldest."""
        self._points = np.concatenate([self._points, points])[-_POINTS:]
        self._values = np.concatenate([self._values, values])[-_POINTS:]
        self._new += len(values)

    def predict(self, points: Array) -> Array:
        """A number for each point that is lower where it promises more."""
        if self._new > _RENEWAL * len(self._values):
            self._fit()
        if self._weights is None:
            return np.zeros(len(points))
        scaled = ((points - self._mean) / self._unit).clip(-_FARTHEST, _FARTHEST)
        return self._kernel(scaled) @ self._weights

    def _fit(self) -> None:
        points, values = self._points, self._values
        self._mean = points.mean(axis=0)
        self._unit = (points.std(axis=0) + 1e-150) * (_WIDTH * len(self._mean)) ** 0.5
        self._centres = ((points - self._mean) / self._unit).astype(np.float32)
        ranks = np.sort(values).searchsorted(values)
        matrix = self._kernel(self._centres)
        matrix.flat[:: len(matrix) + 1] += _RIDGE
        self._weights, self._new = lapack.sposv(matrix.T, ranks - ranks.mean(), 1, 1)[1], 0

    def _kernel(self, points: Array) -> Array:
        """exp(−distance²) from each point to each centre. Ranking needs only single precision."""
        centres, points = self._centres, points.astype(np.float32)
        exponents = points @ (2 * centres.T)
        exponents -= np.vecdot(centres, centres)
        exponents -= np.vecdot(points, points)[:, None]
        return np.exp(exponents, out=exponents)
