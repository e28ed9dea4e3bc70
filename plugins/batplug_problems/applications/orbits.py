"""Transfers between coplanar orbits that need the least change of velocity, in km/s."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from batplug import Array, Problem
from batplug_problems.applications.arrays import box
from batplug_problems.applications.kepler import Orbit, coast, lambert

# About the Sun, lengths are in astronomical units and a year lasts 2π.
SPEED = 29.785  # km/s
DAY = math.tau / 365.25


class Planet(NamedTuple):
    orbit: Orbit
    skim: float
    """The speed in km/s of a circular orbit at the least height allowed for a flyby."""

    def deflection(self, speed: float) -> float:
        """Half of the greatest angle through which a flyby turns a velocity of this size."""
        return math.asin(1 / (1 + (speed * SPEED / self.skim) ** 2))


VENUS = Planet(Orbit(0.723, 0.007, 2.30, 3.18), 7.1)
EARTH = Planet(Orbit(1.0, 0.017, 1.80, 1.75), 7.7)
MARS = Planet(Orbit(1.524, 0.093, 5.87, 6.20), 3.4)
ASTEROID = Orbit(2.77, 0.12, 2.7, 2.8)
COMET = Orbit(4.1, 0.35, 0.9, 4.4)


def _each_row(cost: Callable[[list[float]], float]) -> Callable[[Array], Array]:
    def guarded(row: list[float]) -> float:
        try:
            return cost(row)
        except (ArithmeticError, ValueError):  # such as an arc that ends where it starts
            return math.inf

    return lambda points: np.array([guarded(row) for row in points.tolist()])


def flyby_tour() -> Problem:
    """Earth, Venus, Earth, Mars, Earth and a comet. The variables are the launch and five legs.

    A burn at each flyby makes whatever change the planet cannot. Times are in days.
    """
    flybys = (VENUS, EARTH, MARS, EARTH)
    stops = (*(planet.orbit for planet in flybys), COMET)

    def cost(days: list[float]) -> float:
        time = days[0] * DAY
        position, velocity = EARTH.orbit.at(time)
        departures, arrivals = [], []  # relative to the body that is left or reached
        for orbit, leg in zip(stops, days[1:], strict=True):
            time += leg * DAY
            target, target_velocity = orbit.at(time)
            leaving, arriving = lambert(position, target, leg * DAY)
            departures.append(leaving - velocity)
            arrivals.append(arriving - target_velocity)
            position, velocity = target, target_velocity
        total = abs(departures[0]) + abs(arrivals[-1])
        for planet, before, after in zip(flybys, arrivals, departures[1:], strict=False):
            free = planet.deflection(abs(before)) + planet.deflection(abs(after))
            unmet = max(abs(cmath.phase(after / before)) - free, 0)
            total += abs(cmath.rect(abs(after), unmet) - abs(before))
        return SPEED * total

    bounds = box((1, 0, 3000), (2, 60, 500), (2, 80, 900), (1, 400, 2500))
    return Problem("flyby-tour", _each_row(cost), bounds)


def deep_space() -> Problem:
    """Earth, Mars, Earth and an asteroid, with one burn on each leg and unpowered flybys.

    The variables are the launch's day, speed and direction; each leg's days; the share of each
    leg before its burn; and each flyby's turn, as a signed share of the greatest possible.
    """

    def cost(x: list[float]) -> float:
        time, total = x[0] * DAY, x[1] / SPEED
        position, velocity = EARTH.orbit.at(time)
        velocity += cmath.rect(total, x[2]) * velocity / abs(velocity)
        for leg, planet in enumerate((MARS, EARTH, None)):
            duration, share = x[3 + leg] * DAY, x[6 + leg]
            time += duration
            burn, before = coast(position, velocity, share * duration)
            position, velocity = (planet.orbit if planet else ASTEROID).at(time)
            after, arriving = lambert(burn, position, (1 - share) * duration)
            total += abs(after - before)
            relative = arriving - velocity
            if planet:
                turn = 2 * planet.deflection(abs(relative)) * x[9 + leg]
                velocity += relative * cmath.rect(1, turn)
        return SPEED * (total + abs(relative))

    launch = (1, 0, 2500), (1, 0.5, 6), (1, 0, math.tau)
    bounds = box(*launch, (2, 100, 900), (1, 200, 1200), (3, 0.02, 0.95), (2, -1, 1))
    return Problem("deep-space", _each_row(cost), bounds)


def rendezvous() -> Problem:
    """Five burns take a craft from a low orbit of the Earth to a satellite on an eccentric one.

    The variables are the five coasts that end at the burns, then the radial and transverse parts
    of the first three burns. Lengths are in units of 7,000 km, so a speed of 1 is 7.546 km/s.
    """
    chaser, target = Orbit(1.0, 0.02, 0.0, 0.0), Orbit(2.2, 0.45, 2.4, 5.1)

    def cost(x: list[float]) -> float:
        position, velocity = chaser.at(x[0])
        total = 0.0
        for duration, radial, transverse in zip(x[1:4], x[5::2], x[6::2], strict=True):
            burn = complex(radial, transverse)
            total += abs(burn)
            velocity += burn * position / abs(position)
            position, velocity = coast(position, velocity, duration)
        meeting, target_velocity = target.at(sum(x[:5]))
        leaving, arriving = lambert(position, meeting, x[4])
        return 7.546 * (total + abs(leaving - velocity) + abs(target_velocity - arriving))

    bounds = box((4, 0, 9), (1, 0.5, 14), (6, -0.15, 0.25))
    return Problem("rendezvous", _each_row(cost), bounds)


PROBLEMS = (flyby_tour, deep_space, rendezvous)
