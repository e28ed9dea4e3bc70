"""Optical coatings and a digital filter, each shaped to a wanted response."""

from __future__ import annotations

import numpy as np

from batplug import Array, Problem
from batplug_problems.applications.arrays import box, product

GLASS = 1.52


def reflectance(thicknesses: Array, indices: Array, wavelengths: Array) -> Array:
    """The share of light that lossless layers on glass reflect, from air at normal incidence.

    The outermost layer comes first. Each layer's characteristic matrix is written with real
    entries, by leaving out the factors of i off its diagonal.
    """
    index = indices[:, None, None]
    phase = thicknesses.T[:, :, None] * (2 * np.pi * index / wavelengths)
    sin = np.sin(phase)
    layers = np.empty((*phase.shape, 2, 2))
    layers[..., 0, 0] = layers[..., 1, 1] = np.cos(phase)
    layers[..., 0, 1], layers[..., 1, 0] = sin / index, -sin * index
    stack = product(layers).reshape(*phase.shape[1:], 4)
    weights = np.array([1, GLASS**2, 1, GLASS**2])
    return 1 - 4 * GLASS / (np.vecdot(stack * stack, weights) + 2 * GLASS)


def antireflection() -> Problem:
    """Twelve thicknesses in nanometres, for the least mean reflectance from 400 to 1,000 nm.

    The layers are magnesium fluoride and titania in turn. The cost is in per cent.
    """
    indices, wavelengths = np.tile([1.38, 2.35], 6), 1 / np.linspace(1 / 1000, 1 / 400, 24)

    def cost(thicknesses: Array) -> Array:
        return reflectance(thicknesses, indices, wavelengths).sum(axis=1) * (100 / 24)

    return Problem("antireflection", cost, box((12, 0, 250)))


def digital_filter() -> Problem:
    """A recursive filter of order eight with two pass bands, one at half the gain of the other.

    The variables are the radii of four pairs of zeros and four of poles, their angles in the same
    order, and the gain. The cost is the root of the mean squared error in the response's size.
    """
    bands = [(0, 0.12, 0), (0.2, 0.35, 1), (0.43, 0.55, 0), (0.62, 0.76, 0.5), (0.84, 1, 0)]
    omega = np.pi * np.concatenate([np.linspace(low, high, 10) for low, high, _ in bands])
    wanted = np.repeat([level for *_, level in bands], 10)
    cos, sin_squared = np.cos(omega), np.sin(omega) ** 2

    def cost(points: Array) -> Array:
        radii, angles = points[:, :8, None], points[:, 8:16, None]
        squares = radii * radii
        real = (1 + squares) * cos - 2 * radii * np.cos(angles)
        pairs = real * real + np.square(1 - squares) * sin_squared
        error = points[:, 16:] * np.sqrt((pairs[:, :4] / pairs[:, 4:]).prod(axis=1)) - wanted
        return np.sqrt(np.vecdot(error, error) / len(omega))

    bounds = box((4, 0, 1), (4, 0, 0.98), (8, 0, np.pi), (1, 0, 1))
    return Problem("digital-filter", cost, bounds)


def dichroic_mirror() -> Problem:
    """Twenty thicknesses in nanometres, to reflect green light and pass both blue and red.

    The layers are titania and silica in turn. The cost is the root of the mean squared error.
    """
    bands = [(410, 480), (510, 570), (610, 720)]
    wavelengths = np.concatenate([np.linspace(*band, 8) for band in bands])
    indices, wanted = np.tile([2.35, 1.46], 10), np.repeat([0, 1, 0], 8)

    def cost(thicknesses: Array) -> Array:
        error = reflectance(thicknesses, indices, wavelengths) - wanted
        return np.sqrt(np.vecdot(error, error) / len(wanted))

    return Problem("dichroic-mirror", cost, box((20, 0, 250)))


PROBLEMS = (antireflection, digital_filter, dichroic_mirror)
