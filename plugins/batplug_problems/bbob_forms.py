"""The BBOB functions under constraints, with integers and with noise. Each keeps its optimum.

They are constructions of our own, and differ from the suites of those kinds in COCO.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from batplug import Array, Problem, Suite
from batplug_problems.bbob import BBOB

_COUNTS = (2, 8, 24)
_LEVELS = (2, 5, 11, 41)
_NOISES = ("additive", "relative")


def _named(bases: Iterable[str], endings: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"{base}-{ending}" for base in bases for ending in endings)


def _groups(endings: Sequence[str], without: str = "") -> Mapping[str, Sequence[str]]:
    """BBOB's groups, with every form of each function."""
    return {
        group: _named((base for base in bases if base != without), endings)
        for group, bases in BBOB.groups.items()
    }


class Constrained(Suite):
    """`f10-c8` is f10 under eight constraints: planes and balls in turn, of different sizes.

    The first half of them pass through the function's optimum, and a slope is added that falls
    outwards across each of those. Since they are convex, the slope adds nothing negative at any
    feasible point. So the optimum stays where it was, and rests against those constraints.
    """

    name = "constrained"
    description = "23 BBOB functions, each under 2, 8 and 24 constraints, of which half are active"
    checked_in = BBOB.checked_in
    # f5's optimum is a corner of the box, where constraints could leave no other feasible point.
    groups = _groups([f"c{count}" for count in _COUNTS], without="f5")
    functions = tuple(name for members in groups.values() for name in members)

    def family(self, function: str) -> str:
        return function.partition("-")[0]

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        base, _, ending = function.partition("-c")
        plain, count = BBOB().problem(base, dim, instance, rng), int(ending)
        best, active = np.asarray(plain.x_opt), np.arange(count) < count // 2
        random = np.random.RandomState([int(base[1:]), count, dim, instance])  # a fixed stream
        inward, normals = random.standard_normal(dim), random.standard_normal((count, dim))
        normals /= np.linalg.norm(normals, axis=1)[:, None]
        normals[active & (normals @ inward > 0)] *= -1  # so that the feasible set has an inside
        bends = np.arange(count) % 2 / (2 * random.uniform(10, 30, count))  # by a ball's radius
        gaps = np.where(active, 0.0, random.uniform(0.5, 3, count))
        sizes = 10 ** random.uniform(-1, 2, count)
        slope = -(active * 10 ** random.uniform(0, 2, count)) @ normals

        def fun(points: Array) -> Array:
            return plain.fun(points) + np.vecdot(points - best, slope)

        def constraints(points: Array) -> Array:
            offsets = points - best
            squares = np.vecdot(offsets, offsets)[:, None]
            return sizes * (np.matvec(normals, offsets) + bends * squares - gaps)

        return Problem(function, fun, plain.bounds, plain.optimum, best, constraints=constraints)


class MixedInteger(Suite):
    """The first four fifths of the variables are whole numbers with 2, 5, 11 and 41 values in turn.

    Each one's values stand for evenly spaced places in [−5, 5], one of which is the optimum's.
    """

    name = "mixed-integer"
    description = "The 24 BBOB functions, with four fifths of the variables made integers"
    checked_in = BBOB.checked_in
    functions, groups = BBOB.functions, BBOB.groups

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        plain = BBOB().problem(function, dim, instance, rng)
        whole, levels = np.arange(dim) < 4 * dim // 5, np.resize(_LEVELS, dim)
        place, steps = np.asarray(plain.x_opt), np.where(whole, 10 / levels, 1.0)
        best = np.where(whole, np.minimum((place + 5) // steps, levels - 1), place)
        bounds = np.where(whole[:, None], np.column_stack([0 * levels, levels - 1]), plain.bounds)

        def fun(points: Array) -> Array:
            return plain.fun(np.where(whole, place + (points - best) * steps, points))

        return Problem(function, fun, bounds, plain.optimum, best, integrality=whole)


class Noisy(Suite):
    """With z a standard normal draw, `f8-additive` is f8 + z.

    In `f8-relative`, the distance from the optimal value is multiplied by exp(z / 2).
    """

    name = "noisy"
    description = "The 24 BBOB functions with additive or relative noise, scored without it"
    checked_in = BBOB.checked_in
    groups = _groups(_NOISES)
    functions = _named(BBOB.functions, _NOISES)

    def family(self, function: str) -> str:
        return function.partition("-")[0]

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        base, _, noise = function.partition("-")
        plain = BBOB().problem(base, dim, instance, rng)

        def fun(points: Array) -> Array:
            values, draws = plain.fun(points), rng.standard_normal(len(points))
            if noise == "additive":
                return values + draws
            return values + (values - (plain.optimum or 0.0)) * np.expm1(draws / 2)

        return dataclasses.replace(plain, name=function, fun=fun, noiseless=plain.fun)
