"""Digests of users' code and data, so that results from before and after an edit never mix."""

from __future__ import annotations

import ast
import dataclasses
import functools
import hashlib
import inspect
import pickle
import sys
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from batplug.catalogue.registry import entries
from batplug.evaluation.reachable import reachable

_PLAIN = (type(None), bool, int, float, complex, str, bytes, np.generic, Path)


def fingerprint(*things: Any, whole: bool = True) -> str:
    """A digest of functions, objects and data that is the same in every process.

    Code in a module counts as that module's source, less its comments and layout. Code in a script
    or notebook counts alone with the globals that it names, since the plan is edited beside it.
    Unless `whole`, a module counts without the definitions that the code cannot reach.
    """
    digest = hashlib.sha256()
    for part in _parts(things, {}, whole):
        digest.update(part.encode(errors="replace") + b"\0")
    return digest.hexdigest()[:16]


def is_built_in(thing: Any) -> bool:
    """Whether batplug ships this object's class. Its version then stands for its source."""
    return type(thing).__module__.partition(".")[0] in _own_packages()


def source_digest(module: types.ModuleType, root: str | None = None) -> str:
    """A digest of the module's file as it is now, or nothing if it has no Python source.

    With `root`, it leaves out what the definition of that name cannot reach.
    """
    path = Path(getattr(module, "__file__", None) or "")
    if path.suffix != ".py" or not path.is_file():
        return ""
    return _normalised(path.read_bytes(), root)


@functools.lru_cache(maxsize=64)
def _normalised(source: bytes, root: str | None) -> str:
    tree = ast.parse(source)
    if root:
        tree.body = reachable(tree.body, root)
    return hashlib.sha256(ast.unparse(tree).encode()).hexdigest()


@functools.cache
def _own_packages() -> set[str]:
    plugins = [*entries("algorithm"), *entries("randomiser"), *entries("suite")]
    own = [each.plugin.__module__ for each in plugins if each.distribution == "batplug"]
    return {"batplug", *(module.partition(".")[0] for module in own)}


def _parts(thing: Any, seen: dict[int, Any], whole: bool) -> Iterator[str]:
    if isinstance(thing, _PLAIN):
        yield repr(thing)
    elif id(thing) not in seen:
        seen[id(thing)] = thing  # held, so that its id is not used again
        for each in _contents(thing, whole):
            yield from _parts(each, seen, whole)


def _contents(thing: Any, whole: bool) -> list[Any]:
    """What stands for an object: plain values, and other objects to look into."""
    if isinstance(thing, np.ndarray):
        data = thing.tolist() if thing.dtype == object else hashlib.sha256(thing.tobytes()).digest()
        return [str(thing.dtype), thing.shape, data]
    if isinstance(thing, Mapping):
        return ["mapping", *thing.items()]
    if isinstance(thing, list | tuple):
        return [len(thing), *thing]
    if isinstance(thing, set | frozenset):
        return sorted(map(fingerprint, thing))
    if isinstance(thing, types.ModuleType):
        return [thing.__name__]
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, types.FunctionType):
        return _function(thing, whole)
    if isinstance(thing, type):
        return _class(thing, whole)
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, staticmethod | classmethod):
        return [thing.__func__]
    try:  # the pieces from which pickle would rebuild it
        recipe = thing.__reduce_ex__(2)
    except (TypeError, ValueError, RuntimeError, pickle.PicklingError):
        return [type(thing).__qualname__]
    if isinstance(recipe, str):
        return [recipe, getattr(thing, "__wrapped__", None)]
    return [list(each) if isinstance(each, Iterator) else each for each in recipe]


def _function(function: types.FunctionType, whole: bool) -> list[Any]:
    own = [function.__qualname__, function.__defaults__, function.__kwdefaults__]
    held = [_held(cell) for cell in function.__closure__ or ()]
    if _is_versioned(function):
        return [*own, held]
    source = _module_source(function, whole)
    if source and function.__name__ != "<lambda>":
        return [*own, held, source]
    names = sorted(_names(function.__code__) & function.__globals__.keys())
    return [*own, held, source, function.__code__, {n: function.__globals__[n] for n in names}]


def _class(cls: type, whole: bool) -> list[Any]:
    if _is_versioned(cls):
        return [cls.__qualname__]
    if source := _module_source(cls, whole):
        return [cls.__qualname__, source, cls.__bases__]
    generated = {"__init__", "__repr__", "__eq__", "__hash__", "__setattr__", "__delattr__"}
    members = {
        name: member
        for name, member in vars(cls).items()
        if not name.startswith(("__", "_abc_"))
        or (
            inspect.isfunction(member) and not (dataclasses.is_dataclass(cls) and name in generated)
        )
    }
    return [cls.__qualname__, members, cls.__bases__]


def _is_versioned(thing: Any) -> bool:
    """Whether it is part of batplug or Python, whose versions are stored with every run."""
    package = (thing.__module__ or "").partition(".")[0]
    return package in _own_packages() or package in sys.stdlib_module_names


def _module_source(thing: Any, whole: bool) -> str:
    module = sys.modules.get(thing.__module__)
    root = None if whole else thing.__qualname__.partition(".")[0]
    return source_digest(module, root) if module and thing.__module__ != "__main__" else ""


def _held(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not yet assigned
        return None


def _names(code: types.CodeType) -> set[str]:
    inner = [_names(each) for each in code.co_consts if isinstance(each, types.CodeType)]
    return set(code.co_names).union(*inner)
