"""Random steps in a swarm's own units: about its centre, and of its size and shape."""

from __future__ import annotations

import contextlib
import functools
import math
from typing import Any

import numpy as np

from batplug import Array

_CENTRAL = 0.4  # the share of the members, best first, that places the centre
_SHAPING = 0.8  # and the share that gives the size and the shape
_SHAPE_RATE = 0.35  # what a member adds to the shape's memory, times D²
_ECHO_RATE = 1.1  # what a ranked step adds to it, times (D + 4)²
_AXIS_RATE = 0.05  # what a ranked step adds to each coordinate's scale, times D
_FASTEST = 0.3  # the most that one generation's steps may add to either
_DRIFT_RATE = 0.12  # the weight of the centre's latest move in its velocity
_LEAD = 1.6  # the generations by which steps start ahead of a drifting centre
_WANTED = 0.26  # the share of the steps that should land among the central members
_SIZE_RATE = 0.1
_FIRST_SIZE = 1.3  # long enough not to favour the middle of the box
_SIZES = 0.35, 2.0
_MOST_CORRELATED = 100  # variables; beyond this a matrix is slow, and no budget could learn it
_TINY = 1e-300


class Cloud:
    """Where a swarm's random steps fall. It holds them as shares of the box's `sides`.

    A step is `size`·`spread`·L·z, where L·Lᵀ is the shape and z has a mean square of 1.

    Args:
        sides: The box's width in each variable.
        shape: Whether the shape follows the members' covariance.
        echoes: Whether it grows along the steps that did best, and shrinks along the worst.
        per_coordinate: Whether each coordinate's scale also does so on its own, and faster.
        drift: Whether steps start ahead of a centre that is on the move.

    Attributes:
        centre: The weighted mean of the best members.
        spread: The members' root-mean-square distance from it, as the shape measures distance.
        bearings: The way to each of the best members from the centre, likewise, and in spreads.
        size: The length of a step, as a multiple of the spread.
    """

    def __init__(
        self, sides: Array, *, shape: bool, echoes: bool, per_coordinate: bool, drift: bool
    ) -> None:
        dim = len(sides)
        correlated = dim <= _MOST_CORRELATED
        self.sides, self.drifts = sides, drift
        self.follows, self.echoes = shape and correlated, echoes and correlated
        self.per_coordinate = per_coordinate or ((shape or echoes) and not correlated)
        self.scales = np.ones(dim)
        self.matrix: Array = np.eye(dim if self.follows or self.echoes else 0)
        self.root: Array = self.matrix.copy()
        self.centre = self.bearings = np.empty(0)
        self.velocity = np.zeros(dim)  # of the centre, in spreads
        self.spread, self.size = 0.0, _FIRST_SIZE

    def follow(self, ranked: Array) -> None:
        """Take the centre, the spread and the shape from these members, which are best first."""
        count, dim = ranked.shape
        weights = _falling(central(count))
        centre = ranked[0] + weights @ (ranked[: len(weights)] - ranked[0])
        offsets = (ranked[: max(int(_SHAPING * count), 3)] - centre) / (self.sides * self.scales)
        round_offsets = np.linalg.solve(self.root, offsets.T).T if self.root.size else offsets
        self.spread = math.sqrt(np.vdot(round_offsets, round_offsets) / offsets.size)
        self.bearings = round_offsets / (self.spread + _TINY)
        previous, self.centre = self.centre, centre
        if not self.spread > 0:
            return
        if self.drifts and previous.size:
            moved = (centre - previous) / self.sides / self.spread
            self.velocity += _DRIFT_RATE * (moved - self.velocity)
        if self.follows:
            offsets /= self.spread
            rate = _SHAPE_RATE * count / (dim**2 + _SHAPE_RATE * count)
            self.matrix += rate * (offsets.T @ offsets / len(offsets) - self.matrix)
        if self.root.size:
            self._factorise()

    def steps(self, directions: Array) -> Array:
        """These directions, each with a mean square of 1, stretched to the shape."""
        return directions @ self.root.T if self.root.size else directions

    def offsets(self, steps: Array) -> Array:
        """These steps in the variables' own units."""
        return steps * (self.size * self.spread * self.scales * self.sides)

    def ahead(self) -> Array:
        """Where the centre is about to be."""
        return self.centre + _LEAD * self.spread * self.velocity * self.sides

    def reshape(self, ranked: Array) -> None:
        """Learn from these steps, which are best first. Random ranks change nothing on average."""
        count, dim = ranked.shape
        if count < 2:
            return
        weights = _balanced(count)
        if self.per_coordinate:
            variances = self.matrix.diagonal() if self.root.size else 1.0
            surplus = np.clip(weights @ ranked**2 / variances, -dim, dim)
            self.scales *= np.exp(min(_AXIS_RATE * count / dim, _FASTEST) * surplus / 2)
        if self.echoes:
            rate = min(_ECHO_RATE * count / (dim + 4) ** 2, _FASTEST)
            self.matrix += rate * (ranked.T * weights) @ ranked

    def resize(self, values: Array, standing: Array) -> None:
        """Lengthen the steps if enough of their `values` rank well among the members' own."""
        share = np.count_nonzero(values < np.sort(standing)[central(len(standing))]) / len(values)
        size = self.size * math.exp(_SIZE_RATE * (share - _WANTED))
        self.size = min(max(size, _SIZES[0]), _SIZES[1])

    def _factorise(self) -> None:
        """A change that leaves some direction with no length is taken back."""
        with contextlib.suppress(np.linalg.LinAlgError):
            root: Any = np.linalg.cholesky(self.matrix)
            if root.diagonal().min() > _TINY:
                self.root = root
                return
        self.matrix = self.root @ self.root.T


def central(count: int) -> int:
    """How many of this many members place the centre."""
    return max(int(_CENTRAL * count), 2)


@functools.lru_cache(256)
def _falling(count: int) -> Array:
    """Weights by rank, which sum to 1."""
    weights = np.log((count + 0.5) / np.arange(1, count + 1))
    return weights / weights.sum()


@functools.lru_cache(256)
def _balanced(count: int) -> Array:
    """Weights by rank, of which the positive ones sum to 1 and the others to −1."""
    weights = _falling(count) - 1 / count
    return 2 * weights / np.abs(weights).sum()


def directions_of(draws: Array) -> tuple[Array, Array]:
    """Each row scaled to a mean square of 1, and its length as a multiple of the median length."""
    draws = np.fmax(np.fmin(draws, 1e100), -1e100)
    lengths = np.sqrt(np.einsum("ij,ij->i", draws, draws) / draws.shape[1]) + _TINY
    return draws / lengths[:, None], lengths / np.sort(lengths)[len(lengths) // 2]
