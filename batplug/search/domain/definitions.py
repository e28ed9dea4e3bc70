"""Reading one variable's definition, as an object or as a table of a plan file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from batplug.contracts.errors import InputError, choose
from batplug.contracts.variables import Bits, Choice, Integer, Permutation, Real
from batplug.search.domain.axes import Numeric, Options
from batplug.search.domain.blocks import Block, Order, Subset
from batplug.search.domain.values import read_flag

Axis: TypeAlias = Numeric | Options | Block

AXES: dict[type, Any] = {
    Real: Numeric,
    Integer: Numeric,
    Choice: Options,
    Bits: Subset,
    Permutation: Order,
}
"""For each kind of variable, the class that checks it and numbers its values."""

_ALONE = {"choices": Choice, "bits": Bits, "permutation": Permutation}
_KEYS = ("low", "high", "integer", "log", "step", "periodic", "when", *_ALONE)


def read_axis(given: Any) -> Axis:
    """From a variable, a (low, high) pair, or a table as in a plan file."""
    if isinstance(given, Mapping):
        given = _from_table(given)
    for kind, axis in AXES.items():
        if isinstance(given, kind):
            return axis(given)  # type: ignore[no-any-return]
    pair = isinstance(given, list | tuple | np.ndarray) and len(given) == 2
    if pair and not any(isinstance(each, str) for each in given):
        return Numeric(Real(*given))
    raise InputError(
        "it must be a Real, an Integer, a Choice, Bits, a Permutation or (low, high), "
        f"not {given!r:.80}"
    )


def when_of(given: Any) -> Any:
    """The `when` of a definition that `read_axis` takes, or None."""
    return getattr(_from_table(given) if isinstance(given, Mapping) else given, "when", None)


def _from_table(table: Mapping[str, Any]) -> Any:
    fields = {choose("key", key, _KEYS): value for key, value in table.items()}
    when = fields.pop("when", None)
    for key in (key for key in _ALONE if key in fields):
        if len(fields) > 1:
            raise InputError(f"{key} stands alone, with no other key but when")
        return _ALONE[key](fields[key], when=when)
    if not fields.keys() >= {"low", "high"}:
        raise InputError("it needs low and high, or choices, bits or permutation")
    kind = Integer if read_flag("integer", fields.pop("integer", False)) else Real
    return kind(**fields, when=when)
