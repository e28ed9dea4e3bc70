"""Finding the user's functions and data files, in the runner and again in each worker."""

from __future__ import annotations

import contextlib
import functools
import glob
import hashlib
import importlib
import inspect
import sys
import sysconfig
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from batplug.contracts.errors import InputError, unknown
from batplug.evaluation.checkpoints.digest import source_digest

T = TypeVar("T")

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def in_folder(folder: Path, call: Callable[..., T], *arguments: Any) -> T:
    """Call the user's code from the plan's folder, so that it finds the files beside the plan.

    A file that is not there is looked for where the command was given.
    """
    if not folder.is_dir():  # on a cluster's worker
        return call(*arguments)
    try:
        with contextlib.chdir(folder):
            return call(*arguments)
    except FileNotFoundError:
        if folder == Path.cwd():
            raise
    return call(*arguments)


def find_function(address: str, folder: Path) -> tuple[Callable[..., Any], str]:
    """The function at `module:function` or `file.py:function`, and a digest of its module."""
    where, _, name = address.strip().rpartition(":")
    if not where or not name:
        raise InputError(f"a function is named as 'module:function', not {address!r}")
    home = folder
    if where.endswith(".py"):
        home, where = (folder / where).parent, Path(where).stem
    sys.path[:] = dict.fromkeys([str(home), *sys.path, str(Path.cwd())])
    try:
        module = in_folder(folder, _import_module, where, home)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {where}: {describe(error)}") from None
    found: Any = module
    for part in name.split("."):
        if not hasattr(found, part):
            names = [key for key, _ in inspect.getmembers(found, callable) if key[0] != "_"]
            raise unknown(f"function in {where}", part, names)
        found = getattr(found, part)
    if not callable(found):
        raise InputError(f"{address} is not a function, but {found!r:.80}")
    return found, source_digest(module) + source_digest(inspect.getmodule(found) or module)


@functools.cache
def find_unchanged(address: str, folder: Path, source: str | None) -> Callable[..., Any]:
    """Checked once in each worker, so that editing the file does not disturb those at work."""
    function, found = find_function(address, folder)
    if source not in (None, found):
        raise InputError(f"the source of {address} is not what the study began with")
    return function


def digest_files(patterns: list[Any], folder: Path) -> dict[str, str]:
    """A digest of each file that the patterns name. A folder stands for all the files in it."""
    folder = folder if folder.is_dir() else Path.cwd()
    digests = {}
    for pattern in patterns:
        if not isinstance(pattern, str | Path) or not str(pattern) or "\0" in str(pattern):
            raise InputError(f"files must be a list of paths, not {pattern!r:.80}")
        names = [str(pattern)]
        if not (folder / pattern).exists():
            names = glob.glob(str(pattern), root_dir=folder, recursive=True)
        paths = [path for name in names for path in (folder / name, *(folder / name).rglob("*"))]
        files = [path for path in paths if path.is_file() and "__pycache__" not in path.parts]
        if not files:
            raise InputError(f"files names {pattern}, and there is no such file in {folder}")
        for path in files:
            status = path.stat()
            name = path.relative_to(folder) if path.is_relative_to(folder) else path
            digests[name.as_posix()] = _digest(path, status.st_mtime_ns, status.st_size)
    return dict(sorted(digests.items()))


def describe(error: BaseException) -> str:
    """An exception in one line, with the file and line of the user's code that it came from."""
    text = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    files = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if str(frame.f_globals.get("__name__")).partition(".")[0] != "batplug"
        and not frame.f_code.co_filename.startswith("<frozen")
    ]
    theirs = [each for each in files if not each[0].startswith(_LIBRARIES)]
    if isinstance(error, InputError | SyntaxError | ModuleNotFoundError) and not theirs:
        return text  # they say where themselves, and the rest is Python's own machinery
    for name, line in (theirs or files)[-1:]:
        text += f" ({Path(name).name}, line {line})"
    return text


@functools.lru_cache(maxsize=4096)
def _digest(path: Path, modified: int, size: int) -> str:
    """Workers ask before each run, so a file is read again only if its time or size has changed."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _import_module(name: str, folder: Path) -> Any:
    beside = folder / f"{name}.py"
    loaded = getattr(sys.modules.get(name), "__file__", None)
    if loaded and beside.is_file() and Path(loaded).resolve() != beside.resolve():
        if name in sys.stdlib_module_names:
            raise ImportError(f"{beside.name} has the name of a standard module; rename it")
        del sys.modules[name]  # another plan's module of the same name
    if name not in sys.modules:
        importlib.invalidate_caches()
    return importlib.import_module(name)
