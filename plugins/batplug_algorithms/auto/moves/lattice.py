"""For integers that interact: a quadratic fitted to the best points, and minimised on the grid.

In a narrow valley no single step gains, and the lower points lie several steps away in several
variables at once. The quadratic shows which they are.
"""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.descending import settle
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.quadratic import count_terms, derivatives, design_matrix
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.runs import Box, SearchRun, measured

_NEAR = np.arange(-3, 4)  # the values tried on either side of an integer's best
_MOST_VARIABLES = 24  # beyond which there is no lattice
_ROOM_PER_TERM = 10  # the evaluations that must be left for each coefficient
_BEAM = 200  # the partial points that the search of the grid keeps
_PATIENCE = 8  # the fits without a gain that end a run
_LEAST_GAIN = 0.03  # a gain counts if it is this part of the range of the better values
_WEIGHT_FLOOR = 0.3  # a point's weight falls with its height, in median heights, plus this
_RIDGE = 0.01  # how strongly the quadratic is drawn to a round one
_LEAST_CURVATURE = 0.02  # as a part of the mean
_BATCHES = 8  # that renew all of a run's points
_SCATTER = 0.3  # of real variables, in lengths that cost one median height
_SPREAD = 0.15  # of a run's first points about the best one, in sides
_LEAST_SPREAD = 0.6  # of an integer in those points, in its steps


def lowest_on_grid(box: Box, hessian: Array, bottom: Array) -> Array:
    """Points with whole numbers at which a convex quadratic is low, lowest first.

    This is the K-best form of sphere decoding. Completing the square gives a term for each
    variable that depends only on those already chosen, and the stiffest integers are chosen first.
    """
    rest, left, terms = hessian.copy(), list(range(box.dim)), []
    while left:
        axis = min(left, key=lambda each: rest[each, each] * box.grain[each] ** 2)
        left.remove(axis)
        row = rest[axis] / rest[axis, axis]
        terms.append((axis, rest.item(axis, axis), row))
        rest -= np.outer(row, rest[axis])
    offsets, costs = np.zeros((1, box.dim)), np.zeros(1)
    for axis, curvature, row in reversed(terms):
        low, high, grain = box.low[axis], box.high[axis], box.grain[axis]
        wanted = (bottom[axis] - offsets @ row)[:, None]
        tries = np.clip(wanted, low + grain / 2, high - grain / 2)
        if grain:
            tries = (np.rint(tries / grain) + _NEAR) * grain
        totals = costs[:, None] + curvature * (tries - wanted) ** 2
        totals[(tries < low) | (tries > high)] = np.inf
        kept = totals.argsort(axis=None)[: min(_BEAM, np.isfinite(totals).sum())]
        offsets, costs = offsets[kept // tries.shape[1]], totals.ravel()[kept]
        offsets[:, axis] = tries.ravel()[kept] - bottom[axis]
    return bottom + offsets


class Lattice(SearchRun):
    """Evaluates the grid points that the quadratic favours, keeps the best, and fits it again."""

    def __init__(self, box: Box, first: Array) -> None:
        self.box, self._next = box, first
        self._size = len(first)
        self._points, self._values = first[:0], np.empty(0)
        self._least = self._median = np.inf
        self._idle = 0

    def ask(self) -> Array:
        return self._next

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        usable = measured(values)
        values = np.concatenate([self._values, values[usable]])
        kept = np.unique(values, return_index=True)[1][: self._size]
        self._points, self._values = np.vstack([self._points, samples[usable]])[kept], values[kept]
        if len(kept) <= self._size // 4:
            self.done = True
            return
        least, median = self._values.item(0), self._values.item(len(kept) // 2)
        gain = max(3 * (self._least - least), self._median - median)
        stale = gain < _LEAST_GAIN * (median - least)
        self._least, self._median, self._idle = least, median, stale * (self._idle + 1)
        try:
            self._next = self._choose(*self._fit())
        except np.linalg.LinAlgError:
            self._next = self._next[:0]
        self.done = self._idle > _PATIENCE or not len(self._next)

    def _fit(self) -> tuple[Array, Array]:
        """The Hessian and the bottom, fitted in coordinates in which the points form a ball."""
        box, dim, points = self.box, self.box.dim, self._points
        heights = (self._values - self._least) / (self._median - self._least)
        root = np.linalg.cholesky(np.cov(points.T) + np.diag((0.003 * box.grain) ** 2 + 1e-18))
        u = np.linalg.solve(root, (points - points.mean(axis=0)).T)
        i, j = pairs = np.triu_indices(dim)
        design = design_matrix(u, pairs)
        # Low points count for more, and chance weights make each fit suggest other points.
        weights = np.sqrt(box.rng.standard_exponential(len(points)))
        weights /= heights + _WEIGHT_FLOOR
        # What the points leave open, such as the curvature in a binary variable, is taken as round.
        prior = np.concatenate([np.zeros(1 + dim), (i == j) / dim])
        weighted = design * weights
        normal = weighted @ weighted.T + _RIDGE * np.eye(len(design))
        fitted = prior + np.linalg.solve(normal, weighted @ ((heights - prior @ design) * weights))
        gradient, hessian = derivatives(fitted, pairs, dim)
        curvatures, directions = np.linalg.eigh(hessian)
        least = _LEAST_CURVATURE * np.abs(curvatures).mean()
        curvatures = np.maximum(curvatures, least)
        slope = gradient + hessian @ u[:, 0]
        bottom = points[0] - root @ directions @ (slope @ directions / curvatures)
        axes = np.linalg.solve(root.T, directions)
        return (axes * curvatures) @ axes.T, bottom

    def _choose(self, hessian: Array, bottom: Array) -> Array:
        """Half of the lowest points. Their reals are scattered, so that their effect stays seen."""
        box, count = self.box, max(self._size // _BATCHES, 3)
        points = box.rng.permutation(lowest_on_grid(box, hessian, bottom)[: 2 * count])[:count]
        if len(box.real):
            scatter = np.linalg.cholesky(np.linalg.inv(hessian[np.ix_(box.real, box.real)]))
            normal = box.rng.standard_normal((len(points), len(box.real)))
            points[:, box.real] += _SCATTER * normal @ scatter.T
        return points if np.isfinite(points).all() else points[:0]


class Lattices(Move):
    """Its runs begin in turn from the whole box and from around the best point."""

    name = option = "lattice"
    _around_best = False

    def applies(self, traits: Traits) -> bool:
        box, needed = self.box, _ROOM_PER_TERM * count_terms(self.box.dim)
        affordable = box.dim <= _MOST_VARIABLES and box.room >= needed
        ordered = len(box.integer) > 1 and not box.unordered.any()
        return ordered and affordable and not (box.search.noisy or box.constrained)

    def begin(self, traits: Traits) -> SearchRun:
        box, count = self.box, 2 * count_terms(self.box.dim)
        first = box.uniform(count)
        if self._around_best:
            least = _LEAST_SPREAD * box.grain
            spread = np.maximum(_SPREAD * box.span, least)
            first = box.reflect(box.best + spread * box.rng.standard_normal(first.shape))
        self._around_best = not self._around_best
        return Lattice(box, first)

    def follow(self, run: SearchRun, traits: Traits) -> SearchRun | Traits:
        return settle(self.box, traits, run)
