"""The kinds of variable. They are checked when a search is given them, and so knows their names.

Each may have `when`, such as `{"kernel": ["rbf", "poly"]}`. It is then used only while every
variable named there is used and has one of the values listed.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any


@dataclass(frozen=True)
class Real:
    """A variable that takes real values.

    Attributes:
        low: With `high`, its bounds. If there is an `x0`, either may be None.
        log: Whether it is searched on a logarithmic scale.
        step: If given, it takes only the values `low`, `low + step`, and so on.
        periodic: Whether `high` is the same as `low`, as for an angle, so that it wraps round.
    """

    low: float | None
    high: float | None
    _: KW_ONLY
    log: bool = False
    step: float | None = None
    periodic: bool = False
    when: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Integer:
    """A variable that takes whole numbers, from `low` to `high` inclusive.

    Attributes:
        log: Whether it is searched on a logarithmic scale.
        step: The distance between its values, which begin at `low`.
        periodic: Whether `low` comes next after the last value, as for the hours of a day.
    """

    low: int | None
    high: int | None
    _: KW_ONLY
    log: bool = False
    step: int = 1
    periodic: bool = False
    when: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Choice:
    """A variable that takes one of some options, which may be any objects and have no order."""

    options: Sequence[Any]
    _: KW_ONLY
    when: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Bits:
    """A variable that says which of `count` things are chosen, in an array of booleans."""

    count: int
    _: KW_ONLY
    when: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Permutation:
    """A variable that puts things in an order.

    Attributes:
        items: Their number n, which makes its value an array of 0 to n − 1. Or the things
            themselves, which must all differ, and its value is then a list of them.
    """

    items: int | Sequence[Any]
    _: KW_ONLY
    when: Mapping[str, Any] | None = None
