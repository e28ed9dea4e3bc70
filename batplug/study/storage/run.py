"""What is kept of one run."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from batplug.contracts.types import Array


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run.

    Attributes:
        number: Counts from 1. `Task.instance` gives the instance that it met.
        status: `"ok"` or `"failed"`. A run that ends infeasible is `"ok"`.
        best: The problem's own value at `x`; +inf if there is no such point.
        error: How far `best` falls short of the optimum, so that less is always better. Where the
            optimum is unknown it is `best` itself, or `-best` if the task is to maximise.
        x: The best feasible point or, failing that, the least infeasible. Empty if there is none.
        violation: The sum of the constraints' excesses at `x`.
        curve: Rows of (evaluations, best error so far), from the first feasible point on. See
            `batplug.study.storage.curves`.
        cause: Why it failed: one line, and then the traceback if there is one.
        timeout: The limit in seconds, if the run was stopped for passing it.
        versions: The packages on the machine that made it, as JSON.
        inequalities: With `equalities`, each constraint's value at `x`.
        diversity: Rows of (evaluations, the members' mean distance from their centre), with the
            box's diagonal as the unit. It is empty if the contender shows no population.
        front: With several objectives, rows of their values: at most a hundred feasible points that
            no other point of the run dominates, or else the least infeasible one. `best` and
            `error` are then its IGD+, and `x` is its first point.
        front_x: Those points.
        trail: Rows of (evaluations, values) for the front as it stood at each tenth of the budget.
        hypervolume: That of the front, if it is feasible.
        held_back: The score of `x` on data that the search never saw, if the problem has any.
    """

    number: int
    seed: int
    status: Literal["ok", "failed"]
    nfev: int = 0
    best: float = math.inf
    error: float = math.inf
    seconds: float = 0.0
    cause: str = ""
    timeout: float | None = None
    versions: str = "{}"
    x: Array = field(default_factory=lambda: np.empty(0))
    curve: Array = field(default_factory=lambda: np.empty((0, 2)))
    violation: float = 0.0
    inequalities: Array = field(default_factory=lambda: np.empty(0))
    equalities: Array = field(default_factory=lambda: np.empty(0))
    diversity: Array = field(default_factory=lambda: np.empty((0, 2)))
    front: Array = field(default_factory=lambda: np.empty((0, 0)))
    front_x: Array = field(default_factory=lambda: np.empty((0, 0)))
    trail: Array = field(default_factory=lambda: np.empty((0, 0)))
    hypervolume: float = math.nan
    held_back: float = math.nan

    @property
    def feasible(self) -> bool:
        """Whether it ended well, at a point that meets every constraint."""
        return self.status == "ok" and self.violation == 0

    @property
    def order(self) -> tuple[bool, float, float]:
        """Sorts runs best first: the feasible by error, the rest by violation, failures last."""
        if self.status != "ok":
            return True, math.inf, math.inf
        return False, self.violation, self.error if self.feasible else math.inf
