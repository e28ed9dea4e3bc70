"""Between points, which are rows of numbers, and what the user gives and gets for them."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator, Mapping
from numbers import Number
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, unknown
from batplug.contracts.types import Array
from batplug.search.domain.axes import Numeric, Options
from batplug.search.domain.blocks import Block, Order, Subset
from batplug.search.domain.bounds import read_rows
from batplug.search.domain.conditions import (
    Condition,
    Conditions,
    as_table,
    in_order,
    read_needs,
    rest_of,
)
from batplug.search.domain.definitions import AXES, Axis, read_axis, when_of
from batplug.search.domain.space import Space

_ONLY_FLOATS = "an array holds only floats; name the variables in a dict"
_ABSENT = object()  # stands for the value of a conditional variable that a point leaves out


class Variables:
    """The variables as the user defined them. Where bare bounds were given, it changes nothing.

    Attributes:
        names: Theirs, if they came in a dict. The user then gets dicts, and otherwise arrays.
        axes: One for each, unless they are bare bounds.
        spans: Where each lies in a point: at an index or, for bits and orders, in a slice.
        owners: For each coordinate of a point, the index of its variable.
        conditions: Those of the variables that have `when`, if any has.
        present: Gives what the user gets for one point, which is always a new object.
    """

    def __init__(self, bounds: Any) -> None:
        self.names = list(bounds) if isinstance(bounds, Mapping) else None
        self.axes: list[Axis] = []
        self._bounds = bounds = [bounds] if isinstance(bounds, tuple(AXES)) else bounds
        kinds = (*AXES, Mapping)
        listed = isinstance(bounds, list | tuple) and any(isinstance(e, kinds) for e in bounds)
        if self.names is not None and {isinstance(name, str) for name in self.names} != {True}:
            raise InputError(f"the variables need names that are text, not {self.names!r:.80}")
        whens = []
        if self.names or listed:
            self._bounds = None
            for i, given in enumerate(bounds.values() if self.names else bounds):
                with self._naming("the definition of", i):
                    self.axes.append(axis := read_axis(given))
                    whens.append(when_of(given))
                    if listed and isinstance(axis, Options) and not axis.numeric:
                        raise InputError(_ONLY_FLOATS)
                    if listed and len(bounds) > 1 and isinstance(axis, Order) and axis.options:
                        raise InputError(_ONLY_FLOATS)
        ends = itertools.accumulate(axis.width for axis in self.axes)
        self.spans: list[Any] = [
            slice(end - axis.width, end) if isinstance(axis, Block) else end - 1
            for axis, end in zip(self.axes, ends, strict=True)
        ]
        self.owners = [i for i, axis in enumerate(self.axes) for _ in range(axis.width)]
        self._order: list[int] = list(range(len(self.axes)))  # each after those that it needs
        self._conditional: set[str] = set()
        self.conditions = self._read_conditions(whens)
        blocks = [axis for axis in self.axes if isinstance(axis, Block)]
        # Bits or an order that stand alone and have no name are themselves what the user gets.
        self._lone = blocks[0] if blocks and listed and len(self.axes) == 1 else None
        # The axes whose coordinates are not their values:
        self._mapped = [
            (span, axis)
            for span, axis in zip(self.spans, self.axes, strict=True)
            if axis.step or not isinstance(axis, Numeric)
        ]
        self.present: Callable[[Array], Any] = np.ndarray.copy
        if self.names or self._mapped:
            self.present = self._present

    def space(self, integrality: Any, log: Any, x0: Any, unbounded: bool = False) -> Space:
        """The space to search. The limits are checked only here, so that any stored run opens."""
        for i, axis in enumerate(self.axes):
            with self._naming("the definition of", i):
                axis.check_limits()
                if not self.names and isinstance(axis, Options) and not axis.exact:
                    raise InputError(_ONLY_FLOATS)
        if self.axes and x0 is not None:
            x0 = self.read("x0", x0)
        space = self.unchecked_space(integrality, log, x0, unbounded)
        space.check_limits()
        return space

    def unchecked_space(self, integrality: Any, log: Any, x0: Any, unbounded: bool) -> Space:
        """As `space`, with `x0` as a point's coordinates."""
        if not self.axes:
            return Space(self._bounds, integrality, log, x0, unbounded)
        if np.any(integrality) or np.any(log):
            raise InputError("with such variables, use Integer for integrality, and their own log")
        axes = [self.axes[i] for i in self.owners]
        return Space(
            [axis.bounds for axis in axes],
            [axis.whole for axis in axes],
            [axis.log for axis in axes],
            x0,
            unbounded,
            periodic=[axis.periodic for axis in axes],
            unordered=[isinstance(axis, Options) for axis in axes],
            bits=[isinstance(axis, Subset) for axis in axes],
            order=[(i + 1) * isinstance(self.axes[i], Order) for i in self.owners],
            conditions=self.conditions,
            names=self.labels,
        )

    @property
    def labels(self) -> list[str] | None:
        """For each coordinate of a point, its variable's name, if they have names."""
        return self.names and [self.names[i] for i in self.owners]

    @property
    def tables(self) -> Any:
        """The definitions as plain data, from which this class makes them again."""
        tables = [
            {
                key: value
                for key, value in axis.table.items()
                if value is not None and value is not False
            }
            for axis in self.axes
        ]
        return dict(zip(self.names, tables, strict=True)) if self.names else tables

    def columns(self, points: Array) -> dict[str, Any]:
        """The values of each variable, under its name, or else under x0, x1 and so on.

        The rows of an option that is a list, a dict or an array share one copy of it.
        Bits and orders without names have a column for each place. Where a variable is unused, its
        column holds NaN if it is a number, and otherwise None.
        """
        columns = self._columns(points, shared=True)
        for name, unused in self.unused(points).items():
            if unused.any():
                numeric = isinstance(self.axes[list(columns).index(name)], Numeric)
                columns[name] = columns[name].astype(float if numeric else object)
                columns[name][unused] = np.nan if numeric else None
        return columns

    def unused(self, points: Array) -> dict[str, Any]:
        """For each conditional variable's name, which of the points leave it unused."""
        if not self.conditions:
            return {}
        pairs = zip(self.labels or (), self.conditions.unused(points).T, strict=True)
        return {name: unused for name, unused in pairs if name in self._conditional}

    def _columns(self, points: Array, *, shared: bool) -> dict[str, Any]:
        columns = [] if self.axes else list(points.T.copy())
        for axis, span in zip(self.axes, self.spans, strict=True):
            if isinstance(axis, Options):
                columns.append(axis.column(points[:, span], shared=shared))
            elif isinstance(axis, Block) and not self.names:
                columns.extend(axis.matrix(points[:, span]).T)
            else:
                columns.append(axis.values(points[:, span]))
        names = self.names or [f"x{i}" for i in range(points.shape[1])]
        return dict(zip(names, columns, strict=True))

    def numbers(self, points: Array) -> Array:
        """Points with their values, in a new array. An option that is no number becomes 0."""
        numbers = points.copy()
        for i, axis in self._mapped:
            if isinstance(axis, Block):
                continue
            readable = not isinstance(axis, Options) or axis.numeric
            numbers[..., i] = (
                axis.values(np.atleast_1d(points[..., i])).squeeze() if readable else 0
            )
        return numbers

    def last_decimals(self, point: Array) -> Array:
        """What the last decimal of each value is worth, as a distance in the point's coordinate."""
        written = [np.format_float_positional(each) for each in self.numbers(point).tolist()]
        worth = np.array([10.0 ** -len(each.partition(".")[2]) for each in written])
        return worth / ([self.axes[i].step or 1 for i in self.owners] or 1)

    def batch(self, points: Array) -> Any:
        """What an objective that takes batches gets. An unused variable has a valid value."""
        if not self.names:
            return self._lone.matrix(points) if self._lone else self.numbers(points)
        return self._columns(points, shared=False) | {
            name: axis.matrix(points[:, span])
            for name, axis, span in zip(self.names, self.axes, self.spans, strict=True)
            if isinstance(axis, Block)
        }

    def rows(self, points: Array) -> Any:
        """What the user gets for several points: a list of dicts or of orders, or an array."""
        if isinstance(self._lone, Order) and self._lone.options:
            return self._lone.values(points).tolist()
        if not self.names:
            return self.batch(points)
        pairs = zip(self.axes, self.spans, strict=True)
        columns = [axis.values(points[:, span]).tolist() for axis, span in pairs]
        rows = [dict(zip(self.names, row, strict=True)) for row in zip(*columns, strict=True)]
        for name, unused in self.unused(points).items():
            for row in itertools.compress(rows, unused):
                del row[name]
        return rows

    def read(self, name: str, given: Any, *, strict: bool = True) -> Any:
        """Points for the user's: one or several, as rows, dicts, or a table with named columns.

        Unless `strict`, a value that is none of a choice's options puts its point out of bounds.
        """
        if not (self.names or self._mapped):
            return given
        columns = self._by_name(name, given) if self.names else self._by_place(name, given)
        points = np.zeros((len(columns[self._order[0]]), len(self.owners)))
        for i, rows in self._in_use(points):
            with self._naming(f"{name} has a wrong value for", i):
                if len(column := columns[i]) != len(points):
                    raise InputError(f"it has {len(column)} values for {len(points)} points")
                if rows is not ...:
                    column = list(itertools.compress(column, rows))
                    if any(each is _ABSENT for each in column):
                        raise InputError("it is left out of a point that uses it")
                points[rows, self.spans[i]] = _coordinates(self.axes[i], column, strict)
        return self.conditions.rested(points) if self.conditions else points

    def carry_over(self, name: str, points: Array, earlier: Variables) -> tuple[Any, Any]:
        """Points for those of an earlier definition, and whether each has the values that it needs.

        One whose option is gone is out of bounds.
        """
        kept = np.ones(len(points), dtype=bool)
        if not earlier.names:
            return self.read(name, earlier.rows(points), strict=False), kept
        if not self.names:
            raise InputError(f"{name} has named variables, so give the bounds as a dict too")
        places = self._ordered(name, {each: j for j, each in enumerate(earlier.names)})
        carried, blanks = np.zeros((len(points), len(self.owners))), earlier.unused(points)
        for i, rows in self._in_use(carried):
            axis, span, j = self.axes[i], self.spans[i], places[i]
            kept[rows] &= j is not _ABSENT and ~blanks.get(self.names[i], ~kept)[rows]
            if j is _ABSENT:
                continue
            old, column = earlier.axes[j], points[rows, earlier.spans[j]]
            with self._naming(f"{name} has a wrong value for", i):
                if isinstance(axis, Options) and isinstance(old, Options):
                    carried[rows, span] = axis.successors(old)[column.astype(int)]
                else:
                    values = old.values(column).tolist()
                    carried[rows, span] = _coordinates(axis, values, strict=False)
        return self.conditions.rested(carried) if self.conditions else carried, kept

    def _read_conditions(self, whens: list[Any]) -> Conditions | None:
        if all(each is None for each in whens):
            return None
        names, needs = self.names or [], {}
        axes = dict(zip(names, self.axes, strict=False))
        for i, when in enumerate(whens):
            with self._naming("the definition of", i):
                needs[i] = {} if when is None else read_needs(when, axes)
            if needs[i]:
                table: dict[str, Any] = self.axes[i].table
                table["when"] = as_table(needs[i], axes)
                self._conditional.add(names[i])
        places = {name: i for i, name in enumerate(names)}
        self._order = [places[e] for e in in_order({names[i]: needs[i] for i in needs})]
        columns, conditions = np.arange(len(self.owners)), []
        for i in (i for i in self._order if needs[i]):
            parents = {self.spans[places[name]]: allowed for name, allowed in needs[i].items()}
            own = np.atleast_1d(columns[self.spans[i]])
            conditions.append(Condition(own, rest_of(self.axes[i]), parents))
        return Conditions(conditions) if conditions else None

    def _in_use(self, points: Array) -> Iterator[tuple[int, Any]]:
        """Each variable's index and the rows that use it, as the caller fills in `points`."""
        for i in self._order:
            conditional = self.names and self.names[i] in self._conditional
            yield i, ~self.unused(points)[self.names[i]] if self.names and conditional else ...

    def _present(self, point: Array) -> Any:
        return self.rows(point[None])[0]

    def _by_place(self, name: str, given: Any) -> list[list[Any]]:
        """A list of values for each variable, from one row or several."""
        if isinstance(self._lone, Order) and self._lone.options:
            given = given.to_numpy() if hasattr(given, "columns") else given
            if isinstance(given, list | tuple | np.ndarray) and self._are_columns([given]):
                rows = [isinstance(each, list | tuple | np.ndarray) for each in given]
                return [list(given) if all(rows) else [given]]
            return [[given]]
        table, dim = read_rows(name, given), len(self.owners)
        if not table.size:
            table = np.empty((0, dim))
        if table.shape[1:] != (dim,):
            raise InputError(f"{name} has {table.shape[-1]} columns for {dim} variables")
        return [table[:, span].tolist() for span in self.spans]

    def _by_name(self, name: str, given: Any) -> list[list[Any]]:
        """A list of values for each variable."""
        names = self.names or []
        if hasattr(given, "columns"):  # a table, which may hold other columns too
            given = {each: list(given[each]) for each in names if each in given.columns}
            return _filled(self._ordered(name, given))
        if hasattr(given, "keys"):
            values = self._ordered(name, given)
            return _filled(values) if self._are_columns(values) else [[v] for v in values]
        if not isinstance(given, list | tuple | np.ndarray):
            raise InputError(f"{name} must be a dict or a list of dicts, not {given!r:.80}")
        rows = [self._ordered(name, row) if hasattr(row, "keys") else row for row in given]
        for row in rows:
            if not (isinstance(row, list | tuple | np.ndarray) and len(row) == len(names)):
                raise InputError(f"each point of {name} needs {', '.join(names)}, not {row!r:.80}")
        return [[row[i] for row in rows] for i in range(len(names))]

    def _ordered(self, name: str, given: Any) -> list[Any]:
        names, keys = self.names or [], list(given.keys())
        for key in (key for key in keys if key not in names):
            raise unknown(f"variable in {name}", key, names)
        for missing in (
            each for each in names if each not in keys and each not in self._conditional
        ):
            raise InputError(f"{name} has no value for variable {missing!r}")
        return [given[each] if each in keys else _ABSENT for each in names]

    def _are_columns(self, values: list[Any]) -> bool:
        """Whether a dict's values are columns. Those of one point may be options that are lists."""
        pairs = [pair for pair in zip(self.axes, values, strict=True) if pair[1] is not _ABSENT]
        if not all(hasattr(each, "__len__") and not isinstance(each, str) for _, each in pairs):
            return False
        for axis, value in pairs:
            if isinstance(axis, Block) and not getattr(axis, "options", None):
                return not all(isinstance(each, Number | np.bool_) for each in value) or not len(
                    value
                )
        with contextlib.suppress(InputError):
            for axis, value in pairs:
                axis.coordinates([value])
            return False
        return True

    @contextlib.contextmanager
    def _naming(self, what: str, i: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(
                f"{what} variable {self.names[i] if self.names else i!r}: {error}"
            ) from None


def _filled(columns: list[Any]) -> list[list[Any]]:
    """Columns as lists, with one for each conditional variable that has been left out."""
    count = max(len(each) for each in columns if each is not _ABSENT)
    return [[each] * count if each is _ABSENT else list(each) for each in columns]


def _coordinates(axis: Axis, values: list[Any], strict: bool) -> Array:
    if isinstance(axis, Numeric):
        return axis.coordinates(values)
    return axis.coordinates(values, strict=strict)
