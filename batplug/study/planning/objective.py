"""The user's own function, as a suite of one problem."""

from __future__ import annotations

import functools
import importlib
import inspect
import sys
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, check_number, unknown
from batplug.contracts.problem import Problem, Suite
from batplug.contracts.types import Array
from batplug.evaluation.fingerprint import fingerprint, source_digest
from batplug.search.space import read_bounds
from batplug.search.values import read_value, read_values
from batplug.study.planning.checks import one_line


@dataclass(frozen=True)
class Objective:
    """Your own function to minimise.

    Attributes:
        function: A callable, or its address as `"module:function"`.
        bounds: A (low, high) pair per variable, or one pair for all of them.
        optimum: The least value, if known. Errors and targets need it.
        batch: Whether the function takes (n, D) points and returns (n,) values.
        name: Its name in tables. The default is the function's.
        version: Stored runs are reused while this stays the same. By default they are reused while
            the function's source stays the same.
        folder: Where to look first for the module. A plan file sets it to its own folder.
    """

    function: Callable[..., Any] | str
    bounds: Any
    _: KW_ONLY
    optimum: float | None = None
    batch: bool = False
    name: str = ""
    version: str | int | None = None
    folder: str | Path = "."


class OwnSuite(Suite):
    """A checked `Objective`. An address stays an address, which each worker imports for itself."""

    name = "own"
    description = "The user's objective"

    def __init__(self, objective: Objective) -> None:
        self.function, self.batch = objective.function, objective.batch
        self.folder = Path(objective.folder).resolve()
        self.optimum = objective.optimum
        if self.optimum is not None:
            self.optimum = check_number("optimum", self.optimum)
        if not isinstance(self.batch, bool):
            raise InputError(f"batch must be true or false, not {self.batch!r}")
        bounds = objective.bounds
        one_pair = isinstance(bounds, list | tuple | np.ndarray) and all(map(np.isscalar, bounds))
        self.bounds = read_bounds([bounds] if one_pair and len(bounds) == 2 else bounds)
        self.dim = None if one_pair else len(self.bounds)

        if isinstance(self.function, str):
            _, source = _import(self.function, self.folder)
            self.source = source if objective.version is None else None
            own_name = self.function.rpartition(":")[2]
            code: Any = (own_name, source)
        elif callable(self.function):
            own_name, code = getattr(self.function, "__name__", "objective"), self.function
        else:
            raise InputError(f"function must be 'module:function', not {self.function!r:.80}")
        self.functions = [one_line("name", objective.name or own_name)]
        code = code if objective.version is None else objective.version
        self.code = fingerprint(code, self.bounds, self.optimum)

    def dimension(self, function: str) -> int | None:
        return self.dim

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        fun = self.function
        if isinstance(fun, str):
            fun = _import_unchanged(fun, self.folder, self.source)
        evaluate = functools.partial(_in_one_call if self.batch else _row_by_row, fun)
        return Problem(function, evaluate, np.broadcast_to(self.bounds, (dim, 2)), self.optimum)


def _in_one_call(fun: Callable[..., Any], points: Array) -> Array:
    return read_values(fun(points), len(points))


def _row_by_row(fun: Callable[..., Any], points: Array) -> Array:
    return np.array([read_value(fun(point)) for point in points])


@functools.cache
def _import_unchanged(address: str, folder: Path, source: str | None) -> Callable[..., Any]:
    """Checked once in each worker, so that editing the file does not disturb those at work."""
    function, found = _import(address, folder)
    if source not in (None, found):
        raise InputError(f"the source of {address} is not what the study began with")
    return function


def _import(address: str, folder: Path) -> tuple[Callable[..., Any], str]:
    """The function at `module:function` or `file.py:function`, and a digest of its module."""
    where, _, name = address.strip().rpartition(":")
    if not where or not name:
        raise InputError(f"function must be 'module:function', not {address!r}")
    if where.endswith(".py"):
        folder, where = (folder / where).parent, Path(where).stem
    try:
        module = _import_module(where, folder)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {where}: {type(error).__name__}: {error}") from None
    found: Any = module
    for part in name.split("."):
        if not hasattr(found, part):
            names = [key for key, _ in inspect.getmembers(found, callable) if key[0] != "_"]
            raise unknown(f"function in {where}", part, names)
        found = getattr(found, part)
    if not callable(found):
        raise InputError(f"{address} is not a function, but {found!r:.80}")
    return found, source_digest(module) + source_digest(inspect.getmodule(found) or module)


def _import_module(name: str, folder: Path) -> Any:
    sys.path[:] = dict.fromkeys([str(folder), *sys.path, str(Path.cwd())])
    beside = folder / f"{name}.py"
    loaded = getattr(sys.modules.get(name), "__file__", None)
    if loaded and beside.is_file() and Path(loaded).resolve() != beside.resolve():
        if name in sys.stdlib_module_names:
            raise ImportError(f"{beside.name} has the name of a standard module; rename it")
        del sys.modules[name]  # another plan's module of the same name
    if name not in sys.modules:
        importlib.invalidate_caches()
    return importlib.import_module(name)
