"""Finding the point of greatest merit: random candidates, and then a climb from the best."""

from __future__ import annotations

import numpy as np

from batplug.contracts.types import Array
from batplug.search.surrogate.features import Features
from batplug.search.surrogate.merit import Merit

_ANYWHERE, _NEAR_BEST, _NEAR_LEADERS = 100, 250, 100  # candidates
_LEADERS = 5
_STEPS = 12  # of the climb
_DIFFERENCE = 1e-5  # of each side, for the slopes of the merit
_CAUTION = 0.5  # standard deviations that the climb keeps from each limit
_SAME = 1e-9  # of each side: points within this are one
_SHORTEST, _LONGEST = 0.003, 0.5  # steps from a parent


def best_candidate(merit: Merit, parents: Array, taken: Array, rng: np.random.Generator) -> Array:
    """The shares of a point that is none of those `taken`, if one can be found."""
    from scipy.spatial.distance import cdist

    features = merit.features
    pool, merits = np.empty((0, features.dim)), np.empty(0)

    def enter(shares: Array) -> None:
        nonlocal pool, merits
        shares = features.snapped(shares)
        new = cdist(shares, taken, "chebyshev").min(axis=1) > _SAME
        pool = np.vstack([pool, shares])
        merits = np.append(merits, np.where(new, np.fmax(merit(shares), -1e300), -np.inf))
        order = np.argsort(-merits, kind="stable")[:_LEADERS]
        pool, merits = pool[order], merits[order]

    anywhere = rng.random((_ANYWHERE, features.dim))
    enter(np.vstack([anywhere, _children(parents, _NEAR_BEST, features, rng)]))
    enter(_children(pool, _NEAR_LEADERS, features, rng))
    enter(_climbed(merit, pool[0]))
    return pool[0]


def safest(merit: Merit, starts: Array) -> Array:
    """The shares of greatest gain that keep clear of the limits, by a climb from the best start."""

    def best_of(shares: Array) -> Array:
        gain, room, doubt = merit.parts(shares)
        return shares[np.lexsort([-gain, np.maximum(doubt / 2 - room, 0).sum(axis=0)])[0]]

    return best_of(merit.features.snapped(_climbed(merit, best_of(starts))))


def _climbed(merit: Merit, start: Array) -> Array:
    """The points that SLSQP passes, as it raises the gain and keeps clear of the limits."""
    from scipy.optimize import minimize

    if not len(axes := merit.features.smooth_at(start)):
        return start[None]
    seen: dict[bytes, tuple[Array, Array, Array]] = {}
    offsets = np.zeros((1 + 2 * len(axes), len(start)))
    offsets[1:, axes] = _DIFFERENCE * np.kron([[1], [-1]], np.eye(len(axes)))

    def look(moved: Array) -> tuple[Array, Array, Array]:
        if (name := moved.tobytes()) not in seen:
            centre = start.copy()
            centre[axes] = moved
            gain, room, doubt = merit.parts(centre + offsets)
            rows = np.nan_to_num(np.vstack([-gain, room - _CAUTION * doubt]))
            slopes = rows[:, 1 : 1 + len(axes)] - rows[:, 1 + len(axes) :]
            seen[name] = rows[:, 0].copy(), slopes / (2 * _DIFFERENCE), centre
        return seen[name]

    values, slopes, _ = look(start[axes])
    unit = max(10 * float(np.linalg.norm(slopes[0])), 1.0)  # so that the first step is short
    limits = {"type": "ineq", "fun": lambda x: look(x)[0][1:], "jac": lambda x: look(x)[1][1:]}
    minimize(
        lambda x: (look(x)[0][0] / unit, look(x)[1][0] / unit),
        start[axes],
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * len(axes),
        constraints=[limits] if len(values) > 1 else (),
        options={"maxiter": _STEPS, "ftol": 1e-3 / unit},
    )
    return np.nan_to_num([centre for _, _, centre in seen.values()])


def _children(parents: Array, count: int, features: Features, rng: np.random.Generator) -> Array:
    """Each moves some of a parent's variables, by steps of one size between short and long."""
    shape, dim = (count, features.dim), features.dim
    children = parents[rng.integers(len(parents), size=count)]
    sizes = _SHORTEST * (_LONGEST / _SHORTEST) ** rng.random((count, 1))
    moves = rng.random(shape) < dim ** -rng.random((count, 1))
    moves[np.arange(count), rng.integers(dim, size=count)] = True
    stepped = children + np.maximum(sizes, 0.7 * features.grain) * rng.standard_normal(shape)
    return np.where(moves, np.where(features.options, rng.random(shape), stepped), children)
