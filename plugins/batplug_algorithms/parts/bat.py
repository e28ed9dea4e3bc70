"""The bat algorithm's options and its loop. Equation numbers are Yılmaz et al.'s (2014)."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from batplug import Array, InputError, Members, Search, Values, check_number
from batplug_algorithms.parts.colony import Colony
from batplug_algorithms.parts.echolocation import Calls, Flight, accepts, either


@dataclass(kw_only=True, eq=False)
class Bats(Colony):
    """A colony of bats with a loudness and a pulse rate each. A subclass writes `propose`.

    Attributes:
        loudness: The starting loudness: a number, or a range [low, high] to draw each bat's from.
        pulse_rate: The starting pulse rate, likewise.
        alpha: The factor on a bat's loudness each time that it moves.
        gamma: How fast the pulse rate recovers.
    """

    calls_per_coordinate: ClassVar[bool] = False
    """Whether each coordinate of a bat has a loudness and a pulse rate of its own."""

    loudness: float | tuple[float, float] = (1.0, 2.0)
    pulse_rate: float | tuple[float, float] = (0.0, 1.0)
    alpha: float = 0.9
    gamma: float = 0.9

    def __post_init__(self) -> None:
        super().__post_init__()
        self.loudness = _check_range("loudness", self.loudness, at_least=0)
        self.pulse_rate = _check_range("pulse_rate", self.pulse_rate, at_least=0, at_most=1)
        check_number("alpha", self.alpha, above=0, at_most=1)
        check_number("gamma", self.gamma, above=0)

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)
        shape = self.shape if self.calls_per_coordinate else self.swarm.size
        loudness, pulse_rate = (
            self.rng.uniform(np.min(span), np.max(span), shape)
            for span in (self.loudness, self.pulse_rate)
        )
        self.calls = Calls(loudness, pulse_rate, self.alpha, self.gamma)

    def draw(self) -> None:
        """Draw who walks, and the number that each bat compares with its loudness."""
        self.walks = self.calls.walkers(self.rng)
        self.luck = self.rng.random(self.swarm.size)

    def tell(self, i: Members, points: Array, values: Values) -> None:
        self.calls.close_in(self.settle(i, points, values, self.search.best_value), self.t)

    def settle(self, i: Members, points: Array, values: Values, origin: Values) -> Members:
        """Move the bats that accept their candidates, and return them.

        `origin` is the value where the walk began, against which its steps are credited.
        """
        if self.search.steps.learns:
            self.search.steps.credit(i, origin, values, where=self.walks[i])
        if type(i) is int and values > self.swarm.f[i]:  # the usual case, decided sooner
            return None
        taken = accepts(values, self.swarm.f[i], self.luck[i], self.calls.loudness[i])
        return self.swarm.move(i, points, values, taken)


@dataclass(kw_only=True, eq=False)
class FlyingBats(Bats):
    """Bats that each either fly by their velocity or take a local walk. A subclass writes `walk`.

    This class shows the whole loop. A generation calls `draw` once, and then `propose` and `tell`
    for each bat in turn, or for all bats at once if `updating` is `"deferred"`.

    Attributes:
        frequency: The range of the frequencies.
    """

    frequency: float | tuple[float, float] = (0.0, 2.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.frequency = _check_range("frequency", self.frequency)

    @abstractmethod
    def walk(self, i: Members) -> Array:
        """Where the local walk takes the bats `i`."""

    def inertia(self) -> Array | None:
        """The factor on each bat's velocity in this generation, if any."""
        return None

    def start(self, search: Search, points: Array, values: Array) -> None:
        """Each bat begins with a position, a loudness, a pulse rate and no velocity."""
        super().start(search, points, values)
        self.flight = Flight(self.shape, self.frequency)

    def draw(self) -> None:
        """Draw who walks, what each bat compares with its loudness, and the frequencies."""
        self.walks = self.calls.walkers(self.rng)
        self.luck = self.rng.random(self.swarm.size)
        self.flight.tune(self.rng, self.swarm.x, self.inertia())  # (2)

    def propose(self, i: Members) -> Array:
        """A bat flies by its velocity, unless its draw exceeded its pulse rate and it walks."""
        self.flight.best[i] = self.search.best
        if type(i) is int:
            return self.walk(i) if self.walks[i] else self.flight.move(i)
        return either(self.walks[i], self.walk(i), self.flight.move(i))  # (5), or (3) and (4)

    def tell(self, i: Members, points: Array, values: Values) -> None:
        """A bat moves if it is no worse off and loud enough. It then calls softer and faster."""
        moved = self.settle(i, points, values, self.search.best_value)
        self.calls.close_in(moved, self.t)  # (6), (7)


def _check_range(name: str, span: object, **limits: float) -> float | tuple[float, float]:
    """A number, or a pair [low, high] of numbers, within the limits of `check_number`."""
    if not isinstance(span, tuple | list):
        return check_number(name, span, **limits)
    ends = [check_number(name, end, **limits) for end in span]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{name} must be a number or a range [low, high], not {list(span)}")
    return ends[0], ends[1]
