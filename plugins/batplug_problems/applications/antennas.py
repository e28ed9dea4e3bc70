"""Arrays of antennas. Lengths are in wavelengths, and u is the sine of the angle from broadside."""

from __future__ import annotations

import numpy as np

from batplug import Array, Problem
from batplug_problems.applications.arrays import box

DIPOLE = 73.13 + 42.54j  # the impedance in ohms of a thin half-wave dipole


def sparse_array() -> Problem:
    """The gaps in one half of a symmetric line of 25 equal elements, for the lowest sidelobe.

    The cost is the greatest level in decibels at 150 values of u from 0.06 to 1.
    """
    waves = 2 * np.pi * np.linspace(0.06, 1, 150)

    def sidelobe(gaps: Array) -> Array:
        field = 1 + 2 * np.cos(gaps.cumsum(axis=1)[:, :, None] * waves).sum(axis=1)
        return 20 * np.log10(np.abs(field).max(axis=1) / 25)

    return Problem("sparse-array", sidelobe, box((12, 0.5, 2)))


def mutual_impedance(distance: Array) -> Array:
    """Between two half-wave dipoles side by side, by the method of the induced EMF."""
    from scipy.special import sici

    diagonal = np.hypot(distance, 0.5)
    sine, cosine = sici(2 * np.pi * np.array([distance, diagonal + 0.5, diagonal - 0.5]))
    terms = cosine - 1j * sine
    return 30 * (2 * terms[0] - terms[1] - terms[2])


def yagi() -> Problem:
    """The forward gain in dBi of eight half-wave dipoles in a row, of which the second is driven.

    The variables are the seven gaps, then the reactance in ohms of each undriven element, which
    stands for trimming its length. Each element loses power in a resistance of 1 ohm.
    """
    first, second = np.triu_indices(8, 1)
    undriven = np.array([0, 2, 3, 4, 5, 6, 7])
    own = np.eye(8) * (DIPOLE.real + 1) + 0j
    voltage = np.eye(8)[1]

    def gain(points: Array) -> Array:
        places = np.zeros((len(points), 8))
        places[:, 1:] = points[:, :7].cumsum(axis=1)
        mutual = mutual_impedance(places.take(second, axis=1) - places.take(first, axis=1))
        impedance = own[None].repeat(len(points), axis=0)
        impedance[:, first, second] = impedance[:, second, first] = mutual
        impedance.imag[:, undriven, undriven] = points[:, 7:]
        currents = np.linalg.solve(impedance, voltage)
        field = np.abs((currents * np.exp(2j * np.pi * places)).sum(axis=1))
        return 10 * np.log10(120 * field * field / currents[:, 1].real)

    return Problem("yagi", gain, box((7, 0.05, 0.6), (7, -180, 120)), maximize=True)


def shaped_beam() -> Problem:
    """The phases of 24 equal elements half a wavelength apart, for a flat beam off to one side.

    The power should be even for u from 0.1 to 0.5, and nil more than 0.1 beyond. The cost is the
    mean squared error in the field's size, where 1 is the level of a beam that wastes nothing.
    """
    u = np.linspace(-1, 1, 100, endpoint=False) + 0.01
    u = u[(np.abs(u - 0.3) < 0.2) | (np.abs(u - 0.3) > 0.3)]
    wanted = np.where(np.abs(u - 0.3) < 0.2, 1.0, 0.0)
    steering = np.exp(1j * np.pi * u[:, None] * np.arange(24)) / np.sqrt(24 * 2 / 0.4)

    def cost(phases: Array) -> Array:
        error = np.abs(np.matvec(steering, np.exp(1j * phases))) - wanted
        return np.vecdot(error, error) / len(u)

    return Problem("shaped-beam", cost, box((24, -np.pi, np.pi)))


PROBLEMS = (sparse_array, yagi, shaped_beam)
