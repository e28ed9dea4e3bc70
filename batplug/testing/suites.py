"""The checks of a suite."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from batplug.contracts.errors import InputError
from batplug.contracts.problem import Problem, Suite
from batplug.contracts.types import Array
from batplug.search.domain.bounds import read_bounds
from batplug.testing.common import BreachError, require, require_no_global_state, same

_DIMENSIONS = (10, 2, 3, 4, 5, 1, 30)


def _problems(suite: Suite) -> Iterator[Problem]:
    for function in suite.functions:
        own = suite.dimension(function)
        dimensions = _DIMENSIONS if own is None else (own,)
        for dim in dimensions:
            try:
                problem = suite.problem(function, dim, 1, np.random.default_rng(1))
            except InputError:
                continue
            yield problem
            break
        else:
            raise BreachError(f"{function} exists in none of the dimensions {dimensions}")


def _points(problem: Problem) -> Array:
    low, high = read_bounds(problem.bounds).T
    points = np.random.default_rng(0).uniform(low, high, (7, problem.dim))
    whole = np.clip(np.rint(points), np.ceil(low), np.floor(high))
    inside = np.where(problem.integer, whole, points)
    for places in problem.orders:
        inside[:, places] = points[:, places].argsort()
    return inside


def _sample(problem: Problem) -> Array:
    return problem.fun(_points(problem))


def _feasible(problem: Problem) -> NDArray[np.bool_]:
    points = _points(problem)
    feasible = np.ones(len(points), dtype=bool)
    if problem.constraints is not None:
        feasible &= np.all(problem.constraints(points) <= 0, axis=1)
    if problem.equalities is not None:
        feasible &= np.all(np.abs(problem.equalities(points)) <= problem.constraint_tol, axis=1)
    return feasible


def shape(suite: Suite) -> None:
    for problem in _problems(suite):
        found = np.shape(_sample(problem))
        wanted = (7, problem.objectives) if problem.directions else (7,)
        values = "a value for each direction" if problem.directions else "one value"
        require(
            found == wanted,
            f"{problem.name} returned shape {found} for 7 points. Return {values} per row",
        )
        for kind, function in (
            ("constraints", problem.constraints),
            ("equalities", problem.equalities),
        ):
            if function is not None:
                found = np.shape(function(_points(problem)))
                require(
                    len(found) == 2 and found[0] == 7,
                    f"the {kind} of {problem.name} returned shape {found} for 7 points. "
                    "Return a row per point and a column per constraint",
                )


def optimum(suite: Suite) -> None:
    for problem in _problems(suite):
        if problem.optimum is None:
            continue
        values = (problem.noiseless or problem.fun)(_points(problem))
        beaten = values > problem.optimum if problem.maximize else values < problem.optimum
        passed, best = ("rose above", "greatest") if problem.maximize else ("fell below", "least")
        require(
            not np.any(beaten & _feasible(problem)),
            f"{problem.name} {passed} its optimum. Declare the {best} feasible value, or None",
        )


def seeding(suite: Suite) -> None:
    for first, second in zip(_problems(suite), _problems(suite), strict=True):
        require(
            same(_sample(first), _sample(second)),
            f"one seed gave two versions of {first.name}. Take noise from the `rng` given",
        )


def no_global_state(suite: Suite) -> None:
    require_no_global_state(lambda _: list(map(_sample, _problems(suite))), "the `rng` given")


CHECKS = [shape, optimum, seeding, no_global_state]
