"""Telling whether the problem that a checkpoint is resumed with is the one that filled it.

Unlike a study's `fingerprint`, these digests keep data apart from code, and look only at the code
that the objective uses, since the call to `minimize` is usually edited in the same file.
"""

from __future__ import annotations

import contextlib
import hashlib
import random
import site
import sys
import sysconfig
import types
import warnings
from collections.abc import Iterator
from numbers import Number
from pathlib import PurePath
from typing import Any

import numpy as np

from batplug.contracts.evaluation import Evaluation

_LABELS = (type(None), int, str, bytes, PurePath)
_NUMBERS = (float, complex)
_GENERATORS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random)
_GLANCE = 64  # parts of a set's member that decide its place
_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


def data_digest(data: Any) -> str:
    """A digest of all the data in any kind of object. A function counts by name, not by code."""
    return _Walk(code=False).digest(data)


def code_digest(things: Any, *, labels: bool) -> str:
    """A digest of the user's code that these things run, and the floats and arrays that it holds.

    With `labels`, its integers, flags and text count too. The digest begins with Python's version
    and a colon, since those from two versions cannot be compared.
    """
    return "{}.{}:{}".format(*sys.version_info[:2], _Walk(code=True, labels=labels).digest(things))


def names_evaluation(function: Any) -> bool:
    """Whether the user's code that this function runs makes use of `batplug.Evaluation`."""
    names: set[str] = set()
    for part in _Walk(code=True).parts(function):
        if part is Evaluation:
            return True
        if isinstance(part, types.CodeType | types.ModuleType):
            names.update(part.co_names if isinstance(part, types.CodeType) else [part.__name__])
    return names >= {"batplug", "Evaluation"}


def describe_args(data: Any) -> Any:
    """`args` for people to read: plain data in full, the rest by type alone.

    It is all that a checkpoint of format 1 knows of them.
    """
    if isinstance(data, np.generic):
        return describe_args(data.item())
    if data is None or isinstance(data, Number | str | bytes):
        return repr(data)
    if isinstance(data, tuple | list):
        return [describe_args(each) for each in data]
    if isinstance(data, dict):
        return {str(key): describe_args(each) for key, each in data.items()}
    if isinstance(data, np.ndarray) and data.dtype != object:
        return f"array {data.shape} {hashlib.sha256(data.tobytes()).hexdigest()[:16]}"
    return type(data).__name__


class _Text(str):
    """A part of a digest that always counts."""


