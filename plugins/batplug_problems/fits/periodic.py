"""Periodic terms. Each frequency has one narrow basin among many shallow ones."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_problems.fits.fit import Fit, uneven


def ring_down(t: Array, *p: Array) -> Array:
    amplitude, damping, frequency, phase, offset = p
    return amplitude * np.exp(-damping * t) * np.cos(2 * np.pi * frequency * t + phase) + offset


def two_cycles(t: Array, *p: Array) -> Array:
    """A trend, and two cycles whose periods are unknown."""
    level, trend, a1, period1, phase1, a2, period2, phase2 = p
    angle = 2 * np.pi * t
    cycles = a1 * np.sin(angle / period1 + phase1) + a2 * np.sin(angle / period2 + phase2)
    return level + trend * t + cycles


def chirp(t: Array, *p: Array) -> Array:
    amplitude, omega, sweep, phase, offset = p
    return amplitude * np.sin(phase + t * (omega + sweep * t)) + offset


def light_curve(t: Array, *p: Array) -> Array:
    """A variable star's brightness, as two harmonics of one period."""
    mean, period, a1, b1, a2, b2 = p
    angle = 2 * np.pi * t / period
    cos, sin = np.cos(angle), np.sin(angle)
    return mean + a1 * cos + b1 * sin + a2 * (cos * cos - sin * sin) + 2 * b2 * sin * cos


# fmt: off
FITS = (
    Fit("ring-down", ring_down, uneven(0, 0.02, 80), 4e-4, [
        (0.036, 0, 0.5), (140, 0, 3000), (310, 0, 4000), (0.9, -10, 10), (0.0021, -0.05, 0.03),
    ]),
    Fit("two-cycles", two_cycles, uneven(0, 400, 100), 0.5, [
        (315, 0, 4000), (0.024, -0.3, 0.5), (6.2, 0, 80), (87, 0, 1000), (2.1, -10, 25),
        (2.7, 0, 40), (33, 0, 400), (-0.7, -10, 10),
    ]),
    Fit("chirp", chirp, uneven(0, 150, 80), 25.0, [
        (430, 0, 5000), (0.072, 0, 1), (6.1e-4, 0, 0.008), (1.4, -10, 15), (-120, -2000, 1500),
    ]),
    Fit("light-curve", light_curve, uneven(0, 30, 70), 0.015, [
        (11.4, 0, 150), (5.37, 0, 60), (0.31, -3, 5), (-0.22, -4, 3), (0.07, -1, 1.5),
        (0.12, -1.5, 2),
    ]),
)
# fmt: on
