"""Other people's applications, from the libraries that ship them."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from batplug import Array, Problem
from batplug_problems.fixed import FixedSuite


def _one_at_a_time(fun: Callable[[Array], Any], low: Any, high: Any) -> tuple[Any, Array]:
    def values(points: Array) -> Array:
        return np.array([fun(point) for point in points], dtype=float).reshape(len(points))

    return values, np.column_stack([low, high])


def _gtop(name: str, *arguments: int) -> tuple[Any, Array]:
    native = getattr(importlib.import_module("fcmaes.astro"), name)(*arguments)
    return _one_at_a_time(native.fun, native.bounds.lb, native.bounds.ub)


def _cec(year: int, number: int) -> tuple[Any, Array]:
    native = getattr(importlib.import_module("minionpy"), f"CEC{year}Functions")(number)
    bounds = np.column_stack([native.lb, native.ub]) if year == 2011 else native.bounds
    return lambda points: np.array(native(points.tolist())), bounds


def _pygmo(name: str, *arguments: int) -> tuple[Any, Array]:
    pygmo = importlib.import_module("pygmo")
    native = pygmo.problem(getattr(pygmo, name)(*arguments))
    return _one_at_a_time(native.fitness, *native.get_bounds())


_TUNING = {
    **{f"tandem-{i + 1}": partial(_gtop, "Tandem", i) for i in range(24)},
    **{f"dispatch-f{n}": partial(_cec, 2011, n) for n in (11, 12, 17)},
}
_REPORTING = {
    "messenger": partial(_gtop, "MessFull"),
    **{f"inventory-{n}": partial(_pygmo, "inventory", n, 10, 1) for n in (8, 16, 32)},
    **{f"hydrothermal-f{n}": partial(_cec, 2011, n) for n in (18, 19, 20)},
    "pricing": partial(_cec, 2011, 9),
    **{f"cec2019-f{n}": partial(_cec, 2019, n) for n in (1, 2, 3)},
    **{f"cluster-{n}": partial(_pygmo, "lennard_jones", n) for n in (7, 9, 11, 13, 15)},
}


class Field(FixedSuite):
    name = "field"
    description = "Applications from ESA, CEC 2011, CEC 2019 and pygmo"
    functions = (*_TUNING, *_REPORTING)

    def __init__(self) -> None:
        self.groups = {"tuning": tuple(_TUNING), "reporting": tuple(_REPORTING)}

    def family(self, function: str) -> str:
        return function.partition("-")[0]

    def build(self, function: str) -> Problem:
        return Problem(function, *(_TUNING | _REPORTING)[function]())
