"""ZDT, DTLZ and WFG, the usual problems of several objectives, as pymoo computes them."""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Callable
from types import MappingProxyType
from typing import Any

import numpy as np

from batplug import Array, InputError, Problem, Suite
from batplug_problems.true_fronts import true_front

_COUNTS = (2, 3, 4, 5)  # of objectives
_USUAL = 3


def _problem(name: str, native: Any, front: Callable[[], Array]) -> Problem:
    """One of pymoo's problems of several objectives, without constraints."""

    @np.errstate(all="ignore")
    def fun(points: Array) -> Array:
        out: dict[str, Any] = {}
        native._evaluate(points, out)
        return np.asarray(out["F"])

    bounds = np.column_stack([native.xl, native.xu])
    return Problem(name, fun, bounds, directions=["min"] * native.n_obj, true_front=front)


class ZDT(Suite):
    """Zitzler, Deb and Thiele (2000). ZDT5 is left out, since its variables are bits."""

    name = "zdt"
    description = "Five problems of two objectives, by default in 30 or 10 variables"
    usual_dimensions = MappingProxyType(
        {"zdt1": 30, "zdt2": 30, "zdt3": 30, "zdt4": 10, "zdt6": 10}
    )
    functions = tuple(usual_dimensions)

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        from pymoo.problems.multi import zdt

        if dim < 2:
            raise InputError(f"{function} needs at least 2 variables, not {dim}")
        native = getattr(zdt, function.upper())(n_var=dim)
        return _problem(function, native, functools.partial(true_front, function, 2))


class _Scalable(Suite):
    """A plain name has three objectives, and one such as `dtlz2-m5` has the number that it says."""

    def __init__(self, size: int) -> None:
        self._parts = {
            f"{self.name}{number}" + f"-m{count}" * (count != _USUAL): (number, count)
            for count in sorted(_COUNTS, key=lambda count: count != _USUAL)
            for number in range(1, size + 1)
        }
        self.functions = tuple(self._parts)
        self.groups = {
            f"m{count}": [name for name, parts in self._parts.items() if parts[1] == count]
            for count in _COUNTS
        }
        self.usual_functions = self.groups[f"m{_USUAL}"]
        self.usual_dimensions = {name: sum(self.sizes(*e)) for name, e in self._parts.items()}

    def family(self, function: str) -> str:
        return function.partition("-")[0]

    @abstractmethod
    def sizes(self, number: int, count: int) -> tuple[int, int]:
        """The variables that give a place on the front, and the usual number of the others."""

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        from pymoo.problems import get_problem

        number, count = self._parts[function]
        name, placing = f"{self.name}{number}", self.sizes(number, count)[0]
        if dim <= placing:
            raise InputError(f"{function} needs at least {placing + 1} variables, not {dim}")
        if name in ("wfg2", "wfg3") and (dim - placing) % 2:
            raise InputError(f"{function} needs an even number of variables, not {dim}")
        native = get_problem(name, n_var=dim, n_obj=count)
        return _problem(function, native, functools.partial(true_front, name, count))


class DTLZ(_Scalable):
    """Deb, Thiele, Laumanns and Zitzler (2005)."""

    name = "dtlz"
    description = "Seven problems of three objectives; the groups m2, m4 and m5 have other numbers"

    def __init__(self) -> None:
        super().__init__(7)

    def sizes(self, number: int, count: int) -> tuple[int, int]:
        return count - 1, {1: 5, 7: 20}.get(number, 10)


class WFG(_Scalable):
    """Huband, Hingston, Barone and While (2006)."""

    name = "wfg"
    description = "Nine problems of three objectives; the groups m2, m4 and m5 have other numbers"

    def __init__(self) -> None:
        super().__init__(9)

    def sizes(self, number: int, count: int) -> tuple[int, int]:
        return max(2 * (count - 1), 4), 20
