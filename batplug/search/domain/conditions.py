"""Variables that are used only when others have certain values."""

from __future__ import annotations

import graphlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from batplug.contracts.errors import InputError, unknown
from batplug.contracts.types import Array
from batplug.search.domain.axes import MOST_OPTIONS, Numeric, Options
from batplug.search.domain.blocks import Block, Order
from batplug.search.domain.matching import label_of


class Condition(NamedTuple):
    """What one variable's `when` says, in the coordinates of a point.

    Attributes:
        columns: The variable's own.
        rest: What they hold while it is unused.
        needs: For the column of each variable that it depends on, the values that let it be used.
    """

    columns: Any
    rest: Array
    needs: dict[int, Array]


class Conditions:
    """All of a problem's, each after those of the variables that it depends on."""

    def __init__(self, conditions: Sequence[Condition]) -> None:
        self._conditions = conditions

    def unused(self, points: Array) -> Any:
        """Which coordinates are unused. A variable that depends on an unused one is unused too."""
        unused = np.zeros(points.shape, dtype=bool)
        for columns, _, needs in self._conditions:
            for parent, allowed in needs.items():
                fails = unused[..., parent] | (points[..., parent, None] != allowed).all(axis=-1)
                unused[..., columns] |= fails[..., None]
        return unused

    def rested(self, points: Array) -> Array:
        """New points, in which those that differ only in unused variables are the same."""
        rests = np.zeros(points.shape[-1])
        for columns, rest, _ in self._conditions:
            rests[columns] = rest
        return np.where(self.unused(points), rests, points)

    def grid(self, first: Array, levels: Array, most: int) -> Array | None:
        """Every distinct point, as steps above the `first`, or None if there are over `most`."""
        later = [i for each in self._conditions for i in each.columns.tolist()]
        steps = np.zeros((1, len(first)))
        for i in [*np.setdiff1d(np.arange(len(first)), later), *later]:
            counts = np.where(self.unused(first + steps)[:, i], 1, levels[i])
            if counts.sum() > most:
                return None
            counts = counts.astype(int)
            steps = steps.repeat(counts, axis=0)
            steps[:, i] = np.arange(len(steps)) - (counts.cumsum() - counts).repeat(counts)
        return steps


def read_needs(when: Any, axes: Mapping[str, Any]) -> dict[str, Array]:
    """For each variable that a `when` names, the coordinates of the values that it lists."""
    if not axes:
        raise InputError("when refers to variables by name, so give them in a dict")
    if not isinstance(when, Mapping):
        raise InputError(f"when must be a dict, such as {{'kernel': ['rbf']}}, not {when!r:.80}")
    needs = {}
    for name, given in when.items():
        if name not in axes:
            raise unknown("variable in when", name, list(axes))
        if not (isinstance(axis := axes[name], Options | Numeric) and axis.whole):
            raise InputError(f"when needs a choice, an integer or a step, and {name!r} is none")
        several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
        values = list(itertools.islice(given, MOST_OPTIONS + 1)) if several else [given]
        if not 0 < len(values) <= MOST_OPTIONS:
            raise InputError(f"when must list from 1 to {MOST_OPTIONS:,} values of {name!r}")
        try:
            places = axis.coordinates(values)
        except InputError as error:
            raise InputError(f"when has a wrong value for {name!r}: {error}") from None
        for i in np.flatnonzero(places != np.rint(places).clip(*axis.bounds)):
            raise InputError(f"when lists {values[i]!r:.80}, which {name!r} never is")
        needs[name] = np.unique(places)
    return needs


def as_table(needs: Mapping[str, Array], axes: Mapping[str, Any]) -> dict[str, list[Any]]:
    """A `when` as plain data."""
    return {name: [*map(label_of, axes[name].values(places))] for name, places in needs.items()}


def in_order(needs: Mapping[str, Mapping[str, Array]]) -> list[str]:
    """The names, each after those that it depends on."""
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cycle = " needs ".join(map(repr, reversed(error.args[1])))
        raise InputError(f"the variables' conditions form a cycle: {cycle}") from None


def rest_of(axis: Any) -> Array:
    """The coordinates of a variable while it is unused: a number's lie amid its range."""
    if isinstance(axis, Block | Options):
        return np.arange(axis.width, dtype=float) * isinstance(axis, Order)
    low, high = axis.bounds
    if high - low == math.inf or (axis.log and low <= 0):
        middle = 1.0
    else:
        middle = math.sqrt(low) * math.sqrt(high) if axis.log else low / 2 + high / 2
    return np.clip([round(middle) if axis.whole else middle], low, high) + 0.0
