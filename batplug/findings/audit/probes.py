"""The audit's problems: one landscape under conditions that should not matter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from batplug.contracts.problem import Problem, Suite
from batplug.contracts.types import Array

HALF_WIDTH = 5.0
NOISE_BOUNDS = (-2.5, 7.5)  # so that the origin, the centre and the bounds are different places


def _sphere(z: Array) -> Array:
    return (z * z).sum(axis=1)


def _rastrigin(z: Array) -> Array:
    return (z * z + 20 * np.sin(np.pi * z) ** 2).sum(axis=1)


def _ellipsoid(z: Array) -> Array:
    return (z * z) @ np.logspace(0, 6, z.shape[1])


LANDSCAPES: dict[str, Callable[[Array], Array]] = {
    "sphere": _sphere,
    "Rastrigin": _rastrigin,
    "ellipsoid": _ellipsoid,
}


@dataclass(frozen=True)
class Condition:
    """How a landscape is presented. By default its optimum is at a random place in the box.

    Attributes:
        name: Its name in figures.
        phrase: The same, to end the sentence "Its error is ten times higher ...".
        optimum: Where the optimum is. For `"centre"` and `"origin"` it is not at the other.
        rotated: Whether the landscape is turned about its optimum.
        variables: The factors on the first and the last variable, with the others in between.
        values: The factor on the values.
    """

    name: str
    phrase: str = ""
    optimum: Literal["elsewhere", "centre", "origin"] = "elsewhere"
    rotated: bool = False
    variables: tuple[float, float] = (1.0, 1.0)
    values: float = 1.0


def probe_name(landscape: str, condition: Condition) -> str:
    """The name of a landscape under a condition, as a suite's function."""
    return f"{landscape} ({condition.name})"


class Probes(Suite):
    """Every landscape under every condition. An instance has the same offset in all of them."""

    name = "audit"
    description = "The audit's landscapes"

    def __init__(self, landscapes: Sequence[str], conditions: Sequence[Condition]) -> None:
        self._probes = {probe_name(n, c): (n, c) for n in landscapes for c in conditions}
        self.functions = list(self._probes)

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        name, condition = self._probes[function]
        place = np.random.default_rng(instance)
        offset = place.uniform(-0.8 * HALF_WIDTH, 0.8 * HALF_WIDTH, dim)
        turn = np.linalg.qr(place.normal(size=(dim, dim))).Q if condition.rotated else np.eye(dim)
        zero = np.zeros(dim)
        best, centre = {
            "elsewhere": (offset, zero),
            "centre": (offset, offset),
            "origin": (zero, -offset),
        }[condition.optimum]
        units = np.geomspace(*condition.variables, dim)

        def fun(points: Array) -> Array:
            return condition.values * LANDSCAPES[name]((points / units - best) @ turn)

        bounds = (centre[:, None] + [-HALF_WIDTH, HALF_WIDTH]) * units[:, None]
        return Problem(function, fun, bounds, optimum=0.0)


class PureNoise(Suite):
    """Values that have nothing to do with the point, so that no place is better than another."""

    name = "audit-noise"
    description = "Pure noise"
    functions = ("noise",)

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        bounds = np.tile(NOISE_BOUNDS, (dim, 1))
        return Problem(function, lambda points: rng.random(len(points)), bounds)
