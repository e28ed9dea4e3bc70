"""Empirical laws with a parameter in an exponent, which spread values over many decades."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_problems.fits.fit import Fit


def creep(t: Array, *p: Array) -> Array:
    """A metal's strain under load: elastic, then a power of time, then running away."""
    elastic, primary, power, tertiary, rate = p
    return elastic + primary * t**power + tertiary * np.expm1(rate * t)


def arrhenius(kelvin: Array, *p: Array) -> Array:
    """A conductivity with two thermally activated paths."""
    a1, barrier1, a2, barrier2 = p
    return a1 * np.exp(-barrier1 / kelvin) + a2 * np.exp(-barrier2 / kelvin)


def dose_response(dose: Array, *p: Array) -> Array:
    """Two Hill curves: a drug that stimulates at low doses and inhibits at high ones."""
    base, rise, half1, slope1, fall, half2, slope2 = p
    return base + rise / (1 + (half1 / dose) ** slope1) - fall / (1 + (half2 / dose) ** slope2)


# fmt: off
FITS = (
    Fit("creep", creep, np.linspace(10, 5000, 40), 3e-5, [
        (1.1e-3, 0, 0.02), (4.2e-4, 0, 0.01), (0.37, 0, 4), (6e-5, 0, 0.005), (1.15e-3, 0, 0.02),
    ]),
    Fit("arrhenius", arrhenius, np.linspace(300, 700, 33), 0.004, [
        (28, 0, 1000), (1450, 0, 2e4), (7.5e6, 0, 1e9), (9300, 0, 1e5),
    ]),
    Fit("dose-response", dose_response, np.geomspace(1e-10, 1e-3, 36), 1.0, [
        (100, 0, 1200), (65, 0, 1000), (2.4e-8, 0, 1e-6), (1.2, 0, 15),
        (150, 0, 2000), (8e-6, 0, 1e-3), (1.7, 0, 20),
    ]),
)
# fmt: on
