"""Sums of peaks. A peak that is placed far from the data has no slope to follow."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_problems.fits.fit import Fit


def _gaussian(x: Array, height: Array, centre: Array, spread: Array) -> Array:
    return height * np.exp(-0.5 * np.square((x - centre) / spread))


def _lorentzian(x: Array, height: Array, centre: Array, spread: Array) -> Array:
    return height / (1 + np.square((x - centre) / spread))


def two_gaussians(x: Array, *p: Array) -> Array:
    """Two overlapping peaks on a sloping baseline."""
    return _gaussian(x, *p[:3]) + _gaussian(x, *p[3:6]) + p[6] + p[7] * x


def three_lorentzians(x: Array, *p: Array) -> Array:
    return _lorentzian(x, *p[:3]) + _lorentzian(x, *p[3:6]) + _lorentzian(x, *p[6:9]) + p[9]


def absorption_line(x: Array, *p: Array) -> Array:
    """Light that has passed through a gas with one narrow line."""
    return p[0] * np.exp(-_gaussian(x, *p[1:]))


def chromatogram(t: Array, *p: Array) -> Array:
    """Three peaks with tails, each a Gaussian in the logarithm of time."""
    first, second, third = (
        height * np.exp(-0.5 * np.square(np.log(t / time) / spread))
        for height, time, spread in (p[:3], p[3:6], p[6:])
    )
    return first + second + third


# fmt: off
FITS = (
    Fit("two-gaussians", two_gaussians, np.linspace(0, 12, 90), 12.0, [
        (1850, 0, 2e4), (4.3, 0, 50), (0.62, 0, 10), (760, 0, 1e4), (6.1, 0, 70), (0.94, 0, 10),
        (210, 0, 3000), (-8.5, -200, 100),
    ]),
    Fit("three-lorentzians", three_lorentzians, np.linspace(50, 900, 100), 4e-4, [
        (0.052, 0, 1), (215, 0, 2500), (31, 0, 400), (0.118, 0, 1.5), (465, 0, 5000), (22, 0, 300),
        (0.027, 0, 0.5), (590, 0, 6000), (58, 0, 800), (0.004, 0, 0.1),
    ]),
    Fit("absorption-line", absorption_line, np.linspace(570, 610, 60), 90.0, [
        (2.4e4, 0, 5e5), (1.3, 0, 20), (589.2, 0, 6000), (2.7, 0, 60),
    ]),
    Fit("chromatogram", chromatogram, np.linspace(20, 600, 90), 0.15, [
        (64, 0, 1000), (95, 0, 1200), (0.17, 0, 2), (23, 0, 300), (210, 0, 2500), (0.12, 0, 2),
        (9.5, 0, 150), (340, 0, 4000), (0.2, 0, 3),
    ]),
)
# fmt: on
