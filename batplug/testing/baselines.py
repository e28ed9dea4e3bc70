"""The checks of a baseline. Each takes a contender."""

from __future__ import annotations

import numpy as np

from batplug.contracts.meter import Meter
from batplug.contracts.problem import Problem
from batplug.contracts.types import Array
from batplug.search.contenders.contender import Contender
from batplug.testing.common import require, require_seeded

_BUDGET = 300


def _run(contender: Contender, seed: int) -> Array:
    """The points that it evaluates on a bowl, or on as many bowls as it needs objectives."""
    bounds = np.array([(1.0, 2.0), (-30.0, 5.0)])
    count = contender.objectives[0]
    points: list[Array] = []

    def bowls(x: Array) -> Array:
        points.extend(x)
        values = ((x[..., None] - 1.3 - np.arange(count) / 4) ** 2).sum(axis=1) - 9
        return values if count > 1 else values[:, 0]

    problem = Problem("bowl", bowls, bounds, directions=["min"] * count * (count > 1))
    contender.run(Meter(problem, _BUDGET), seed)
    return np.array(points)


def budget(contender: Contender) -> None:
    used = len(_run(contender, 1))
    require(used == _BUDGET, f"it used {used} of {_BUDGET} evaluations. Restart it when it stops")


def seeding(contender: Contender) -> None:
    require_seeded(lambda seed: _run(contender, seed), "the seed that `run` is given")


CHECKS = [budget, seeding]
