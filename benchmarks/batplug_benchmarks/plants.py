"""CEC 2020's constrained problems from engineering (Kumar et al. 2020), as `bocode` has them.

Only those whose name has an even CRC-32 are here. Values are divided by the size of the best that
is known, so that an error is a relative one.
"""

from __future__ import annotations

import functools
import importlib
import inspect
import re
from typing import Any

import numpy as np

from batplug import Array, Problem
from batplug_problems.fixed import FixedSuite, separate

_ALONE = (4, 5, 10, 11, 12, 18, 19, 24, 25, 26, 27, 30, 31)
_FAMILIES = {
    "separation": (6, 7),
    "himmelblau": (13, 32),
    "power-flow": (38, 39),
    "pulses": (45, 46, 47, 50),
    "feed": (51, 52, 53),
}
_SLOW = (33, 44)  # about 20 ms an evaluation
_LEAST_UNIT = 1e-6  # for an optimum of 0


def _unfolded(number: int) -> Any:
    """The problem with its equalities as they are, where `bocode` returns |h| less a tolerance."""
    kind = importlib.import_module("bocode").get_problem(f"CEC2020_p{number}")
    source = re.sub(r"(np\.)?abs\(h\) - 1e-?\d+", "h", inspect.getsource(kind))
    names = dict(vars(importlib.import_module(kind.__module__)))
    exec(source, names)
    return names[kind.__name__]()


@functools.cache
def _build(function: str) -> Problem:
    native, torch = _unfolded(int(function[2:])), importlib.import_module("torch")
    unit = max(abs(native.optimum[0]), _LEAST_UNIT)

    def model(points: Array) -> tuple[Array, ...]:
        with np.errstate(all="ignore"):
            *limits, gains = native._evaluate_implementation(torch.tensor(points))
        rows = [np.empty((len(points), 0)) if each is None else each.numpy() for each in limits]
        return -gains.numpy().ravel() / unit, *rows

    bounds = np.sort(np.array(native.bounds, dtype=float), axis=1)
    _, near, below = model(bounds.mean(axis=1)[None])
    fun, equalities, constraints = separate(model, 3)
    return Problem(
        function,
        fun,
        bounds,
        optimum=native.optimum[0] / unit,
        constraints=constraints if below.size else None,
        equalities=equalities if near.size else None,
    )


class Plants(FixedSuite):
    name = "plants"
    description = "CEC 2020's constrained problems from engineering, which need torch and bocode"
    functions = tuple(f"rc{n}" for n in sorted(sum(_FAMILIES.values(), _ALONE + _SLOW)))

    def __init__(self) -> None:
        slow = tuple(f"rc{n}" for n in _SLOW)
        self.groups = {"quick": tuple(f for f in self.functions if f not in slow), "slow": slow}

    def family(self, function: str) -> str:
        return next(
            (name for name, each in _FAMILIES.items() if int(function[2:]) in each), function
        )

    def build(self, function: str) -> Problem:
        return _build(function)