class _Walk:
    """Visits all that an object holds, without recursion, since a mesh or a graph may be deep."""

    def __init__(self, *, code: bool, labels: bool = True, limit: int = -1) -> None:
        self._code, self._labels, self._limit = code, labels, limit

    def digest(self, root: Any) -> str:
        digest = hashlib.sha256()
        for part in self.parts(root):
            if isinstance(part, (_Text, *_NUMBERS)) or (self._labels and isinstance(part, _LABELS)):
                digest.update(repr(part).encode(errors="replace") + b"\0")
        return digest.hexdigest()[:16]

    def parts(self, root: Any) -> Iterator[Any]:
        stack, left = [root], self._limit
        seen: dict[int, tuple[int, Any]] = {}  # each is held, so that its id is not used again
        while stack and left:
            thing, left = stack.pop(), left - 1
            if isinstance(thing, np.generic) and not isinstance(thing.item(), np.generic):
                thing = thing.item()
            if isinstance(thing, (*_LABELS, *_NUMBERS)):
                yield thing
            elif id(thing) in seen:
                stack.append(seen[id(thing)][0])
            else:
                if not isinstance(thing, tuple | frozenset) and not _is_numeric(thing):
                    seen[id(thing)] = (len(seen), thing)
                yield thing
                stack += reversed(self._contents(thing))

    def _contents(self, thing: Any) -> list[Any]:
        if isinstance(thing, np.ndarray | np.generic):
            return _array(thing)
        if type(thing) in (list, tuple):
            return [len(thing), *thing]
        if type(thing) is dict:
            named = all(isinstance(key, str) for key in thing)
            return [len(thing), *(sorted(thing.items()) if named else thing.items())]
        if isinstance(thing, set | frozenset):
            glance = _Walk(code=False, limit=_GLANCE).digest
            return [len(thing), *(sorted(thing, key=glance) if self._limit < 0 else ())]
        if isinstance(thing, types.FunctionType):
            return self._function(thing)
        if isinstance(thing, types.MethodType):
            return [thing.__func__, thing.__self__]
        if isinstance(thing, types.CodeType):
            inner = [each for each in thing.co_consts if isinstance(each, types.CodeType)]
            constants = data_digest([each for each in thing.co_consts if each not in inner])
            return [_Text((thing.co_code, thing.co_names, constants)), *inner]
        if isinstance(thing, type):
            return self._class(thing)
        if isinstance(thing, types.ModuleType):
            return [_Text(thing.__name__)]
        if isinstance(thing, _GENERATORS):  # where a stream of draws stands is not the problem
            return [type(thing).__name__]
        with warnings.catch_warnings(action="ignore"):
            return _state(thing)

    def _function(self, function: types.FunctionType) -> list[Any]:
        held = [function.__defaults__, function.__kwdefaults__]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # not yet assigned
                held.append(cell.cell_contents)
        if _is_library(function.__module__):
            return [_Text(function.__qualname__), held]
        if not self._code:
            return [function.__qualname__, held]
        names = sorted(_names(function.__code__))
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        for module in [each for each in used if isinstance(each, types.ModuleType)]:
            if not _is_library(module.__name__):
                used += [vars(module)[name] for name in names if name in vars(module)]
        return [function.__code__, held, used]

    def _class(self, cls: type) -> list[Any]:
        if _is_library(cls.__module__):
            return [_Text(cls.__qualname__)]
        own = {name: each for name, each in vars(cls).items() if not name.startswith("_abc_")}
        data = {k: v for k, v in own.items() if not (k.startswith("__") or hasattr(v, "__get__"))}
        code = [
            getattr(each, "fget", None) or getattr(each, "__func__", each)
            for each in own.values()
            if isinstance(each, types.FunctionType | property | staticmethod | classmethod)
        ]
        return [cls.__qualname__, data, cls.__bases__, code if self._code else None]


def _is_numeric(thing: Any) -> bool:
    return type(thing) is np.ndarray and not thing.dtype.hasobject


def _array(array: Any) -> list[Any]:
    plain = np.asarray(array)
    mask = np.ma.getmaskarray(array) if isinstance(array, np.ma.MaskedArray) else None
    if plain.dtype.hasobject:
        return [plain.shape, plain.tolist(), mask]
    content = hashlib.sha256(plain.tobytes()).hexdigest()
    return [_Text((plain.dtype.descr, plain.shape, content)), mask, getattr(array, "unit", None)]


def _state(thing: Any) -> list[Any]:
    """What stands for any other object. Whatever it raises when it is looked at is passed over."""
    cls = type(thing)
    if hasattr(cls, "__array__") and _is_library(cls.__module__):
        with contextlib.suppress(Exception):  # a table's values outlast its library's layout
            labels = [getattr(thing, name, None) for name in ("columns", "index", "units")]
            return [np.asarray(thing), [each for each in labels if not callable(each)]]
    with contextlib.suppress(Exception):  # the pieces from which pickle would rebuild it
        recipe = thing.__reduce_ex__(4)
        if isinstance(recipe, str):
            return [_Text(recipe), getattr(thing, "__wrapped__", None)]
        return [list(each) if isinstance(each, Iterator) else each for each in recipe]
    with contextlib.suppress(Exception):
        return [cls, bytes(memoryview(thing))]
    return [cls, None if _is_library(cls.__module__) else getattr(thing, "__dict__", None)]


def _is_library(module_name: str | None) -> bool:
    package = (module_name or "").partition(".")[0]
    path = getattr(sys.modules.get(package), "__file__", None) or ""
    installed = package != "__main__" and path.startswith(_LIBRARIES)
    return installed or package == "batplug" or package in sys.stdlib_module_names


def _names(code: types.CodeType) -> set[str]:
    inner = [_names(each) for each in code.co_consts if isinstance(each, types.CodeType)]
    return set(code.co_names).union(*inner)
