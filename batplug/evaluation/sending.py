"""Sending the user's code to other processes, and its exceptions back."""

from __future__ import annotations

import functools
import io
import pickle
import random
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, warn

_CACHED = type(functools.cache(print))


class Failure(str):
    """An exception's text. It carries the exception, so that it can be raised in the caller."""

    error: BaseException

    def __new__(cls, error: BaseException) -> Failure:
        failure = super().__new__(cls, f"{type(error).__name__}: {error}")
        failure.error = error
        return failure

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            pickle.loads(packed := dumps(self.error))
        except Exception:  # an exception that cannot make the journey
            packed = pickle.dumps(RuntimeError(str(self)))
        return _raised_elsewhere, (packed, "".join(traceback.format_exception(self.error)))


class Parcel:
    """A problem on its way to workers. It is packed once, and opened by the job that needs it."""

    def __init__(self, problem: Any) -> None:
        self._problem, self._packed = problem, b""

    def __getstate__(self) -> dict[str, Any]:
        self._packed = self._packed or _pack(self._problem)
        return {"_problem": None, "_packed": self._packed}

    def open(self) -> Any:
        """The problem."""
        try:
            self._problem = self._problem or pickle.loads(self._packed)
        except Exception as error:
            raise InputError(
                f"a worker cannot load the objective ({Failure(error)}); define what it uses in a "
                "module that the worker can import"
            ) from error
        return self._problem


def dumps(thing: Any, watch: Callable[[Any], object] = id) -> bytes:
    """Pickle lambdas, closures and a script's cached functions too. `watch` sees each object."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, each: Any) -> Any:
            watch(each)
            if type(each) is _CACHED and (
                each.__module__ == "__main__" or "<" in each.__qualname__
            ):
                return _cached, (each.__wrapped__, each.cache_parameters())
            return super().reducer_override(each)

    packed = io.BytesIO()
    Pickler(packed).dump(thing)
    return packed.getvalue()


def _pack(problem: Any) -> bytes:
    code, names = getattr(problem.fun, "__code__", None), getattr(problem.fun, "__globals__", {})
    used = [names[name] for name in getattr(code, "co_names", ()) if name in names]
    try:
        packed = dumps(problem, used.append)
    except Exception as error:
        raise InputError(f"the objective cannot be sent to workers: {error}") from error
    if generators := list(filter(_is_generator, used)):
        warn(
            f"the objective or its args hold a random {type(generators[0]).__name__}. Each "
            "worker gets a copy, so they repeat each other's draws; make the generator inside "
            "the objective instead",
        )
    return packed


def _is_generator(thing: Any) -> bool:
    """Whether it is a random generator of the user's. Every scipy distribution holds numpy's."""
    kinds = np.random.Generator | np.random.RandomState | random.Random
    return isinstance(thing, kinds) and thing is not np.random.mtrand._rand


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)


def _raised_elsewhere(packed: bytes, text: str) -> Failure:
    failure = Failure(pickle.loads(packed))
    failure.error.add_note(f"It was raised in a worker:\n{text}")
    return failure
