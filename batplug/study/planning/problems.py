"""The problem that a run meets: a suite's function, shifted and rotated if asked."""

from __future__ import annotations

import dataclasses
import zlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from batplug.catalogue.lookup import get_suite
from batplug.contracts.errors import InputError, check_count, choose
from batplug.contracts.problem import Problem, Suite
from batplug.contracts.types import Array
from batplug.search.domain.values import as_numbers

Function: TypeAlias = Callable[[Array], Array]

_MARGIN = 0.1  # the share of each variable's range, at either end, that a shifted optimum avoids
_CORNERS = (0.3, 0.7)  # the shares between which a shifted front's lower bounds come to lie


def make_problem(
    suite: str | Suite,
    function: str,
    dim: int,
    *,
    instance: int,
    seed: int,
    shift: bool = False,
    rotate: bool = False,
) -> Problem:
    """Build one problem of a suite, which is given as itself or by its registered name.

    Noise comes from `seed`. The shift and the rotation do not, so that every contender meets the
    same problem in a given instance.
    """
    source = suite if isinstance(suite, Suite) else get_suite(suite)
    function = choose(f"{source.name} function", function, source.functions)
    dim, instance = check_count("dim", dim), check_count("instance", instance)
    noise = np.random.SeedSequence(seed, spawn_key=(1,))  # not the stream that the search has
    problem = source.problem(function, dim, instance, np.random.default_rng(noise))
    if not (shift or rotate):
        return problem
    identity = [zlib.crc32(f"{source.name}/{function}".encode()), dim, instance]
    return displace(problem, np.random.default_rng(identity), shift=shift, rotate=rotate)


def true_front_of(problem: Problem) -> Array | None:
    """The problem's true front, checked, if it has one."""
    if problem.true_front is None:
        return None
    given = problem.true_front()
    front = as_numbers(given)
    if front is None or front.shape[1:] != (problem.objectives,) or not len(front):
        raise InputError(
            f"the true_front of {problem.name} must be rows of {problem.objectives} numbers, "
            f"not {given!r:.80}"
        )
    if not np.isfinite(front).all():
        raise InputError(f"the true_front of {problem.name} has numbers that are not finite")
    return front


def displace(problem: Problem, rng: np.random.Generator, *, shift: bool, rotate: bool) -> Problem:
    """The problem with its optimum moved within the box, its axes turned about it, or both.

    Its constraints and its starting point move with it. A start that leaves the box is clipped.
    """
    obstacles = {
        "has no known x_opt": problem.x_opt is None and not problem.directions,
        "has several objectives and is unbounded": problem.directions and problem.unbounded,
        "has several objectives and an x0": problem.directions and problem.x0 is not None,
        "has limits beyond its bounds": problem.limits is not None,
        "has integer variables": problem.integer.any(),
        "has variables on a log scale": problem.logarithmic.any(),
    }
    for obstacle in (text for text, present in obstacles.items() if present):
        raise InputError(f"{problem.name} {obstacle}, so it cannot be shifted or rotated")
    if problem.directions:
        return _mirrored(problem, rng, shift, rotate)
    low, high = problem.bounds.T
    old = np.asarray(problem.x_opt, dtype=float)
    drawn = low + (high - low) * rng.uniform(_MARGIN, 1 - _MARGIN, problem.dim)
    new = drawn if shift else old
    turn = _rotation(high - low, rng) if rotate else None

    def moved(original: Function) -> Function:
        def function(points: Array) -> Array:
            offsets = points - new
            return original(old + (offsets if turn is None else offsets @ turn))

        return function

    changes: dict[str, Any] = {"x_opt": new, "extends": True}
    for name, continued in _CONTINUATIONS.items():
        if (function := getattr(problem, name)) is not None:
            defined = problem.extends or problem.unbounded
            changes[name] = moved(function if defined else continued(function, problem))
    if problem.x0 is not None:
        offset = problem.x0 - old if turn is None else np.linalg.solve(turn.T, problem.x0 - old)
        changes["x0"] = np.clip(new + offset, low, high)
    return dataclasses.replace(problem, **changes)


def _mirrored(problem: Problem, rng: np.random.Generator, shift: bool, rotate: bool) -> Problem:
    """A problem of several objectives, mirrored at its faces and seen through a box twice as wide.

    Its front has no one point to move. This way, what lay on a bound or at the centre lies at no
    special place. A shift keeps the whole front within reach, and a rotation may not.
    """
    low, high = problem.bounds.T.copy()
    sides = np.where(high > low, high - low, 1.0)
    drawn = rng.uniform(*_CORNERS, problem.dim)
    corner = drawn if shift else 0.5
    turn = _rotation(1.0 * (high > low), rng) if rotate else None

    def moved(original: Function) -> Function:
        def function(points: Array) -> Array:
            offsets = 2 * ((points - low) / sides - corner)
            shares = np.abs(((offsets if turn is None else offsets @ turn) + 1) % 2 - 1)
            return original(np.minimum(low + shares * sides, high))

        return function

    functions = {name: getattr(problem, name) for name in _CONTINUATIONS}
    changes: dict[str, Any] = {name: moved(each) for name, each in functions.items() if each}
    return dataclasses.replace(problem, **changes)


def _rotation(sides: Array, rng: np.random.Generator) -> Array:
    """A uniformly random rotation in units of the box's sides. Fixed variables stay out of it."""
    from scipy.stats import special_ortho_group

    turn = np.eye(len(sides))
    free = np.flatnonzero(sides)
    if len(free) > 1:
        unit = special_ortho_group.rvs(len(free), random_state=rng)
        turn[np.ix_(free, free)] = unit * sides[free] / sides[free, None]
    return turn


def _worsening(original: Function, problem: Problem) -> Function:
    """An objective continued past its box: the nearest value inside, worsening with distance."""
    low, high = problem.bounds.T.copy()
    sides = np.where(high > low, high - low, 1.0)
    best, sign = problem.optimum or 0.0, -1.0 if problem.maximize else 1.0

    def function(points: Array) -> Array:
        inside = np.minimum(np.maximum(points, low), high)
        excess = (points - inside) / sides
        values = np.asarray(original(inside), dtype=float)
        rise = np.fmin(1 + np.abs(values - best), 1e300)  # finite, so that no distance adds nothing
        return values + sign * rise * np.sqrt(np.vecdot(excess, excess))

    return function


def _level(original: Function, problem: Problem) -> Function:
    """Constraints continued past their box: the nearest values inside."""
    low, high = problem.bounds.T.copy()
    return lambda points: original(np.minimum(np.maximum(points, low), high))


_CONTINUATIONS = {
    "fun": _worsening,
    "noiseless": _worsening,
    "constraints": _level,
    "equalities": _level,
}
