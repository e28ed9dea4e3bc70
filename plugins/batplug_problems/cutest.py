"""CUTEst, in the Python translation S2MPJ (Gratton and Toint 2025) that optiprofiler ships."""

from __future__ import annotations

import csv
import functools
import importlib.util
import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from batplug import Array, InputError, Problem, import_extra
from batplug_problems.fixed import FixedSuite, Function

_REACH = 3.0  # of the first box about the start, in units of max(|x0|, 1), as in `minimize`
_KINDS = {"u": "unconstrained", "b": "bounded", "l": "constrained", "n": "constrained"}
_NIST = re.compile(  # NIST's regression data, under its names and under older ones
    "BENNETT5|BOXBOD|CHWIRUT|DANI?WOOD|ECKERLE4|ENSO|GAUSS[123]|HAHN1|KIRBY2|LANCZOS[123]|MGH|"
    "MISRA1|NELSON|RAT4[23]|ROSZMAN1|THURBER|KOWOSB|MEYER3|OSBORNE[1A]"
)


class CUTEst(FixedSuite):
    """Each problem has its usual size and its own starting point. None states an optimum."""

    name = "cutest"
    description = "Over a thousand problems of nonlinear programming, from their own starts"

    @property
    def functions(self) -> Sequence[str]:  # type: ignore[override]
        return tuple(_index())

    @property
    def groups(self) -> Mapping[str, Sequence[str]]:  # type: ignore[override]
        return _groups()

    def dimension(self, function: str) -> int:
        return _index()[function][1]

    def family(self, function: str) -> str:
        return _family(function)

    def build(self, function: str) -> Problem:
        native = _load(function)
        limits = np.column_stack([native.xl, native.xu])
        x0 = np.clip(native.x0, *limits.T)
        near = x0[:, None] + _REACH * np.maximum(np.abs(x0), 1)[:, None] * [-1, 1]
        opened = np.isinf(limits).any(axis=1, keepdims=True)
        bounds = np.where(opened, np.clip(near, limits[:, :1], limits[:, 1:]), limits)
        where: dict[str, Any] = {"x0": x0}
        if opened.any():
            where |= {"unbounded": True, "limits": limits}
        if _index()[function][0] == "least-squares":
            return Problem(function, _squares(self.residuals(function)), bounds, **where)
        below, equal = _constraints(native)

        @np.errstate(all="ignore")
        def fun(points: Array) -> Array:
            return np.array([native.fun(point) for point in points], dtype=float)

        return Problem(function, fun, bounds, constraints=below, equalities=equal, **where)

    def residuals(self, function: str) -> Function:
        """For the group `least-squares`: a row for each point, with 0 where an inequality holds."""
        if _index()[function][0] != "least-squares":
            raise InputError(f"{function} is not in the group least-squares")
        below, equal = _constraints(_load(function))

        def residuals(points: Array) -> Array:
            parts = [] if equal is None else [equal(points)]
            return np.hstack(parts if below is None else [*parts, np.maximum(below(points), 0.0)])

        return residuals


@functools.cache
def _index() -> dict[str, tuple[str, int]]:
    """Each problem's kind and number of variables. The library is slow to import, so it waits."""
    found = importlib.util.find_spec("optiprofiler")
    home = Path((found and found.origin) or str(import_extra("optiprofiler", "suites").__file__))
    with (home.parent / "problem_libs/s2mpj/probinfo_python.csv").open(newline="") as file:
        return {
            row["problem_name"]: (
                "least-squares" if row["isfeasibility"] == "1" else _KINDS[row["ptype"]],
                int(row["dim"]),
            )
            for row in csv.DictReader(file)
        }


@functools.cache
def _groups() -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {
        name: [] for name in (*_KINDS.values(), "least-squares", "open", "reserved")
    }
    for name, (kind, _) in _index().items():
        groups[kind].append(name)
        reserved = zlib.crc32(name.encode()) % 2 or _NIST.match(name)
        groups["reserved" if reserved else "open"].append(name)
    touched = set(map(_family, groups["open"]))
    groups["tuning"] = [name for name in _index() if _family(name) in touched]
    groups["reporting"] = [name for name in _index() if _family(name) not in touched]
    return groups


def _family(name: str) -> str:
    """What a problem shares with its other sizes and forms, such as CUBE with CUBENE.

    It is the name's first four letters before a digit, which errs towards joining families.
    """
    stem = re.sub(r"^N?\d+|(?<=\w\w)(NE|LS)$", "", name)
    return re.split(r"[^A-Za-z]", stem)[0][:4]


@functools.lru_cache(maxsize=32)
def _load(function: str) -> Any:
    tools = import_extra("optiprofiler.problem_libs.s2mpj.s2mpj_tools", "suites")
    with np.errstate(all="ignore"):
        return tools.s2mpj_load(function)


def _constraints(native: Any) -> tuple[Function | None, Function | None]:
    """The inequalities and the equalities."""
    return (
        _rows(native.aub, native.bub, native.cub, native.m_nonlinear_ub),
        _rows(native.aeq, native.beq, native.ceq, native.m_nonlinear_eq),
    )


def _rows(
    matrix: Array, right: Array, nonlinear: Callable[[Array], Array], count: int
) -> Function | None:
    """The linear constraints of one kind and then the `count` others, if there are any."""

    @np.errstate(all="ignore")
    def function(points: Array) -> Array:
        curved = np.array([nonlinear(point) for point in points] if count else [], dtype=float)
        linear = np.vecdot(points[:, None], matrix) - right
        return np.hstack([linear, curved.reshape(len(points), count)])

    return function if len(right) + count else None


def _squares(residuals: Function) -> Function:
    @np.errstate(all="ignore")
    def function(points: Array) -> Array:
        return np.square(residuals(points)).sum(axis=1)

    return function
