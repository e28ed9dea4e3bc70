"""The user's variables, and the box of free, continuous ones that an algorithm searches."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np
from numpy import fmax, fmin  # called for every point, where even the look-up shows

from batplug.contracts.bounds import admissible, without_rounding
from batplug.contracts.errors import InputError
from batplug.contracts.types import Array
from batplug.search.domain.bounds import bounds_for, check_integer, read_rows
from batplug.search.domain.conditions import Conditions
from batplug.search.domain.values import as_numbers

_REACH = 3.0  # of the box about x0: in units of max(|x0|, 1), or in decades on a log scale
BIT = 3.0  # a bit that is set lies at this number in the algorithm's box, and any other at minus it
_TIES = 1e-9  # of a key, that settles ties
_FARTHEST = 1e150  # that an algorithm may travel, so that a square is still finite


class Space:
    """Maps between the user's points and the algorithm's.

    Fixed variables are hidden from the algorithm, and one on a log scale is searched as its
    logarithm. An integer variable is searched as a real one, half a unit wider at each end so that
    every whole number has an equal share, and then rounded. A periodic variable is wrapped.

    A bit is searched as a number within ±6, and is set where that is above 0. An order is searched
    as random keys (Bean 1994): each item has a number, and the items are sorted by those.

    Args:
        bounds: A side may be None or infinite, and all of it may be None, if there is an `x0`.
        integrality: For each variable, or for all, whether it takes whole numbers only.
        log: Likewise, whether it is on a log scale.
        x0: A starting point, or several.
        unbounded: Whether `bounds` is only the box to begin in.
        periodic: For each variable, whether it wraps round.
        unordered: For each variable, whether its whole numbers stand for options.
        bits: For each variable, whether it is a bit.
        order: For each variable, a number above 0 if it is a place in an order. The places of one
            order share their number, and hold each of 0 to n − 1 once.
        conditions: Those under which variables are used. An unused one always has the same value.
        limits: With `unbounded`, a (low, high) row per variable that no point may pass.
        names: What errors call the variables.

    Attributes:
        low: With `high`, the finite box. Where a side is open, it lies about `x0`.
        limits: How far an algorithm may travel, if that is beyond the box.
        floor: With `ceiling`, what points are confined to: the box, unless `for_search` says so.
        choices: Which of the algorithm's variables are unordered, if any is.
        signs: The indices of the algorithm's variables that stand for bits.
        keys: Likewise for each order, with an index for each item. The item in place k has key k.
        discrete: Whether it has bits or orders.
        start: The rows of `x0`, as the algorithm's points.
        free: For each of the user's variables, whether the algorithm sees it.
        reals: The indices of the user's variables that are neither fixed nor whole.
    """

    def __init__(
        self,
        bounds: Any,
        integrality: Any = None,
        log: Any = None,
        x0: Any = None,
        unbounded: bool = False,
        *,
        periodic: Any = None,
        unordered: Any = None,
        bits: Any = None,
        order: Any = 0,
        conditions: Conditions | None = None,
        limits: Array | None = None,
        names: list[str] | None = None,
    ) -> None:
        self.bounds = bounds_for(bounds, x0)
        self.dim, self.unbounded, self.conditions = len(self.bounds), unbounded, conditions
        self._names: Any = range(self.dim) if names is None else list(map(repr, names))
        self.periodic = self._read_flags("periodic", periodic) & np.less(*self.bounds.T)
        self.unordered = self._read_flags("unordered", unordered)
        self.bits, self.order = self._read_flags("bits", bits), np.broadcast_to(order, self.dim)
        self._shuffles: dict[int, Array] = {}  # for each choice, the option at each whole number
        self._places: dict[int, Any] = {}  # and the whole number of each option
        self.integer = self._read_flags("integrality", integrality)
        self.log = self._read_flags("log", log)
        starts = self._read_start(x0)
        self._check_open_sides(len(starts) > 0)
        low, high = self.bounds.T
        low = np.where(self.log, np.maximum(low, self.integer), low)  # 0, or 1 for an integer
        self._least = np.where(self.integer, np.ceil(low), low)
        self._most = np.where(self.integer, np.floor(high), high)
        for i in np.flatnonzero(self._least > self._most):
            raise InputError(f"integer variable {i} has no whole number in [{low[i]}, {high[i]}]")
        self.free = free = self._least < self._most
        self.reals = np.flatnonzero(free & ~self.integer)
        self._logs = np.flatnonzero(self.log[free])
        self._whole = self.integer if self.integer.any() else None
        self._wraps = self.periodic[free] if self.periodic.any() else None
        self.plain = bool(free.all() and not (self.integer | self.log | self.periodic).any())
        self._blocks = blocks = self.bits | (self.order > 0)
        self.grain = (self.integer & ~self.log & ~blocks)[free].astype(float)
        numbers = np.unique(self.order[free & (self.order > 0)])
        self._orders = [np.flatnonzero(self.order == number) for number in numbers]
        self.keys = [np.flatnonzero(self.order[free] == number) for number in numbers]
        self.signs, self.discrete = np.flatnonzero(self.bits[free]), bool(blocks[free].any())
        self._ties = self._new_ties(0)
        self.choices = self.unordered[free] if self.unordered[free].any() else None
        self._lay_out(self._scaled(starts))
        if unbounded:
            opened = free & ~(self.log | self.periodic | self.unordered | blocks)
            least, most = (-np.inf, np.inf) if limits is None else limits.T
            self._least = np.where(
                opened, np.where(self.integer, np.ceil(least), least), self._least
            )
            self._most = np.where(opened, np.where(self.integer, np.floor(most), most), self._most)
        self._set_limits()
        self.floor, self.ceiling = self.low, self.high
        self._starts, self.start = starts, self.encode(starts)

    @property
    def closed(self) -> bool:
        """Whether every point that may be evaluated lies in the box."""
        return bool(np.isfinite(self.bounds).all()) and not self.unbounded

    def check_limits(self) -> None:
        """Refuse to search whole numbers that cannot all be reached."""
        for i in np.flatnonzero(self.integer):
            low, high = self.bounds[i].tolist()
            for bound in (low, high):
                check_integer(f"a bound of integer variable {self._names[i]}", bound)
            if self.log[i] and low == 0:
                raise InputError(
                    f"integer variable {self._names[i]} is on a log scale, which never reaches "
                    "its lower bound of 0; begin at 1, or search it evenly"
                )

    def for_search(self, travels: bool, seed: int) -> Space:
        """The space as one search has it, with each choice's options in an order of its own.

        Points are confined to the limits rather than to the box if it `travels`, and in any case
        for a periodic variable.
        """
        space = copy.copy(self)
        space._ties = self._new_ties(seed)
        if self.unordered.any():
            rng = np.random.default_rng([seed, 1])
            choices = np.flatnonzero(self.unordered).tolist()
            space._shuffles = {i: rng.permutation(np.arange(self._most[i] + 1)) for i in choices}
            space._places = {i: order.argsort() for i, order in space._shuffles.items()}
            space.start = space.encode(self._starts)
        if self.limits is not None:
            farthest = np.full(len(self.low), _FARTHEST)
            farthest[self._logs] = math.log(_FARTHEST)
            leaves = self.periodic[self.free] | travels
            space.floor = np.where(
                leaves, fmax(self.limits[0], fmin(-farthest, self.low)), self.low
            )
            space.ceiling = np.where(
                leaves, fmin(self.limits[1], fmax(farthest, self.high)), self.high
            )
        return space

    def decode(self, proposed: Array) -> Array:
        """The user's points for the algorithm's. May be the same array."""
        if self.plain:
            return proposed
        points = self._decoded(proposed)
        return self.conditions.rested(points) if self.conditions else points

    def _decoded(self, proposed: Array) -> Array:
        if len(self._logs):
            proposed = proposed.copy()
            with np.errstate(all="ignore"):
                proposed[..., self._logs] = np.exp(proposed[..., self._logs])
        points = np.empty((*proposed.shape[:-1], self.dim))
        points[...] = self._least
        points[..., self.free] = proposed
        if self._wraps is not None:
            points = self._wrapped(points)
        if len(self.signs):
            points[..., self.bits] = proposed[..., self.signs] > 0
        for places, keys, ties in zip(self._orders, self.keys, self._ties, strict=True):
            points[..., places] = (proposed[..., keys] + ties).argsort()
        points = admissible(points, self._least, self._most, self._whole)
        for i, order in self._shuffles.items():
            points[..., i] = order[points[..., i].astype(int)]
        return points

    def used(self, point: Array) -> Any:
        """For each variable, whether the user's point uses it."""
        return ~self.conditions.unused(point) if self.conditions else np.ones(self.dim, dtype=bool)

    def reals_at(self, point: Array | None) -> Any:
        """Those of `reals` that the user's point uses."""
        return self.reals if point is None else self.reals[self.used(point)[self.reals]]

    def encode(self, points: Array) -> Array:
        """The algorithm's points, in a new array, for the user's."""
        return np.clip(self._scaled(self._wrapped(points)), self.floor, self.ceiling)

    def settled(self, proposed: Array) -> Array:
        """The algorithm's points with each bit at ±3 and each key whole. May be the same array."""
        if not self.discrete:
            return proposed
        proposed = proposed.copy()
        if len(self.signs):
            proposed[..., self.signs] = np.where(proposed[..., self.signs] > 0, BIT, -BIT)
        for keys, ties in zip(self.keys, self._ties, strict=True):
            proposed[..., keys] = (proposed[..., keys] + ties).argsort().argsort()
        return proposed

    def nearest(self, proposed: Array, centre: Array) -> Array:
        """The algorithm's points, with each periodic variable in the period around `centre`."""
        if self._wraps is None:
            return proposed
        period = self.high - self.low
        moved = proposed + period * np.rint((centre - proposed) / period)
        return np.where(
            self._wraps & (moved >= self.floor) & (moved <= self.ceiling), moved, proposed
        )

    def confine(self, proposed: Array, method: str, rng: np.random.Generator) -> Array:
        """The algorithm's points brought within bounds, in a new array. NaN ends on a bound."""
        if self._wraps is not None:
            around = self.low + (proposed - self.low) % (self.high - self.low)
            beyond = self._wraps & ((proposed < self.floor) | (proposed > self.ceiling))
            proposed = np.where(beyond, around, proposed)
        if method != "clip":
            outside = ~((proposed >= self.floor) & (proposed <= self.ceiling))
            if outside.any():
                sides = self.high - self.low
                if method == "reflect":
                    share = 1.0 - np.abs((proposed - self.low) / sides % 2.0 - 1.0)
                else:
                    share = rng.random(proposed.shape)
                proposed = np.where(outside, self.low + share * sides, proposed)
        inside = fmin(proposed, self.ceiling)
        return fmax(inside, self.floor, inside)

    def holds(self, points: Array) -> Any:
        """For each of the user's points, whether it is within the bounds, and a valid value."""
        return ~self._wrong(points).any(axis=-1)

    def fault(self, point: Array) -> str:
        """What is wrong with a point that it does not hold."""
        i = self._wrong(point).argmax()
        if self.order[i]:
            return f"variable {self._names[i]} is no order of its items"
        if self.unordered[i]:
            return f"variable {self._names[i]} is none of its options"
        inside = self._least[i] <= point[i] <= self._most[i]
        return f"variable {self._names[i]} is {'between its steps' if inside else 'out of bounds'}"

    def held_back(self, point: Array) -> str:
        """A variable of the user's point that is as far out as this search may go, or nothing.

        A bound does not count, and nor does the approach to 0 on a log scale.
        """
        if self.limits is None:
            return ""
        below, above = np.zeros((2, self.dim), dtype=bool)
        below[self.free], above[self.free] = (
            self.floor > self.limits[0],
            self.ceiling < self.limits[1],
        )
        below &= (point <= self._decoded(self.floor)) & ~(self.log & (point < 2 / _FARTHEST))
        above &= point >= self._decoded(self.ceiling)
        return next((f"variable {self._names[i]}" for i in np.flatnonzero(below | above)), "")

    def tidied(self, points: Array) -> Array:
        """The user's points, wrapped, and put on a bound where only rounding took them past it."""
        return self._wrapped(without_rounding(points, self.bounds))

    def reaches(self, points: Array) -> Any:
        """For each of the user's points, whether the algorithm could propose it."""
        return self.holds(points) & (self.encode(points) == self._scaled(points)).all(axis=-1)

    def distance(self, point: Array, other: Array) -> float:
        """How far apart two of the user's points are, in sides of the box, at most."""
        apart = point - other if self.plain else self._scaled(point) - self._scaled(other)
        return float(np.abs(apart / (self.high - self.low)).max(initial=0.0))

    def sides_at(self, point: Array) -> Array:
        """The box's sides in the user's units. On a log scale, that is at the point's own rate."""
        sides = np.zeros(self.dim)
        sides[self.free] = self.high - self.low
        return np.where(self.log, sides * point, sides)

    def levels(self) -> Array:
        """How many values each variable has, perhaps infinitely many, given those before it."""
        first, last = self._corners()
        levels = np.where(self.free & ~self.integer, np.inf, last - first + 1)
        for places in self._orders:
            levels[places] -= np.arange(len(places))
        return levels

    def distinct_steps(self, most: int) -> Array | None:
        """Under conditions, the steps of each distinct point, unless there are over `most`."""
        assert self.conditions
        return self.conditions.grid(self._corners()[0], self.levels(), most)

    def at_levels(self, steps: Array) -> Array:
        """The user's point that lies these steps above the lowest, each fewer than its `levels`."""
        point = self._corners()[0] + steps
        for places in self._orders:
            left = list(range(len(places)))
            point[places] = [left.pop(int(step)) for step in steps[places]]
        return point

    def read_points(self, name: str, points: Any) -> Array:
        """A user's point or points as a new, finite (n, D) array."""
        rows = read_rows(name, points)
        if rows.size == 0 and np.shape(points)[0] == 0:
            return np.empty((0, self.dim))
        if rows.ndim != 2 or rows.shape[1] != self.dim:
            raise InputError(f"{name} has shape {np.shape(points)} for {self.dim} variables")
        if not np.isfinite(rows).all():
            row, i = np.argwhere(~np.isfinite(rows))[0]
            raise InputError(f"{name} is {rows[row, i]} at variable {i}")
        return rows

    def _corners(self) -> tuple[Array, Array]:
        every = self.periodic | self.unordered | self._blocks
        first = np.where(every, self._least, self._decoded(self.floor))
        return first, np.where(every, self._most, self._decoded(self.ceiling))

    def _wrong(self, points: Array) -> Any:
        wrong = admissible(points, self._least, self._most, self._whole) != points
        for places in self._orders:
            wrong[..., places] |= np.sort(points[..., places]) != np.arange(len(places))
        return wrong

    def _new_ties(self, seed: int) -> list[Array]:
        """Equal keys are sorted by these, so that the order of the items' list is not favoured."""
        return [_TIES * np.random.default_rng([seed, 2]).random(len(keys)) for keys in self.keys]

    def _wrapped(self, points: Array) -> Array:
        if not self.periodic.any():
            return points
        low, high = self.bounds.T + np.outer([-0.5, 0.5], self.integer)
        with np.errstate(all="ignore"):
            around = low + (points - low) % (high - low)
        return np.where(self.periodic & ((points < low) | (points >= high)), around, points)

    def _scaled(self, points: Array) -> Array:
        if self._shuffles or self._orders:
            points = points.copy()
            for places in self._orders:
                points[..., places] = points[..., places].argsort()
            for i, places in self._places.items():
                points[..., i] = places[points[..., i].astype(int)]
        return self._stretched(points)

    def _stretched(self, points: Array) -> Array:
        scaled = points[..., self.free]
        if len(self.signs):
            scaled[..., self.signs] = BIT * (2 * scaled[..., self.signs] - 1)
        if len(self._logs):
            with np.errstate(divide="ignore"):
                scaled[..., self._logs] = np.log(np.maximum(scaled[..., self._logs], 0.0))
        return scaled

    def _ends(self) -> tuple[Array, Array]:
        margin = self.integer / 2
        return self._stretched(self._least - margin), self._stretched(self._most + margin)

    def _lay_out(self, starts: Array) -> None:
        """Set the box."""
        self.low, self.high = lower, upper = self._ends()
        opened = np.isinf(lower) | np.isinf(upper)
        if opened.any():
            reach = _REACH * np.maximum(np.abs(starts).max(axis=0), 1.0)
            reach[self._logs] = _REACH * math.log(10)
            near = [starts.min(axis=0) - reach, starts.max(axis=0) + reach]
            near = np.where(self.grain == 1, np.floor(near) + 0.5, near).tolist()
            self.low = np.where(opened, np.maximum(lower, near[0]), lower)
            self.high = np.where(opened, np.minimum(upper, near[1]), upper)
            if not np.isfinite(self.high - self.low).all():
                raise InputError("x0 is too large to search around; give bounds, or set log")

    def _set_limits(self) -> None:
        lower, upper = self._ends()
        if self._wraps is not None:
            period = self._wraps * (self.high - self.low)
            lower, upper = lower - period, upper + period
        self.limits = (
            (lower, upper) if (lower < self.low).any() or (upper > self.high).any() else None
        )

    def _read_start(self, x0: Any) -> Array:
        if x0 is None:
            return np.empty((0, self.dim))
        rows = self.read_points("x0", x0)
        if not len(rows):
            raise InputError(f"x0 is empty, and there are {self.dim} variables")
        rows, (low, high) = self.tidied(rows), self.bounds.T
        for row, i in np.argwhere((rows < low) | (rows > high)):
            if not isinstance(self._names, range):  # a step's coordinate is not its value
                raise InputError(f"x0 is outside the bounds of variable {self._names[i]}")
            raise InputError(
                f"x0 is {rows[row, i]} at variable {i}, outside its bounds ({low[i]}, {high[i]})"
            )
        for row, i in np.argwhere((rows <= 0) & self.log):
            raise InputError(
                f"x0 is {rows[row, i]} at variable {self._names[i]}, which is on a log scale"
            )
        return rows

    def _check_open_sides(self, started: bool) -> None:
        for i, (low, high) in enumerate(self.bounds.tolist()):
            if self.log[i] and not (low > 0 or (started and low in (0, -np.inf))):
                raise InputError(
                    f"variable {self._names[i]} is on a log scale, so its bounds must be above "
                    f"0, not ({low}, {high}); with an x0, the lower one may be 0"
                )
            if not started and high - low == np.inf:
                raise InputError(
                    f"the bounds of variable {self._names[i]} must be finite, "
                    f"not ({low}, {high}), unless x0 says where to start"
                )

    def _read_flags(self, name: str, given: Any) -> Any:
        flags = as_numbers(False if given is None else given)
        if (
            flags is None
            or flags.shape not in ((), (self.dim,))
            or np.isin(flags, (0, 1), invert=True).any()
        ):
            raise InputError(
                f"{name} must be true or false, for all or for each of the {self.dim} variables, "
                f"not {given!r:.80}"
            )
        return np.broadcast_to(flags, self.dim).astype(bool)
