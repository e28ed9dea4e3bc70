"""Sending the user's code to other processes, and its exceptions back."""

from __future__ import annotations

import functools
import io
import os
import pickle
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, warn
from batplug.evaluation.call.generators import Streams, is_generator, module_generators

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
        self._home, self._streams = os.getpid(), Streams(())

    def __getstate__(self) -> dict[str, Any]:
        self._packed = self._packed or _pack(self._problem)
        return {"_problem": None, "_packed": self._packed, "_home": self._home}

    def open(self) -> Any:
        """The problem."""
        if self._problem is None:
            try:
                problem, generators = pickle.loads(self._packed)
            except Exception as error:
                raise InputError(
                    f"a worker cannot load the objective ({Failure(error)}); define what it uses "
                    "in a module that the worker can import"
                ) from error
            if problem.noisy and os.getpid() != self._home:  # its modules are copies too
                generators += module_generators()
            self._streams = Streams(generators if problem.noisy else ())
            self._problem, self._packed = problem, b""
        return self._problem

    def for_job(self, number: int) -> Any:
        """The problem. If it is noisy and has travelled, its generators are seeded for this job."""
        problem = self.open()
        self._streams.begin(number)
        return problem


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
    """The problem, and a list of the random generators in it."""
    generators: list[Any] = []

    def watch(thing: Any) -> None:
        if is_generator(thing):
            generators.append(thing)

    try:
        packed = dumps((problem, generators), watch)  # the list is full by the time it is reached
    except Exception as error:
        raise InputError(f"the objective cannot be sent to workers: {error}") from error
    numpys = np.random.rand.__self__  # type: ignore[attr-defined]  # scipy's distributions hold it
    if not problem.noisy and (own := [each for each in generators if each is not numpys]):
        warn(
            f"the objective or its args hold a random {type(own[0]).__name__}. Each worker gets a "
            "copy, so they repeat each other's draws; if the objective is noisy, set noisy=True, "
            "which gives each evaluation draws of its own",
        )
    return packed


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)


def _raised_elsewhere(packed: bytes, text: str) -> Failure:
    failure = Failure(pickle.loads(packed))
    failure.error.add_note(f"It was raised in a worker:\n{text}")
    return failure
