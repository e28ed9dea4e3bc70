"""The classical engineering designs on which papers about swarms report.

Several formulations of each circulate, with different optima, so each names its own.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from batplug import Array, Problem
from batplug_problems.applications.design import pressure_vessel
from batplug_problems.fixed import FixedSuite, separate

_Model = Callable[..., list[Array]]  # from the variables to the cost, and then each constraint
_ROOT_2 = math.sqrt(2)


def _spring(wire: Array, coil: Array, turns: Array) -> list[Array]:
    """The lightest coil spring, under limits on deflection, shear, surge and diameter."""
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    return [
        (turns + 2) * coil * wire**2,
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def _welded_beam(weld: Array, seam: Array, height: Array, width: Array) -> list[Array]:
    """The cheapest welded cantilever, in the form of Coello (2000), in pounds and inches."""
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    steel = 0.04811 * height * width * (span + seam)
    arm = ((weld + height) / 2) ** 2
    radius, polar = np.sqrt(seam**2 / 4 + arm), 2 * _ROOT_2 * weld * seam * (seam**2 / 12 + arm)
    direct, torsion = load / (_ROOT_2 * weld * seam), load * (span + seam / 2) * radius / polar
    shear = np.sqrt(direct**2 + direct * torsion * seam / radius + torsion**2)
    lateral = 1 - height / (2 * span) * math.sqrt(young / (4 * rigidity))
    return [
        1.10471 * weld**2 * seam + steel,
        shear - 13_600,
        6 * load * span / (width * height**2) - 30_000,
        weld - width,
        0.10471 * weld**2 + steel - 5,
        0.125 - weld,
        4 * load * span**3 / (young * height**3 * width) - 0.25,
        load - 4.013 * young * height * width**3 / (6 * span**2) * lateral,
    ]


def _speed_reducer(face: Array, module: Array, teeth: Array, *shafts: Array) -> list[Array]:
    """The lightest gearbox of Golinski (1970). The shafts have two lengths and two diameters."""
    span_1, span_2, shaft_1, shaft_2 = shafts
    pitch = module * teeth
    gears = face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    rods = span_1 * shaft_1**2 + span_2 * shaft_2**2
    hubs = 7.4777 * (shaft_1**3 + shaft_2**3) - 1.508 * face * (shaft_1**2 + shaft_2**2)
    ratios = [
        27 / (face * module * pitch),
        397.5 / (face * pitch**2),
        1.93 * span_1**3 / (pitch * shaft_1**4),
        1.93 * span_2**3 / (pitch * shaft_2**4),
        np.sqrt((745 * span_1 / pitch) ** 2 + 16.9e6) / (110 * shaft_1**3),
        np.sqrt((745 * span_2 / pitch) ** 2 + 157.5e6) / (85 * shaft_2**3),
        pitch / 40,
        5 * module / face,
        face / (12 * module),
        (1.5 * shaft_1 + 1.9) / span_1,
        (1.1 * shaft_2 + 1.9) / span_2,
    ]
    return [0.7854 * (gears + rods) + hubs, *(each - 1 for each in ratios)]


def _three_bars(outer: Array, middle: Array) -> list[Array]:
    """The least volume of three bars, as in Ray and Saini (2001). The load and the limit are 2."""
    stiffness = _ROOT_2 * outer**2 + 2 * outer * middle
    stresses = (
        (_ROOT_2 * outer + middle) / stiffness,
        middle / stiffness,
        1 / (outer + _ROOT_2 * middle),
    )
    return [100 * (2 * _ROOT_2 * outer + middle), *(2 * each - 2 for each in stresses)]


def _gear_train(a: Array, b: Array, c: Array, d: Array) -> list[Array]:
    """The teeth of four gears whose ratio is nearest to 1/6.931 (Sandgren 1990)."""
    return [(1 / 6.931 - a * b / (c * d)) ** 2]


def _design(model: _Model, bounds: Sequence[Any], optimum: float, whole: Any = False) -> Problem:
    @np.errstate(all="ignore")
    def outputs(points: Array) -> tuple[Array, Array]:
        table = np.column_stack(model(*points.T))
        return table[:, 0], table[:, 1:]

    cost, limits = separate(outputs, 2)
    constraints = None if model is _gear_train else limits
    return Problem("", cost, np.array(bounds), optimum, constraints=constraints, integrality=whole)


_REDUCER = [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)]
_DESIGNS: dict[str, Callable[[], Problem]] = {
    "spring": lambda: _design(_spring, [(0.05, 2), (0.25, 1.3), (2, 15)], 0.012665232788),
    "welded-beam": lambda: _design(
        _welded_beam, [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)], 1.724852308597
    ),
    "speed-reducer": lambda: _design(_speed_reducer, _REDUCER, 2994.4710661468, np.arange(7) == 2),
    "three-bar-truss": lambda: _design(_three_bars, [(0, 1)] * 2, 263.89584337647),
    "gear-train": lambda: _design(_gear_train, [(12, 60)] * 4, 2.7008571488865e-12, True),
    "pressure-vessel": lambda: dataclasses.replace(pressure_vessel(), optimum=6059.7143350484),
}


class Designs(FixedSuite):
    name = "designs"
    description = "Six classical engineering designs, in 2 to 7 variables"
    functions = tuple(_DESIGNS)
    by_value = True

    def build(self, function: str) -> Problem:
        return dataclasses.replace(_DESIGNS[function](), name=function)
