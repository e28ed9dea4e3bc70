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
from batplug.search.domain.definitions import AXES, Axis, read_axis
from batplug.search.domain.space import Space

_ONLY_FLOATS = "an array holds only floats; name the variables in a dict"


class Variables:
    """The variables as the user defined them. Where bare bounds were given, it changes nothing.

    Attributes:
        names: Theirs, if they came in a dict. The user then gets dicts, and otherwise arrays.
        axes: One for each, unless they are bare bounds.
        spans: Where each lies in a point: at an index or, for bits and orders, in a slice.
        owners: For each coordinate of a point, the index of its variable.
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
        if self.names or listed:
            self._bounds = None
            for i, given in enumerate(bounds.values() if self.names else bounds):
                with self._naming("the definition of", i):
                    self.axes.append(axis := read_axis(given))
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
        space = self._space(integrality, log, x0, unbounded)
        space.check_limits()
        return space

    def _space(self, integrality: Any, log: Any, x0: Any, unbounded: bool) -> Space:
        if not self.axes:
            return Space(self._bounds, integrality, log, x0, unbounded)
        if np.any(integrality) or np.any(log):
            raise InputError("with such variables, use Integer for integrality, and their own log")
        axes = [self.axes[i] for i in self.owners]
        return Space(
            [axis.bounds for axis in axes],
            [axis.whole for axis in axes],
            [axis.log for axis in axes],
            None if x0 is None else self.read("x0", x0),
            unbounded,
            periodic=[axis.periodic for axis in axes],
            unordered=[isinstance(axis, Options) for axis in axes],
            bits=[isinstance(axis, Subset) for axis in axes],
            order=[(i + 1) * isinstance(self.axes[i], Order) for i in self.owners],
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

    def columns(self, points: Array, *, shared: bool = True) -> dict[str, Any]:
        """The values of each variable, under its name, or else under x0, x1 and so on.

        If `shared`, the rows of an option that is a list, a dict or an array share one copy of it.
        Bits and orders without names have a column for each place.
        """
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

    def batch(self, points: Array) -> Any:
        """What an objective that takes batches gets."""
        if not self.names:
            return self._lone.matrix(points) if self._lone else self.numbers(points)
        return self.columns(points, shared=False) | {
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
        return [dict(zip(self.names, row, strict=True)) for row in zip(*columns, strict=True)]

    def read(self, name: str, given: Any, *, strict: bool = True) -> Any:
        """Points for the user's: one or several, as rows, dicts, or a table with named columns.

        Unless `strict`, a value that is none of a choice's options puts its point out of bounds.
        """
        if not (self.names or self._mapped):
            return given
        columns = self._by_name(name, given) if self.names else self._by_place(name, given)
        points = np.empty((len(columns[0]), len(self.owners)))
        for i, (axis, column) in enumerate(zip(self.axes, columns, strict=True)):
            with self._naming(f"{name} has a wrong value for", i):
                if len(column) != len(points):
                    raise InputError(f"it has {len(column)} values for {len(points)} points")
                points[:, self.spans[i]] = _coordinates(axis, column, strict)
        return points

    def carry_over(self, name: str, points: Array, earlier: Variables) -> Any:
        """Points for those of an earlier definition. One whose option is gone is out of bounds."""
        if not earlier.names:
            return self.read(name, earlier.rows(points), strict=False)
        if not self.names:
            raise InputError(f"{name} has named variables, so give the bounds as a dict too")
        places = self._ordered(name, {each: j for j, each in enumerate(earlier.names)})
        carried = np.empty((len(points), len(self.owners)))
        for i, (axis, j) in enumerate(zip(self.axes, places, strict=True)):
            old, column, span = earlier.axes[j], points[:, earlier.spans[j]], self.spans[i]
            with self._naming(f"{name} has a wrong value for", i):
                if isinstance(axis, Options) and isinstance(old, Options):
                    carried[:, span] = axis.successors(old)[column.astype(int)]
                else:
                    carried[:, span] = _coordinates(axis, old.values(column).tolist(), strict=False)
        return carried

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
            return self._ordered(name, given)
        if hasattr(given, "keys"):
            values = self._ordered(name, given)
            return list(map(list, values)) if self._are_columns(values) else [[v] for v in values]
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
        for missing in (each for each in names if each not in keys):
            raise InputError(f"{name} has no value for variable {missing!r}")
        return [given[each] for each in names]

    def _are_columns(self, values: list[Any]) -> bool:
        """Whether a dict's values are columns. Those of one point may be options that are lists."""
        if not all(hasattr(each, "__len__") and not isinstance(each, str) for each in values):
            return False
        for axis, value in zip(self.axes, values, strict=True):
            if isinstance(axis, Block) and not getattr(axis, "options", None):
                return not all(isinstance(each, Number | np.bool_) for each in value) or not len(
                    value
                )
        with contextlib.suppress(InputError):
            for axis, value in zip(self.axes, values, strict=True):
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


def _coordinates(axis: Axis, values: list[Any], strict: bool) -> Array:
    if isinstance(axis, Numeric):
        return axis.coordinates(values)
    return axis.coordinates(values, strict=strict)
