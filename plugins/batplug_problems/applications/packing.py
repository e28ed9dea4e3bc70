"""Packing circles. Only the tightest pairs count, so the landscapes are full of kinks."""

from __future__ import annotations

import numpy as np

from batplug import Array, Problem
from batplug_problems.applications.arrays import box, squared_distances


def square_packing() -> Problem:
    """Spread ten points in a unit square, so that the closest two are as far apart as can be."""
    distances = squared_distances(10, 2)

    def closest(points: Array) -> Array:
        return np.sqrt(distances(points).min(axis=1))

    return Problem("square-packing", closest, box((20, 0, 1)), maximize=True)


def cable_bundle() -> Problem:
    """The thinnest sheath round eight wires of radii 1 to 8, which must not overlap.

    The variables are the wires' centres, then the sheath's radius.
    """
    radii = np.arange(1.0, 9)
    touching = sum(radii[each] for each in np.triu_indices(8, 1))
    distances = squared_distances(8, 2)

    def constraints(points: Array) -> Array:
        outside = np.hypot(points[:, :16:2], points[:, 1:16:2]) + radii - points[:, 16:]
        return np.concatenate([touching - np.sqrt(distances(points)), outside], axis=1)

    def sheath(points: Array) -> Array:
        return points[:, 16].copy()

    return Problem("cable-bundle", sheath, box((16, -20, 20), (1, 8, 36)), constraints=constraints)


def sphere_packing() -> Problem:
    """Tammes's problem: the greatest least angle, in degrees, between 13 points on a sphere.

    The variables are the points' angles from the pole, then their longitudes.
    """
    distances = squared_distances(13, 3)

    def closest(points: Array) -> Array:
        cos, sin = np.cos(points), np.sin(points)
        places = np.empty((len(points), 39))
        places[:, 0::3], places[:, 1::3] = sin[:, :13] * cos[:, 13:], sin[:, :13] * sin[:, 13:]
        places[:, 2::3] = cos[:, :13]
        return np.arcsin(np.sqrt(distances(places).min(axis=1)) / 2) * (360 / np.pi)

    bounds = box((13, 0, np.pi), (13, 0, 2 * np.pi))
    return Problem("sphere-packing", closest, bounds, maximize=True)


PROBLEMS = (square_packing, cable_bundle, sphere_packing)
