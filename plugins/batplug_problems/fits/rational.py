"""Rational functions. A pole that crosses a sample puts a wall in the landscape."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_problems.fits.fit import Fit


def quadratic_ratio(x: Array, *p: Array) -> Array:
    a0, a1, a2, b1, b2 = p
    return (a0 + x * (a1 + x * a2)) / (1 + x * (b1 + x * b2))


def cubic_ratio(x: Array, *p: Array) -> Array:
    a0, a1, a2, a3, b1, b2, b3 = p
    return (a0 + x * (a1 + x * (a2 + x * a3))) / (1 + x * (b1 + x * (b2 + x * b3)))


def inhibition(s: Array, *p: Array) -> Array:
    """The rate of an enzyme that its own substrate inhibits, plus an uncatalysed rate."""
    limit, michaelis, inhibitor, uncatalysed = p
    return limit * s / (michaelis + s + s * s / inhibitor) + uncatalysed * s


def sellmeier(wavelength: Array, *p: Array) -> Array:
    """The square of a glass's refractive index, with one ultraviolet and one infrared pole."""
    constant, b1, c1, b2, c2 = p
    square = wavelength * wavelength
    return constant + b1 * square / (square - c1) + b2 * square / (square - c2)


def impedance(omega: Array, *p: Array) -> Array:
    """The real, then the imaginary part for a resistor in series with two parallel RC pairs."""
    series, r1, c1, r2, c2 = p
    z = series + r1 / (1 + 1j * r1 * c1 * omega) + r2 / (1 + 1j * r2 * c2 * omega)
    return np.concatenate([z.real, z.imag], axis=-1)


# fmt: off
FITS = (
    Fit("quadratic-ratio", quadratic_ratio, np.linspace(0, 1500, 50), 0.08, [
        (12.5, -100, 200), (-0.021, -0.5, 0.3), (6.4e-5, -5e-4, 1e-3),
        (-1.9e-3, -0.03, 0.02), (1.7e-6, -2e-5, 5e-5),
    ]),
    Fit("cubic-ratio", cubic_ratio, np.linspace(-20, 60, 60), 0.002, [
        (0.83, 0, 10), (0.094, 0, 1), (-2.6e-3, -0.05, 0), (7.1e-5, 0, 1e-3),
        (-0.018, -0.3, 0), (2.3e-3, 0, 0.03), (1.6e-5, 0, 4e-4),
    ]),
    Fit("inhibition", inhibition, np.geomspace(2e-6, 0.02, 24), 1.5, [
        (480, 0, 1e4), (6.5e-5, 0, 0.01), (1.2e-3, 0, 0.1), (3100, 0, 5e4),
    ]),
    Fit("sellmeier", sellmeier, np.geomspace(0.25, 4.5, 36), 2e-5, [
        (1.34, 0, 15), (0.92, 0, 10), (0.0127, 0, 0.2), (1.05, 0, 20), (118, 0, 2000),
    ]),
    Fit("impedance", impedance, np.geomspace(0.1, 1e6, 30), 4.0, [
        (47, 0, 1000), (820, 0, 1e4), (2.2e-7, 0, 1e-4), (2600, 0, 5e4), (3.9e-5, 0, 1e-3),
    ]),
)
# fmt: on
