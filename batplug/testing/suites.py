"""The checks of a suite."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.problem import Problem, Suite
from batplug.contracts.types import Array
from batplug.search.space import read_bounds
from batplug.testing.common import BreachError, require, require_no_global_state, same

_DIMENSIONS = (10, 2, 3, 4, 5, 1, 30)


def _problems(suite: Suite) -> Iterator[Problem]:
    for function in suite.functions:
        for dim in _DIMENSIONS:
            try:
                problem = suite.problem(function, dim, 1, np.random.default_rng(1))
            except InputError:
                continue
            yield problem
            break
        else:
            raise BreachError(f"{function} exists in none of the dimensions {_DIMENSIONS}")


def _sample(problem: Problem) -> Array:
    low, high = read_bounds(problem.bounds).T
    return problem.fun(np.random.default_rng(0).uniform(low, high, (7, problem.dim)))


def shape(suite: Suite) -> None:
    for problem in _problems(suite):
        found = np.shape(_sample(problem))
        require(
            found == (7,),
            f"{problem.name} returned shape {found} for 7 points. Return one value per row",
        )


def optimum(suite: Suite) -> None:
    for problem in _problems(suite):
        require(
            problem.optimum is None or not np.any(_sample(problem) < problem.optimum),
            f"{problem.name} fell below its optimum. Declare the least value in the box, or None",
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
