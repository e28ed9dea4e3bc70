"""The checks of a baseline. Each takes a contender."""

from __future__ import annotations

import numpy as np

from batplug.contracts.meter import Meter
from batplug.contracts.problem import Problem
from batplug.search.contenders.contender import Contender
from batplug.testing.common import require, require_seeded

_BUDGET = 300


def _run(contender: Contender, seed: int) -> Meter:
    bounds = np.array([(1.0, 2.0), (-30.0, 5.0)])
    meter = Meter(Problem("bowl", lambda x: ((x - 1.3) ** 2).sum(axis=1) - 9, bounds), _BUDGET)
    contender.run(meter, seed)
    return meter


def budget(contender: Contender) -> None:
    used = _run(contender, 1).nfev
    require(used == _BUDGET, f"it used {used} of {_BUDGET} evaluations. Restart it when it stops")


def seeding(contender: Contender) -> None:
    require_seeded(lambda seed: _run(contender, seed).curve_error, "the seed that `run` is given")


CHECKS = [budget, seeding]
