"""Sums of exponentials, whose rates trade off against each other along curved valleys."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_problems.fits.fit import Fit


def two_decays(t: Array, *p: Array) -> Array:
    fast, fast_rate, slow, slow_rate, background = p
    return fast * np.exp(-fast_rate * t) + slow * np.exp(-slow_rate * t) + background


def three_decays(t: Array, *p: Array) -> Array:
    a1, k1, a2, k2, a3, k3 = p
    return a1 * np.exp(-k1 * t) + a2 * np.exp(-k2 * t) + a3 * np.exp(-k3 * t)


def relaxation(t: Array, *p: Array) -> Array:
    """A polymer's modulus as a Prony series of four terms, in pascals."""
    g1, tau1, g2, tau2, g3, tau3, g4, tau4 = p
    t = -t
    early = g1 * np.exp(t / tau1) + g2 * np.exp(t / tau2)
    return early + g3 * np.exp(t / tau3) + g4 * np.exp(t / tau4)


def oral_dose(t: Array, *p: Array) -> Array:
    """A drug's concentration as it is absorbed, distributed and eliminated."""
    a, alpha, b, beta, uptake = p
    return a * np.exp(-alpha * t) + b * np.exp(-beta * t) - (a + b) * np.exp(-uptake * t)


# fmt: off
FITS = (
    Fit("two-decays", two_decays, np.linspace(0, 240, 49), 3.0, [
        (5200, 0, 1e5), (0.085, 0, 2), (1640, 0, 2e4), (0.017, 0, 1), (34, -500, 1000),
    ]),
    Fit("three-decays", three_decays, np.linspace(0, 0.06, 31), 0.004, [
        (41, 0, 500), (37, 0, 600), (130, 0, 2000), (105, 0, 1500), (88, 0, 1200), (290, 0, 4000),
    ]),
    Fit("relaxation", relaxation, np.geomspace(1e-3, 300, 50), 2e3, [
        (8.1e5, 0, 1e7), (0.012, 0, 0.5), (3.3e5, 0, 1e7), (0.21, 0, 5),
        (1.9e5, 0, 3e6), (3.7, 0, 100), (7.2e4, 0, 1e6), (95, 0, 2000),
    ]),
    Fit("oral-dose", oral_dose, np.geomspace(2, 2880, 28), 0.002, [
        (2.9, 0, 100), (0.011, 0, 0.3), (0.46, 0, 10), (7.4e-4, 0, 0.05), (0.043, 0, 1),
    ]),
)
# fmt: on
