"""Two-body motion in a plane. Vectors are complex numbers, and the central body has μ = 1.

These work on one orbit at a time, since plain floats are far faster than numpy at this size.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

State = tuple[complex, complex]  # position and velocity

_ITERATIONS = 60


class Orbit(NamedTuple):
    """An anticlockwise ellipse. Angles are in radians, and `longitude` is the mean one at t = 0."""

    axis: float
    eccentricity: float
    periapsis: float
    longitude: float

    def at(self, time: float) -> State:
        axis, e, periapsis, longitude = self
        motion = axis**-1.5
        mean = longitude - periapsis + motion * time
        anomaly = mean + e * math.sin(mean)
        for _ in range(_ITERATIONS):
            step = (anomaly - e * math.sin(anomaly) - mean) / (1 - e * math.cos(anomaly))
            anomaly -= step
            if abs(step) < 1e-8:  # Newton's method leaves about the square of this
                break
        cos, sin, minor = math.cos(anomaly), math.sin(anomaly), math.sqrt(1 - e * e)
        turn = cmath.rect(axis, periapsis)
        velocity = complex(-sin, minor * cos) * (motion / (1 - e * cos))
        return turn * complex(cos - e, minor * sin), turn * velocity


def _stumpff(z: float) -> tuple[float, float]:
    if abs(z) < 1e-3:
        return 1 / 2 - z * (1 / 24 - z / 720), 1 / 6 - z * (1 / 120 - z / 5040)
    root = math.sqrt(abs(z))
    if z > 0:
        return (1 - math.cos(root)) / z, (root - math.sin(root)) / (z * root)
    return (1 - math.cosh(root)) / z, (root - math.sinh(root)) / (z * root)


def coast(position: complex, velocity: complex, time: float) -> State:
    """The state after a time, by Laguerre's method on Kepler's equation in universal variables."""
    radius, radial = abs(position), (position.conjugate() * velocity).real
    alpha = 2 / radius - abs(velocity) ** 2
    excess = 1 - alpha * radius
    if alpha >= 0:
        chi = time * alpha
    else:
        chi = min(time / radius, math.asinh(time * (-alpha) ** 1.5) / math.sqrt(-alpha))
    for _ in range(_ITERATIONS):
        c, s = _stumpff(alpha * chi * chi)
        u2, u3 = chi * chi * c, chi * chi * chi * s
        u1 = chi - alpha * u3
        error = radius * u1 + radial * u2 + u3 - time
        distance = radius + radial * u1 + excess * u2
        if abs(error) < 1e-13 * (1 + time):
            break
        bend = radial * (1 - alpha * u2) + excess * u1
        chi -= 5 * error / (distance + math.sqrt(abs(16 * distance**2 - 20 * error * bend)))
    return (
        (1 - u2 / radius) * position + (time - u3) * velocity,
        (1 - u2 / distance) * velocity - u1 / (distance * radius) * position,
    )


def _flight_time(x: float, shape: float) -> float:
    """Lancaster and Blanchard's time of flight: x < 1 on an ellipse, and x > 1 on a hyperbola."""
    energy = 1 - x * x
    if abs(energy) < 1e-8:
        return 2 / 3 * (1 - shape**3)
    y, root = math.sqrt(1 - shape * shape * energy), math.sqrt(abs(energy))
    sine = (y - shape * x) * root
    angle = math.atan2(sine, x * y + shape * energy) if energy > 0 else math.asinh(sine)
    return (angle / root - x + shape * y) / energy


def lambert(start: complex, end: complex, time: float) -> tuple[complex, complex]:
    """The velocities at both ends of the anticlockwise arc of under one turn that takes `time`.

    The logarithm of the time is nearly linear in log(1 + x), so the secant method suits it.
    """
    r1, r2, chord = abs(start), abs(end), abs(end - start)
    half = (r1 + r2 + chord) / 2
    angle = cmath.phase(end / start) % math.tau
    shape = math.sqrt(r1 * r2) * math.cos(angle / 2) / half
    wanted = time * math.sqrt(2 / half**3)
    before, error_before = 0.0, math.log(_flight_time(0.0, shape) / wanted)
    guess = error_before / 1.5
    for _ in range(_ITERATIONS):
        error = math.log(_flight_time(math.expm1(guess), shape) / wanted)
        if error == error_before:
            break
        step = error * (guess - before) / (error - error_before)
        before, error_before, guess = guess, error, guess - step
        if abs(step) < 1e-10:
            break
    x = math.expm1(guess)
    y = math.sqrt(1 - shape * shape * (1 - x * x))
    scale, slant = math.sqrt(half / 2), (r1 - r2) / chord
    minus, plus = shape * y - x, shape * y + x
    across = 2 * math.sqrt(r1 * r2) * math.sin(angle / 2) / chord * (y + shape * x)
    return (
        scale * complex(minus - slant * plus, across) * start / (r1 * r1),
        scale * complex(-minus - slant * plus, across) * end / (r2 * r2),
    )
