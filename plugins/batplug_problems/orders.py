"""Tours, schedules and assignments, drawn at random by the usual recipes."""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Callable
from types import MappingProxyType
from typing import Any

import numpy as np

from batplug import Array, InputError, Problem, Suite

Cost = Callable[[Any], Array]
"""Takes orders as rows of whole numbers."""

_MACHINES = 10
_MOST_ITEMS = 5000  # as some problems hold a number for each pair
_TARDINESS, _DUE_RANGE = 0.6, 0.6


def tour_length(cities: Array) -> Cost:
    """The length of a round trip through points of the plane."""
    places = cities[:, 0] + 1j * cities[:, 1]
    return lambda orders: np.abs(places[orders] - places[np.roll(orders, 1, axis=1)]).sum(axis=1)


def makespan(times: Array) -> Cost:
    """When the last job leaves the last machine. `times` has a row for each machine, in turn."""

    def cost(orders: Any) -> Array:
        ready = np.zeros(orders.shape)  # when each job left the machine before
        for own in times[:, orders]:
            busy = own.cumsum(axis=1)
            ready = busy + np.maximum.accumulate(ready - busy + own, axis=1)
        return ready[:, -1]

    return cost


def weighted_tardiness(times: Array, weights: Array, due: Array) -> Cost:
    """The sum of each job's weight times how late one machine finishes it."""

    def cost(orders: Any) -> Array:
        late = np.maximum(times[orders].cumsum(axis=1) - due[orders], 0)
        return (weights[orders] * late).sum(axis=1)

    return cost


def assignment_cost(distances: Array, flows: Array) -> Cost:
    """The sum over pairs of places of their distance times the flow between their items."""
    return lambda orders: np.array(
        [np.vdot(distances, flows[order][:, order]) for order in orders], dtype=float
    )


def _tour(count: int, rng: np.random.Generator) -> Cost:
    return tour_length(rng.random((count, 2)))


def _ranking(count: int, rng: np.random.Generator) -> Cost:
    """The linear ordering problem: each pair costs its weight if it is the wrong way round."""
    return assignment_cost(
        np.tri(count, k=-1), rng.integers(100, size=(count, count)).astype(float)
    )


def _flow_shop(count: int, rng: np.random.Generator) -> Cost:
    """After Taillard (1993)."""
    return makespan(rng.integers(1, 100, (_MACHINES, count)).astype(float))


def _tardiness(count: int, rng: np.random.Generator) -> Cost:
    """After Potts and Van Wassenhove (1985)."""
    times, weights = (rng.integers(1, most + 1, count).astype(float) for most in (100, 10))
    shares = 1 - _TARDINESS + _DUE_RANGE * (rng.random(count) - 0.5)
    return weighted_tardiness(times, weights, np.rint(times.sum() * shares))


def _assignment(count: int, rng: np.random.Generator) -> Cost:
    """After Taillard (1991)."""
    halves = np.triu(rng.integers(100, size=(2, count, count)), 1) * 1.0
    return assignment_cost(*(halves + halves.transpose(0, 2, 1)))


_RECIPES = {
    "tour": _tour,
    "ranking": _ranking,
    "flow-shop": _flow_shop,
    "tardiness": _tardiness,
    "assignment": _assignment,
}


class Orders(Suite):
    """Four problems of each kind. All runs on one meet the same data, as no optimum is known."""

    name = "orders"
    description = "Tours, flow shops, tardiness, rankings and quadratic assignments; four of each"
    groups = MappingProxyType({kind: [f"{kind}-{k}" for k in range(1, 5)] for kind in _RECIPES})
    functions = tuple(itertools.chain(*groups.values()))
    usual_dimensions = MappingProxyType(dict.fromkeys(functions, 30))

    def family(self, function: str) -> str:
        return function.rpartition("-")[0]

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        if not 2 <= dim <= _MOST_ITEMS:
            raise InputError(f"orders needs from 2 to {_MOST_ITEMS:,} items, not {dim:,}")
        seed = [zlib.crc32(function.encode()), dim]
        cost = _RECIPES[self.family(function)](dim, np.random.default_rng(seed))
        bounds = np.tile([0, dim - 1], (dim, 1))
        return Problem(function, lambda points: cost(points.astype(int)), bounds, order=1)
