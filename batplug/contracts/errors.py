"""The errors and warnings that batplug raises, and the checks that word them."""

import difflib
import importlib
import math
import sys
import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

MOST_COORDINATES = 10**8  # in a population: 0.8 GB, of which a swarm holds several copies


class InputError(ValueError):
    """Something that the caller gave cannot be used. The message is one line and says why."""


class PluginWarning(UserWarning):
    """An installed plugin is broken, or claims a name that is taken."""


def warn(message: str) -> None:
    """Warn, and point at the nearest caller that is not part of batplug."""
    level, frame = 2, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("batplug."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def normalise(name: str) -> str:
    """The form in which names are compared: case, `-` and `_` do not count."""
    return name.strip().lower().replace("-", "").replace("_", "").replace("izer", "iser")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with its near matches."""
    names = {normalise(each): each for each in known}
    wanted = normalise(str(name))
    near = [key for key in names if key.partition(":")[2] == wanted]
    near += difflib.get_close_matches(wanted, names, n=4, cutoff=0.6)
    if near:
        hint = f"did you mean {', '.join(names[key] for key in dict.fromkeys(near))}?"
    elif names:
        shown = list(names.values())
        hint = f"choose from {', '.join(shown[:40])}{', ...' if len(shown) > 40 else ''}"
    else:
        hint = "there are none"
    return InputError(f"unknown {kind} {name!r}; {hint}")


def choose(kind: str, name: object, known: Iterable[str]) -> str:
    """The entry of `known` that `name` spells, or an error with the near matches."""
    names = list(known)
    if name in names:
        return str(name)
    for each in names:
        if normalise(each) == normalise(str(name)):
            return each
    raise unknown(kind, name, names)


def check_number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    """Return `value` as a float if it is finite and within the limits given."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    limits = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    number = float(value)
    if (
        (above is not None and number <= above)
        or (at_least is not None and number < at_least)
        or (below is not None and number >= below)
        or (at_most is not None and number > at_most)
    ):
        rule = " and ".join(f"{word} {at:g}" for word, at in limits.items() if at is not None)
        raise InputError(f"{name} must be {rule}, not {value!r}")
    return number


def check_count(name: str, value: Any, *, at_least: int | None = 1) -> int:
    """Return `value` as an int if it is a whole number, such as `1000` or `1e3`."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole:
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if at_least is not None and value < at_least:
        raise InputError(f"{name} must be at least {at_least}, not {value!r}")
    return int(value)


def check_pop_size(size: int, dim: int) -> int:
    """Return `size` if a population of that many points in `dim` variables can be held."""
    if size * dim > MOST_COORDINATES:
        raise InputError(
            f"the population is {size:,}, and in {dim:,} variables pop_size may be "
            f"{MOST_COORDINATES // dim:,} at most, for memory's sake"
        )
    return size


def import_extra(module: str, extra: str) -> Any:
    """An optional library, or an `InputError` that says which extra installs it."""
    try:
        with np.printoptions():  # importing fcmaes changes them
            return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{module.partition('.')[0]} cannot be imported ({error}); "
            f"install it with: pip install 'batplug[{extra}]'"
        ) from None
