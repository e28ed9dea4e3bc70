"""What the checks of every kind of plugin share. A check raises `BreachError` to fail."""

from __future__ import annotations

import pickle
import random
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from batplug.catalogue.options import undeclared

T = TypeVar("T")


class BreachError(Exception):
    """A broken contract. The message says what happened and what to change."""


def require(condition: object, message: str) -> None:
    """Fail the check with this message unless the condition holds."""
    if not condition:
        raise BreachError(message)


def require_declared_options(plugin: object) -> None:
    """A class that lists options must be a dataclass, or no spec can set them."""
    for remedy in undeclared(type(plugin)).values():
        raise BreachError(remedy)


def same(first: Any, second: Any) -> bool:
    """Whether two runs gave the same numbers."""
    return bool(np.array_equal(first, second, equal_nan=True))


def through_pickle(thing: T) -> T:
    """A copy that has made the journey to a worker."""
    import cloudpickle

    try:
        return pickle.loads(cloudpickle.dumps(thing))
    except Exception as error:
        raise BreachError(
            f"it cannot be pickled ({error}). Keep state as plain data: no generators, locks or "
            "open files"
        ) from error


def require_seeded(run: Callable[[int], Any], source: str) -> None:
    """One seed must repeat, and another must differ."""
    require(
        same(run(1), run(1)),
        f"one seed gave two results. Take all randomness from {source}, and keep state on the "
        "instance, not on the class or in the module",
    )
    require(not same(run(1), run(2)), f"two seeds gave one result. Draw from {source}")


def require_no_global_state(run: Callable[[int], Any], source: str) -> None:
    """A run must leave numpy's and Python's global generators as they were."""
    before = _global_state()
    run(1)
    require(
        _global_state() == before,
        f"it used the global generator of numpy.random or random. Draw from {source} instead",
    )


def _global_state() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
