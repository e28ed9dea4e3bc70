"""The objective and the constraints of design.toml: a flywheel made of stacked steel rings.

The variables are the number of plates, the number of bolts that hold them to the hub, the outer
radius in metres, the bore as a share of that radius, and the speed in radians per second.
"""

import math

from batplug import Array

DENSITY = 7800  # kg/m³
PLATE = 0.008  # m
BOLT = 0.9  # kg


def energy(design: Array) -> float:
    """The energy stored, in kilojoules."""
    _, _, radius, bore, speed = design
    return _rings(design) * radius**2 * (1 + bore**2) * speed**2 / 4000


def limits(design: Array) -> list[float]:
    """Each is at most 0 for a sound wheel: its mass, its stress, and its bolts' load and room."""
    _, bolts, radius, bore, speed = design
    stress = DENSITY * (radius * speed) ** 2 * (3.3 + 0.7 * bore**2) / 4
    shear = energy(design) / (speed * bore * radius * bolts)
    return [
        (_rings(design) + BOLT * bolts) / 120 - 1,
        stress / 400e6 - 1,
        shear / 0.9 - 1,
        0.08 * bolts / (2 * math.pi * bore * radius) - 1,
    ]


def _rings(design: Array) -> float:
    plates, _, radius, bore, _ = design
    return DENSITY * plates * PLATE * math.pi * radius**2 * (1 - bore**2)
