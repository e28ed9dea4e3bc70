"""The families of problems on which `auto` is tuned, and those that are held out to judge it.

Other people's problems need `pip install pygmo` and the `peers` extra.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from batplug import Array, Problem, get_suite
from batplug.study.planning.problems import make_problem

Builder = Callable[[int], Problem]
"""Builds a problem for the run of this number."""


@dataclass(frozen=True)
class Family:
    """Problems of one origin.

    Attributes:
        kind: The figure that it counts towards.
        held_out: Whether it is kept out of all tuning.
        problems: Each by its name.
        budgets: In evaluations a variable.
        most: The largest budget, in evaluations.
        screened: The screening subset takes every so many of the problems.
    """

    kind: str
    held_out: bool
    problems: dict[str, Builder]
    budgets: tuple[int, ...] = (1000, 300)
    most: int = 10**9
    screened: int = 1


def _one_at_a_time(name: str, fun: Callable[[Array], Any], low: Any, high: Any) -> Problem:
    def values(points: Array) -> Array:
        return np.array([fun(point) for point in points], dtype=float).reshape(len(points))

    return Problem(name, values, np.column_stack([low, high]))


def _gtop(name: str, arguments: tuple[int, ...], run: int) -> Problem:
    native = getattr(importlib.import_module("fcmaes.astro"), name)(*arguments)
    return _one_at_a_time(name, native.fun, native.bounds.lb, native.bounds.ub)


def _cec(year: int, number: int, run: int) -> Problem:
    native = getattr(importlib.import_module("minionpy"), f"CEC{year}Functions")(number)
    bounds = np.column_stack([native.lb, native.ub]) if year == 2011 else native.bounds
    return Problem(f"f{number}", lambda points: np.array(native(points.tolist())), bounds)


def _pygmo(name: str, arguments: tuple[int, ...], run: int) -> Problem:
    pygmo = importlib.import_module("pygmo")
    native = pygmo.problem(getattr(pygmo, name)(*arguments))
    return _one_at_a_time(name, native.fitness, *native.get_bounds())


def _of_suite(suite: str, function: str, dim: int | None, first: int, run: int) -> Problem:
    dim = dim or get_suite(suite).dimension(function)
    return make_problem(suite, function, dim, instance=first + run % 5, seed=run)


def _suite(
    suite: str, dim: int | None = None, only: Iterable[str] = (), first: int = 1
) -> dict[str, Builder]:
    names = only or get_suite(suite).functions
    return {name: partial(_of_suite, suite, name, dim, first) for name in names}


def _numbered(year: int, *numbers: int) -> dict[str, Builder]:
    return {f"f{number}": partial(_cec, year, number) for number in numbers}


_TANDEM = {f"sequence-{i + 1}": partial(_gtop, "Tandem", (i,)) for i in range(24)}
_INVENTORY = {f"{n}-weeks": partial(_pygmo, "inventory", (n, 10, 1)) for n in (8, 16, 32)}
_CLUSTERS = {f"{n}-atoms": partial(_pygmo, "lennard_jones", (n,)) for n in (7, 9, 11, 13, 15)}
_ILL_CONDITIONED = [f"f{f}-c{c}" for f in (10, 11, 12, 14) for c in (2, 8, 24)]
_CEC2006 = [f"g{n:02}" for n in range(1, 25) if n not in (12, 20, 22)]

FAMILIES = {
    "tandem": Family("applications", False, _TANDEM, screened=3),
    "dispatch": Family("applications", False, _numbered(2011, 11, 12, 17), (300,), 15_000),
    "applications": Family("applications", False, _suite("applications"), most=15_000),
    "messenger": Family("applications", True, {"full": partial(_gtop, "MessFull", ())}),
    "inventory": Family("applications", True, _INVENTORY),
    "hydrothermal": Family("applications", True, _numbered(2011, 18, 19, 20)),
    "pricing": Family("applications", True, _numbered(2011, 9)),
    "cec2019": Family("applications", True, _numbered(2019, 1, 2, 3)),
    "clusters": Family("applications", True, _CLUSTERS),
    "cec2017": Family("composed", False, _suite("cec2017", 10), (1000,)),
    "cec2020": Family("composed", True, _suite("cec2020", 10), (1000, 10_000)),
    "cec2022": Family("composed", True, _suite("cec2022", 10), (1000, 10_000)),
    "fits": Family("fits", False, _suite("fits"), (1000,)),
    "bbob": Family("bbob", False, _suite("bbob", 10), (1000,)),
    "bbob-30": Family("bbob-30", False, _suite("bbob", 30), (1000,)),
    "small": Family("small", False, _suite("bbob", 5), (30,)),
    "integers": Family("integers", False, _suite("mixed-integer", 10), (1000,)),
    "constrained": Family("ill", False, _suite("constrained", 10, _ILL_CONDITIONED), (1000,)),
    "cec2006": Family("cec2006", False, _suite("cec2006", only=_CEC2006), (1000,)),
}
