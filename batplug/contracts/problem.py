"""The contract for test problems and the suites that hold them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from batplug.contracts.bounds import without_rounding
from batplug.contracts.errors import InputError, check_number
from batplug.contracts.evaluation import EQUALITY_TOLERANCE
from batplug.contracts.types import Array


def signs_of(directions: Sequence[str]) -> Array:
    """What each objective is multiplied by so that less is better, and to turn it back."""
    return np.array([-1.0 if each == "max" else 1.0 for each in directions])


@dataclass(frozen=True, eq=False)
class Problem:
    """A function to minimise or maximise over a box, perhaps under constraints.

    Attributes:
        name: Its name within its suite.
        fun: Takes points of shape (n, D) and returns values of shape (n,), or with `directions` a
            row of values for each point.
        bounds: A (low, high) row per variable.
        optimum: The best feasible value, if known.
        x_opt: A point with that value, if known. Shifting needs it.
        extends: Whether `fun` is also defined outside the box, and is nowhere below `optimum`
            there. If not, a shifted or rotated problem only calls it inside the box.
        constraints: Takes points of shape (n, D) and returns shape (n, m), each at most 0 where a
            point is feasible.
        equalities: Likewise, but each is within `constraint_tol` of 0 where a point is feasible.
        constraint_tol: How near an equality must be.
        integrality: For each variable, or for all, whether it takes whole numbers only.
        log: For each variable, or for all, whether it is searched on a logarithmic scale.
        maximize: Whether the greatest value is sought.
        x0: A point to start from, within `bounds`.
        unbounded: Whether `bounds` only says where to begin. A contender that can leave it may.
        noiseless: If `fun` is noisy, the same function without its noise. A run is then scored by
            this at the point that it returns.
        periodic: For each variable, or for all, whether its upper bound joins its lower one.
        unordered: For each variable, or for all, whether its whole numbers stand for options.
        limits: With `unbounded`, a (low, high) row per variable that no point may pass. They hold
            `bounds`, and may be infinite, as they all are by default.
        directions: If there are several objectives, `"min"` or `"max"` for each.
        true_front: With those, a function of no arguments that gives rows of values spread over the
            best possible front, if that is known. It is the same in every instance.
        reference_point: With those, the values from which hypervolumes are measured. By default it
            lies a tenth of each objective's range beyond the worst on the front.
        bits: For each variable, or for all, whether it is a bit, with bounds of 0 and 1.
        order: For each variable, or for all, a number above 0 if it is a place in an order. The n
            places of one order share their number, and hold each of 0 to n − 1 once.
        conditions: Those of the variables that have `when`, as a study reads them from its bounds.
        held_back: Like `fun`, but on data that no search sees. A study scores each answer by it.
    """

    name: str
    fun: Callable[[Array], Array]
    bounds: Array
    optimum: float | None = None
    x_opt: Array | None = None
    extends: bool = False
    constraints: Callable[[Array], Array] | None = None
    equalities: Callable[[Array], Array] | None = None
    constraint_tol: float = EQUALITY_TOLERANCE
    integrality: ArrayLike = False
    log: ArrayLike = False
    maximize: bool = False
    x0: Array | None = None
    unbounded: bool = False
    noiseless: Callable[[Array], Array] | None = None
    periodic: ArrayLike = False
    unordered: ArrayLike = False
    limits: Array | None = None
    directions: Sequence[str] = ()
    true_front: Callable[[], Array] | None = None
    reference_point: Sequence[float] | None = None
    bits: ArrayLike = False
    order: ArrayLike = 0
    conditions: Any = None
    held_back: Callable[[Array], Array] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "bounds", np.array(self.bounds, dtype=float))
        for field in ("constraints", "equalities", "noiseless", "held_back"):
            given = getattr(self, field)
            if given is not None and not callable(given):
                raise self._error(f"{field} must be one function of the points, not {given!r:.80}")
        for field in ("maximize", "unbounded"):
            given = getattr(self, field)
            if not isinstance(given, bool | np.bool_):
                raise self._error(f"{field} must be true or false, not {given!r:.80}")
        check_number(f"{self.name}: constraint_tol", self.constraint_tol, at_least=0)
        self._check_scales()
        self._check_blocks()
        self._check_directions()
        if self.limits is not None:
            object.__setattr__(self, "limits", self._read_limits())
        if self.x0 is not None:
            object.__setattr__(self, "x0", self._read_start())

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self.bounds)

    @property
    def reach(self) -> Array:
        """For each variable, the least and the greatest value that a point may have."""
        if not self.unbounded:
            return self.bounds
        opened = np.array([-np.inf, np.inf]) if self.limits is None else self.limits
        return np.where(self.bounds[:, :1] < self.bounds[:, 1:], opened, self.bounds)

    @property
    def objectives(self) -> int:
        """The number of objectives."""
        return len(self.directions) or 1

    @property
    def constrained(self) -> bool:
        """Whether it has constraints or equalities."""
        return self.constraints is not None or self.equalities is not None

    @property
    def integer(self) -> NDArray[np.bool_]:
        """For each variable, whether it takes whole numbers only, as bits and places do too."""
        flags = self._flags("integrality") | self._flags("bits")
        for places in self.orders:
            flags[places] = True
        return flags

    @property
    def orders(self) -> list[NDArray[np.intp]]:
        """For each order, the indices of its places."""
        numbers = np.asarray(self.order)
        if numbers.dtype.kind not in "biu" or numbers.shape not in ((), (self.dim,)):
            raise self._error(
                f"order must be a whole number, for all or for each of the {self.dim} variables, "
                f"not {self.order!r:.80}"
            )
        numbers = np.broadcast_to(numbers, self.dim)
        return [np.flatnonzero(numbers == each) for each in np.unique(numbers[numbers > 0])]

    @property
    def logarithmic(self) -> NDArray[np.bool_]:
        """`log`, with a flag for each variable."""
        return self._flags("log")

    def _flags(self, field: str) -> NDArray[np.bool_]:
        given = getattr(self, field)
        flags = np.array(False if given is None else given, dtype=object)
        if flags.shape not in ((), (self.dim,)) or not all(
            np.isscalar(flag) and flag in (0, 1) for flag in flags.flat
        ):
            raise self._error(
                f"{field} must be true or false, for all or for each of the {self.dim} variables, "
                f"not {given!r:.80}"
            )
        return np.broadcast_to(flags, self.dim).astype(bool)

    def _check_scales(self) -> None:
        for i in np.flatnonzero(self._flags("periodic") & self.logarithmic):
            raise self._error(f"variable {i} cannot be both periodic and on a log scale")
        for i in np.flatnonzero(
            self._flags("unordered") & ~(self.integer & (self.bounds[:, 0] == 0))
        ):
            raise self._error(f"variable {i} is unordered, so it must be an integer from 0 up")
        for i in np.flatnonzero(self.integer):
            low, high = self.bounds[i]
            if np.ceil(low) > high:
                raise self._error(f"integer variable {i} has no whole number in [{low}, {high}]")
        for i in np.flatnonzero(self.logarithmic):
            low, high = self.bounds[i]
            if self.unbounded:
                raise self._error("an unbounded problem cannot have a variable on a log scale")
            if low <= 0:
                raise self._error(
                    f"variable {i} is on a log scale, so its bounds must be above 0, "
                    f"not ({low}, {high})"
                )

    def _check_blocks(self) -> None:
        bits, scaled = self._flags("bits"), self._flags("periodic") | self._flags("unordered")
        for i in np.flatnonzero(bits & (scaled | (self.bounds != [0, 1]).any(axis=1))):
            raise self._error(f"variable {i} is a bit, so its bounds must be (0, 1), with no scale")
        for places in self.orders:
            last = len(places) - 1
            if (self.bounds[places] != [0, last]).any() or (bits | scaled)[places].any():
                raise self._error(
                    f"variable {places[0]} begins an order of {len(places)} places, so each of "
                    f"those must have the bounds (0, {last}), with no scale"
                )
        if self.unbounded and (bits.any() or self.orders):
            raise self._error("a problem with bits or orders cannot be unbounded")

    def _check_directions(self) -> None:
        given = self.directions
        listed = isinstance(given, list | tuple) and all(each in ("min", "max") for each in given)
        if not listed or len(given) == 1:
            raise self._error(
                f'directions must list "min" or "max" for each of two or more objectives, '
                f"not {given!r:.80}"
            )
        if self.true_front is not None and not (given and callable(self.true_front)):
            raise self._error("true_front must be a function of no arguments, and needs directions")
        if (point := self.reference_point) is not None:
            if (
                not given
                or not isinstance(point, Sequence | np.ndarray)
                or len(point) != len(given)
            ):
                raise self._error("reference_point must have a number for each of the directions")
            for value in point:
                check_number(f"{self.name}: reference_point", value)
        for field in ("optimum", "x_opt", "noiseless", "held_back", "maximize") if given else ():
            if getattr(self, field) is not None and getattr(self, field) is not False:
                raise self._error(f"{field} applies to one objective, and directions lists several")

    def _read_limits(self) -> Array:
        limits = np.array(self.limits, dtype=float)
        if not self.unbounded:
            raise self._error("limits lie beyond the bounds, so set unbounded too")
        if limits.shape != self.bounds.shape or not ((limits - self.bounds) * [-1, 1] >= 0).all():
            raise self._error("limits must be a (low, high) row per variable that holds its bounds")
        return limits

    def _read_start(self) -> Array:
        try:
            x0 = np.array(self.x0, dtype=float)
        except (TypeError, ValueError):
            x0 = np.empty(0)
        if x0.shape != (self.dim,) or not np.isfinite(x0).all():
            raise self._error(f"x0 must be {self.dim} finite numbers, not {self.x0!r:.80}")
        x0, (low, high) = without_rounding(x0, self.bounds), self.bounds.T
        for i in np.flatnonzero((x0 < low) | (x0 > high)):
            raise self._error(
                f"x0 is {x0[i]} at variable {i}, outside its bounds ({low[i]}, {high[i]})"
            )
        for places in self.orders:
            if (np.sort(x0[places]) != np.arange(len(places))).any():
                raise self._error(f"x0 must hold each of 0 to {len(places) - 1} once in its order")
        return x0

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {' '.join(message.split())}")


class Suite(ABC):
    """A named set of problems. The hook `batplug_suites` returns instances."""

    name: str
    description: str
    functions: Sequence[str]
    """The names of its problems, in order."""

    groups: Mapping[str, Sequence[str]] = MappingProxyType({})
    """Named subsets of `functions`, if it has any."""

    usual_functions: Sequence[str] | None = None
    """Those that a study runs unless it names some. The default is all."""

    usual_dimensions: Mapping[str, int] = MappingProxyType({})
    """For functions whose number of variables may be chosen, the default where it is not 10."""

    by_value: bool = False
    """Whether tables give values even where the optimum is known, as is usual for designs."""

    checked_in: int | None = None
    """If large problems are slow to build, the most variables in which a plan is checked.

    A larger problem must then exist, and have the same optimum and kinds of variable.
    """

    def dimension(self, function: str) -> int | None:
        """The function's own number of variables, or None if the user chooses it."""
        return None

    def family(self, function: str) -> str:
        """A name shared by the sizes and forms of one problem, which chances count only once."""
        return function

    @abstractmethod
    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        """Build one problem, or raise `InputError` if it does not exist in this dimension.

        `instance` counts from 1; a suite without instances ignores it. Noise comes from `rng`.
        """
