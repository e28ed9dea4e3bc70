"""Published engineering designs that have both constraints and whole-number variables."""

from __future__ import annotations

import numpy as np

from batplug import Array, Problem
from batplug_problems.applications.arrays import box

SECTIONS = np.array([  # the bars that can be bought, in square inches
    1.62, 1.80, 1.99, 2.13, 2.38, 2.62, 2.63, 2.88, 2.93, 3.09, 3.13, 3.38, 3.47, 3.55,
    3.63, 3.84, 3.87, 3.88, 4.18, 4.22, 4.49, 4.59, 4.80, 4.97, 5.12, 5.74, 7.22, 7.97,
    11.5, 13.5, 13.9, 14.2, 15.5, 16.0, 16.9, 18.8, 19.9, 22.0, 22.9, 26.5, 30.0, 33.5,
])  # fmt: skip


def truss() -> Problem:
    """The lightest ten-bar cantilever, in pounds, with each bar chosen from a list of sections.

    Two loads of 100 kips may stress no bar past 25 ksi, and move no joint by more than 2 inches
    along either axis. The last two joints are on the wall.
    """
    joints = 360.0 * np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)])
    bars = [(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)]
    ends = np.array([np.eye(6)[end] - np.eye(6)[start] for start, end in bars])
    spans = ends @ joints
    lengths = np.hypot(*spans.T)
    stretch = (ends[:, :4, None] * spans[:, None]).reshape(10, 8) / lengths[:, None]
    stress = 1e4 * stretch / lengths[:, None]  # per unit of each joint's movement
    loads = np.array([0, 0, 0, -100.0, 0, 0, 0, -100.0])
    shares = np.vstack([stress / 25, np.eye(8) / 2])

    def areas(points: Array) -> Array:
        return SECTIONS.take(np.rint(points).astype(int), mode="clip")

    def weight(points: Array) -> Array:
        return 0.1 * np.vecdot(areas(points), lengths)

    def constraints(points: Array) -> Array:
        stiffness = (stretch.T * areas(points)[:, None]) @ stress
        return np.abs(np.matvec(shares, np.linalg.solve(stiffness, loads))) - 1

    bounds = box((10, 0, len(SECTIONS) - 1))
    return Problem("truss", weight, bounds, constraints=constraints, integrality=True)


def redundancy() -> Problem:
    """The most reliable bridge network of five stages, within limits on volume, cost and weight.

    The variables are the number of parallel parts in each stage, then the reliability of a part.
    """
    price = 1e-5 * np.array([2.33, 1.45, 0.541, 8.05, 1.95])
    volume, weight = np.array([1.0, 2, 3, 4, 2]), np.array([7.0, 8, 8, 6, 9])

    def reliability(points: Array) -> Array:
        q1, q2, q3, q4, q5 = np.power(1 - points[:, 5:], points[:, :5]).T  # each stage's failure
        bridged = (1 - q1 * q3) * (1 - q2 * q4)
        apart = 1 - (q1 + q2 - q1 * q2) * (q3 + q4 - q3 * q4)
        return bridged + q5 * (apart - bridged)

    def constraints(points: Array) -> Array:
        counts, lives = points[:, :5], -1000 / np.log(points[:, 5:])
        wiring = np.exp(counts / 4)
        limits = [
            np.vecdot(counts * counts, volume) - 110,
            np.vecdot(lives * np.sqrt(lives) * (counts + wiring), price) - 175,
            np.vecdot(counts * wiring, weight) - 200,
        ]
        return np.array(limits).T

    return Problem(
        "redundancy",
        reliability,
        box((5, 1, 10), (5, 0.5, 1 - 1e-6)),
        constraints=constraints,
        integrality=np.arange(10) < 5,
        maximize=True,
    )


def pressure_vessel() -> Problem:
    """The cheapest tank of 750 cubic feet with hemispherical heads (Sandgren 1990).

    The variables are the thicknesses of the shell and the heads, in sixteenths of an inch, then
    the radius and the length in inches.
    """
    inches = np.array([1 / 16, 1 / 16, 1, 1])

    def cost(points: Array) -> Array:
        shell, head, radius, length = (points * inches).T
        steel = radius * (0.6224 * shell * length + 1.7781 * head * radius)
        return steel + shell * shell * (3.1661 * length + 19.84 * radius)

    def constraints(points: Array) -> Array:
        shell, head, radius, length = (points * inches).T
        volume = np.pi * radius * radius * (length + 4 / 3 * radius)
        return np.array([0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / 1296e3]).T

    bounds, whole = box((2, 1, 99), (2, 10, 200)), np.arange(4) < 2
    return Problem("pressure-vessel", cost, bounds, constraints=constraints, integrality=whole)


PROBLEMS = (truss, redundancy, pressure_vessel)
