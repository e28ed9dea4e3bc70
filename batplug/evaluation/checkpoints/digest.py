"""A digest of the user's code and data, which hints at whether they have been edited."""

from __future__ import annotations

import ast
import contextlib
import functools
import hashlib
import inspect
import pickle
import random
import secrets
import site
import sys
import sysconfig
import types
from pathlib import Path
from typing import Any

import numpy as np

from batplug.catalogue.registry import entries

_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
_GENERATORS = np.random.Generator | np.random.RandomState | random.Random
_WRAPPED = ("__wrapped__", "fget", "func")  # where a decorator keeps the code that it wraps


def digest(*things: Any) -> str:
    """A hash of their pickle, in which the user's functions and classes count by what they hold.

    Comments and layout do not count. It cannot see a file that the code reads, or an import inside
    a function, and it may change with the version of Python or of a library.
    """
    sha = hashlib.sha256()
    try:
        _Pickler(types.SimpleNamespace(write=sha.update), protocol=5).dump(things)
    except Exception:  # a graph may be too deep to pickle. It then counts as changed
        return secrets.token_hex(8)
    return sha.hexdigest()[:16]


def is_built_in(thing: Any) -> bool:
    """Whether batplug ships this object's class. Its version then stands for its source."""
    return _plugins().get(type(thing).__module__.partition(".")[0], False)


def source_digest(module: types.ModuleType | None) -> str:
    """A digest of the module's file as it is now, less comments and layout, if it has one."""
    path = Path(getattr(module, "__file__", None) or "")
    return _normalised(path.read_bytes()) if path.suffix == ".py" and path.is_file() else ""


def _package_digest(module: types.ModuleType) -> list[str]:
    """`source_digest`, and for a package that of each file in it."""
    folders = map(Path, getattr(module, "__path__", ()))
    paths = sorted(path for folder in folders for path in folder.rglob("*.py"))
    return [source_digest(module), *(_normalised(path.read_bytes()) for path in paths)]


@functools.lru_cache(maxsize=64)
def _normalised(source: bytes) -> str:
    with contextlib.suppress(SyntaxError):  # a file beside the ones in use may be half written
        source = ast.unparse(ast.parse(source)).encode()
    return hashlib.sha256(source).hexdigest()


class _Pickler(pickle.Pickler):
    """Writes what is never read back, so anything may stand for an object."""

    def persistent_id(self, thing: Any) -> Any:
        if type(thing) is str:  # a new object, so that it does not matter which strings are shared
            return bytearray(thing, errors="replace", encoding="utf-8")
        return sorted(thing, key=repr) if type(thing) in (set, frozenset) else None

    def reducer_override(self, thing: Any) -> Any:
        return NotImplemented if thing is tuple else (tuple, (), _stand_in(thing))


def _stand_in(thing: Any) -> Any:
    if isinstance(thing, types.CodeType):
        return thing.co_code, thing.co_consts, thing.co_names
    if isinstance(thing, types.ModuleType):
        return thing.__name__, _is_installed(thing.__name__) or _package_digest(thing)
    if isinstance(thing, types.FunctionType):
        cells = [cell.cell_contents for cell in thing.__closure__ or () if cell != types.CellType()]
        held = thing.__defaults__, thing.__kwdefaults__, cells
        if _is_installed(thing.__globals__.get("__name__")):
            return thing.__qualname__, held
        named = sorted(_names(thing.__code__) & thing.__globals__.keys())
        return thing.__code__, held, [thing.__globals__[name] for name in named]
    if isinstance(thing, type):
        if _is_installed(thing.__module__):
            return thing.__qualname__
        own = vars(thing).items()
        members = {k: v for k, v in own if not k.startswith("__") or inspect.isfunction(v)}
        return thing.__qualname__, thing.__bases__, members
    if isinstance(thing, _GENERATORS):  # where a stream of draws stands is no edit
        return type(thing)
    try:
        recipe = thing.__reduce_ex__(4)
    except Exception:  # a lock, an open file or a descriptor, say
        recipe = ""
    if isinstance(recipe, str):
        return type(thing), recipe, [getattr(thing, name, None) for name in _WRAPPED]
    return recipe[:3], [list(items or ()) for items in recipe[3:5]]


def _names(code: types.CodeType) -> set[str]:
    inner = [_names(each) for each in code.co_consts if isinstance(each, types.CodeType)]
    return set(code.co_names).union(*inner)


def _is_installed(module: str | None) -> bool:
    """Whether it is a library, whose code counts by name. A plugin of another's is none."""
    package = (module or "").partition(".")[0]
    path = getattr(sys.modules.get(package), "__file__", None) or ""
    library = package in sys.stdlib_module_names or path.startswith(_LIBRARIES)
    return package != "__main__" and _plugins().get(package, library)


@functools.cache
def _plugins() -> dict[str, bool]:
    """The packages that provide plugins, and whether batplug ships each."""
    found = [*entries("algorithm"), *entries("randomiser"), *entries("suite")]
    shipped = {e.plugin.__module__.partition(".")[0]: e.distribution == "batplug" for e in found}
    return shipped | {"batplug": True}
