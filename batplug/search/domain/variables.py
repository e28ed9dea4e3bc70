"""Between points, which are rows of numbers, and what the user gives and gets for them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, unknown
from batplug.contracts.types import Array
from batplug.contracts.variables import Choice, Integer, Real
from batplug.search.domain.axes import Numeric, Options, read_axis
from batplug.search.domain.bounds import read_rows
from batplug.search.domain.space import Space

_ONLY_FLOATS = "an array holds only floats; name the variables in a dict"


class Variables:
    """The variables as the user defined them. Where bare bounds were given, it changes nothing.

    Attributes:
        names: Theirs, if they came in a dict. The user then gets dicts, and otherwise arrays.
        axes: One for each, unless they are bare bounds.
        present: Gives what the user gets for one point, which is always a new object.
    """

    def __init__(self, bounds: Any) -> None:
        self.names = list(bounds) if isinstance(bounds, Mapping) else None
        self.axes: list[Numeric | Options] = []
        self._bounds = bounds
        kinds = Real | Integer | Choice | Mapping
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
        # The axes whose coordinates are not their values:
        self._mapped = [
            (i, axis) for i, axis in enumerate(self.axes) if axis.step or isinstance(axis, Options)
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
        return Space(
            [axis.bounds for axis in self.axes],
            [axis.whole for axis in self.axes],
            [axis.log for axis in self.axes],
            None if x0 is None else self.read("x0", x0),
            unbounded,
            periodic=[axis.periodic for axis in self.axes],
            unordered=[isinstance(axis, Options) for axis in self.axes],
            names=self.names,
        )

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
        """
        names = self.names or [f"x{i}" for i in range(points.shape[1])]
        if not self.axes:
            return dict(zip(names, points.T.copy(), strict=True))
        return {
            name: axis.column(own, shared=shared) if isinstance(axis, Options) else axis.values(own)
            for name, axis, own in zip(names, self.axes, points.T, strict=True)
        }

    def numbers(self, points: Array) -> Array:
        """Points with their values, in a new array. An option that is no number becomes 0."""
        numbers = points.copy()
        for i, axis in self._mapped:
            readable = not isinstance(axis, Options) or axis.numeric
            numbers[..., i] = (
                axis.values(np.atleast_1d(points[..., i])).squeeze() if readable else 0
            )
        return numbers

    def batch(self, points: Array) -> Any:
        """What an objective that takes batches gets."""
        return self.columns(points, shared=False) if self.names else self.numbers(points)

    def rows(self, points: Array) -> Any:
        """What the user gets for several points: a list of dicts, or an array."""
        if not self.names:
            return self.numbers(points)
        columns = [a.values(c).tolist() for a, c in zip(self.axes, points.T, strict=True)]
        return [dict(zip(self.names, row, strict=True)) for row in zip(*columns, strict=True)]

    def read(self, name: str, given: Any, *, strict: bool = True) -> Any:
        """Points for the user's: one or several, as rows, dicts, or a table with named columns.

        Unless `strict`, a value that is none of a choice's options puts its point out of bounds.
        """
        if not (self.names or self._mapped):
            return given
        columns = self._by_name(name, given) if self.names else read_rows(name, given).T.tolist()
        if not columns and not self.names:
            return np.empty((0, len(self.axes)))
        if len(columns) != len(self.axes):
            raise InputError(f"{name} has {len(columns)} columns for {len(self.axes)} variables")
        points = np.empty((len(columns[0]), len(self.axes)))
        for i, (axis, column) in enumerate(zip(self.axes, columns, strict=True)):
            with self._naming(f"{name} has a wrong value for", i):
                if len(column) != len(points):
                    raise InputError(f"it has {len(column)} values for {len(points)} points")
                points[:, i] = _coordinates(axis, column, strict)
        return points

    def carry_over(self, name: str, points: Array, earlier: Variables) -> Any:
        """Points for those of an earlier definition. One whose option is gone is out of bounds."""
        if not earlier.names:
            return self.read(name, earlier.numbers(points), strict=False)
        if not self.names:
            raise InputError(f"{name} has named variables, so give the bounds as a dict too")
        places = self._ordered(name, {each: j for j, each in enumerate(earlier.names)})
        carried = np.empty_like(points)
        for i, (axis, j) in enumerate(zip(self.axes, places, strict=True)):
            old, column = earlier.axes[j], points[:, j]
            with self._naming(f"{name} has a wrong value for", i):
                if isinstance(axis, Options) and isinstance(old, Options):
                    carried[:, i] = axis.successors(old)[column.astype(int)]
                else:
                    carried[:, i] = _coordinates(axis, old.values(column).tolist(), strict=False)
        return carried

    def _present(self, point: Array) -> Any:
        return self.rows(point[None])[0]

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


def _coordinates(axis: Numeric | Options, values: list[Any], strict: bool) -> Array:
    if isinstance(axis, Options):
        return axis.coordinates(values, strict=strict)
    return axis.coordinates(values)
