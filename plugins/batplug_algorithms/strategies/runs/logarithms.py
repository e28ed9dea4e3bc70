"""A second scale for variables that are magnitudes, on which steps follow their own sizes."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.runs.box import Box

_SMALLEST = 1e-4  # in sides of the box: nearer to zero than this, the scale is even again


class Logarithms:
    """Maps the box on to itself, so that even steps multiply a variable instead of adding to it.

    It applies to the real variables that keep one sign and range over a factor of ten or more.

    Attributes:
        axes: Those variables.
    """

    def __init__(self, box: Box) -> None:
        near = np.where(np.abs(box.low) < np.abs(box.high), box.low, box.high)
        self.axes = np.flatnonzero(
            ((box.low > -1e-300) | (box.high < 1e-300)) & (np.abs(near) < 0.11) & (box.grain == 0)
        )
        self._near = near[self.axes]
        self._sign = np.where(near == box.low, 1.0, -1.0)[self.axes]
        self._unit = np.abs(self._near) + _SMALLEST
        self._rate = np.log1p(1 / self._unit)

    def expand(self, samples: Array) -> Array:
        """The points at these logarithms."""
        points = samples.copy()
        depth = (samples[..., self.axes] - self._near) * self._sign
        points[..., self.axes] = self._near + self._sign * self._unit * np.expm1(self._rate * depth)
        return points

    def compress(self, points: Array) -> Array:
        """The inverse of `expand`."""
        samples = points.copy()
        depth = np.log1p(self._depth(points) / self._unit) / self._rate
        samples[..., self.axes] = self._near + self._sign * depth
        return samples

    def odds(self, point: Array) -> float:
        """The log of how much likelier the point is on this scale than on the even one.

        A coordinate on a bound says nothing about either.
        """
        depth = self._depth(point)
        inside = (depth > 1e-9) & (np.abs(depth - 1) > 1e-9)
        return float(-np.log(self._rate * (depth + self._unit)) @ inside)

    def _depth(self, points: Array) -> Array:
        return (points[..., self.axes] - self._near) * self._sign
