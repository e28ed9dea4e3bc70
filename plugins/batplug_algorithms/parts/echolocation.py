"""The mathematics that the bat algorithms share. Equation numbers are Yılmaz et al.'s (2014)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from batplug import Array, Members, Values


class Flight:
    """The bats' velocities, which start at zero, and their frequencies.

    Every bat's velocity changes each generation, whether it flies or walks. That sum is put off
    until the generation ends and then done for all at once, so a walking bat pays little for it.
    """

    def __init__(self, shape: tuple[int, ...], frequency: float | tuple[float, float]) -> None:
        self.f_min, self.f_max = np.min(frequency), np.max(frequency)
        self.x, self.best, self.frequency, self.previous = (np.zeros(shape) for _ in range(4))

    def tune(self, rng: np.random.Generator, x: Array, inertia: Values = None) -> None:
        """Begin a generation from `x`: draw frequencies, and damp the velocities by `inertia`."""
        self.previous = self.velocity(slice(None))
        if inertia is not None:
            self.previous *= inertia
        self.x = x.copy()
        self.frequency[:] = self.f_min + (self.f_max - self.f_min) * rng.random((len(x), 1))  # (2)

    def velocity(self, i: Members) -> Array:
        """This generation's velocity. A bat's turn must set `best[i]`, flying or not."""
        velocity = self.x[i] - self.best[i]
        velocity *= self.frequency[i]
        velocity += self.previous[i]  # (3)
        return velocity

    def move(self, i: Members) -> Array:
        """Where the bats `i` fly to."""
        return self.x[i] + self.velocity(i)  # (4)


class Calls:
    """Loudness and pulse rate, per bat or per bat and coordinate, with their schedule."""

    def __init__(self, loudness: Array, pulse_rate: Array, alpha: float, gamma: float) -> None:
        self.loudness = loudness
        self.pulse_rate = pulse_rate
        self.first_pulse_rate = pulse_rate.copy()
        self.alpha, self.gamma = alpha, gamma

    def walkers(self, rng: np.random.Generator) -> Any:
        """Who takes the local walk: those whose draw exceeds their pulse rate."""
        return rng.random(self.pulse_rate.shape) > self.pulse_rate

    def close_in(self, i: Members, t: int) -> None:
        """The bats `i`, if not None, moved in generation `t`: they call more softly and often."""
        if i is not None:
            self.loudness[i] *= self.alpha  # (6)
            self.pulse_rate[i] = self.first_pulse_rate[i] * -math.expm1(-self.gamma * t)  # (7)


def walk(centre: Array, loudness: Values, step: Array) -> Array:
    """The local walk about `centre`."""
    return centre + loudness * step  # (5)


def accepts(new: Values, old: Values, draw: Values, loudness: Values) -> Any:
    """A bat takes a candidate that is no worse, if its draw is below its loudness."""
    return (new <= old) & (draw < loudness)


def either(condition: Any, chosen: Array, otherwise: Array) -> Array:
    """For each bat, its `chosen` point if `condition` holds for it, and the other if not."""
    if chosen.ndim == 1:
        return chosen if condition else otherwise
    return np.where(condition[:, None], chosen, otherwise)
