"""The bound-constrained suites of CEC 2017, 2020 and 2022, by their organisers' code."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from batplug import Array, InputError, Problem, Suite, import_extra

_GROUPS = ("unimodal", "basic", "hybrid", "composition")


class RecentCEC(Suite):
    """One year's functions, which minionpy has compiled. They are shifted and rotated already.

    Args:
        year: The competition's.
        numbers: The official numbers of the functions in each of the four groups.
        dims: The official numbers of variables.
        least: The fewest variables of each function that lacks the smallest of those.
    """

    def __init__(
        self,
        year: int,
        numbers: Sequence[Sequence[int]],
        dims: Sequence[int],
        least: Mapping[str, int] | None = None,
    ) -> None:
        self.name, self._dims, self._least = f"cec{year}", dims, least or {}
        self.groups = {
            group: tuple(f"f{number}" for number in members)
            for group, members in zip(_GROUPS, numbers, strict=True)
        }
        self.functions = sum(map(tuple, self.groups.values()), ())
        self.description = f"The {len(self.functions)} functions of CEC {year}, in {_either(dims)}"

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        dims = [each for each in self._dims if each >= self._least.get(function, 0)]
        if dim not in dims:
            raise InputError(f"{function} of {self.name} exists in {_either(dims)}, not {dim}")
        library = import_extra("minionpy", "suites")
        native = getattr(library, f"{self.name.upper()}Functions")(int(function[1:]), dim)

        def fun(points: Array) -> Array:
            return np.array(native(points.tolist()) if len(points) else [])

        return Problem(function, fun, np.tile([-100.0, 100.0], (dim, 1)), float(native.f_opt))


def _either(dims: Sequence[int]) -> str:
    return f"{', '.join(map(str, dims[:-1]))} or {dims[-1]} variables"


# The organisers withdrew f2 of 2017, because its values differ from machine to machine.
CEC2017 = RecentCEC(2017, [[1, 3], range(4, 11), range(11, 21), range(21, 31)], (10, 30, 50, 100))
CEC2020 = RecentCEC(
    2020, [[1], [2, 3, 4], [5, 6, 7], [8, 9, 10]], (5, 10, 15, 20), {"f6": 10, "f7": 10}
)
CEC2022 = RecentCEC(2022, [[1], [2, 3, 4, 5], [6, 7, 8], [9, 10, 11, 12]], (10, 20))
