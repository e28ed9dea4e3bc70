"""Monotonic basin hopping (Leary 2000): hop from the best minimum, descend, keep a better one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import INFEASIBLE, Array, check_number
from batplug_algorithms.strategies.local import Gauge, Local, descend
from batplug_algorithms.strategies.runs import EPSILON, Box, Runner, SearchRun
from batplug_algorithms.strategies.runs.logarithms import Logarithms

LANDING_REACH = 0.1  # the first step of a descent from a new point, in sides
_LANDING_STEPS = 100  # the most steps of a descent from a hop or a new point
_STEP_OVERHEAD = 3  # the evaluations that a descent's step takes beyond one for each variable
_OPENING_GAUGES = 3


class Look(SearchRun):
    """Evaluates some points, once."""

    def __init__(self, points: Array) -> None:
        self.points = points

    def ask(self) -> Array:
        return self.points

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        self.done = True


def hops(box: Box, base: Array, step: float, moved: Array) -> Array:
    """For each row of `moved`, the base with those coordinates moved by the randomiser."""
    steps = box.search.steps.signed(moved.shape).clip(-1e6, 1e6) * step * box.span * moved
    if len(box.integer):  # a step that is shorter than the grid crosses it by chance
        cells = steps[:, box.integer] / box.grain[box.integer]
        cells = np.floor(cells + box.rng.random(cells.shape))
        steps[:, box.integer] = cells * box.grain[box.integer]
    return box.reflect(base + steps)


def land(box: Box, start: Array, base: Array, scale: Logarithms | None = None) -> Local:
    """The descent after a hop from `base` to `start`."""
    reach = min(max(float(np.abs(start - base).max()) / 3, 1e-4), LANDING_REACH)
    run = descend(box, start, reach, scale)
    run.known, run.allowance = base, longest_descent(box)
    return run


def longest_descent(box: Box) -> int:
    """The evaluations that a descent from a hop or a new point may take."""
    return cost(box, _LANDING_STEPS)


def cost(box: Box, steps: int) -> int:
    """The evaluations that so many steps of a descent take."""
    return steps * (len(box.real) + _STEP_OVERHEAD)


@dataclass(kw_only=True, eq=False)
class Hop(Runner):
    """Monotonic basin hopping (Leary 2000), with quasi-Newton descents.

    The randomiser draws the hop. Under constraints, the descents are by sequential quadratic
    programming. While one descent waits for its values, further hops keep the workers busy.

    Attributes:
        step: What a draw of 1 moves a coordinate by, in sides of the box.
    """

    name = "hop"
    randomiser = "cauchy"
    observes = remembers = True
    step: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("step", self.step, above=0)

    def revision(self) -> int:
        return 6

    def default_pop_size(self, dim: int) -> int:
        return 10

    def begin(self, points: Array, values: Array, table: Array | None) -> None:
        self._runs: list[SearchRun] = []
        self._latest: tuple[SearchRun, float] | None = (
            None  # the last hop, and the value that it left
        )
        self._first: Local | None = None  # the latest descent of the opening
        self._opening: SearchRun | None = None  # that descent, or a gauge before or after it
        box = self.box
        self._gauges = _OPENING_GAUGES * (Gauge.affordable(box) and not box.squares)
        self._negligible = EPSILON * abs(box.best_value) if box.best_value < INFEASIBLE else 0.0
        if len(box.real):
            guessed = self._gauges and box.search.x0 is not None
            self._go_on(Gauge(box, box.best, box.span, False) if guessed else self._descend(None))

    def _go_on(self, run: SearchRun | None) -> None:
        self._opening = run
        self._runs += [run] if run else []

    def _descend(self, sizes: Array | None) -> Local:
        box = self.box
        self._first = descend(box, box.best, LANDING_REACH, sizes=sizes)
        self._first.allowance = 2 * longest_descent(box)
        return self._first

    def _follow(self, run: SearchRun) -> SearchRun | None:
        """The opening's next run. It descends again for as long as a gauge corrects the scales."""
        if isinstance(run, Gauge):
            wrong = self._first is None or run.corrects(self._first.sizes)
            return self._descend(run.sizes) if wrong else None
        box, self._gauges = self.box, self._gauges - 1
        # Near a value of 0 no rounding ends the gains, and each gauge would find a finer scale.
        due = self._gauges >= 0 and abs(box.best_value) > self._negligible
        return Gauge(box, box.best, box.span, True) if due else None

    def choose(self) -> SearchRun:
        if (opening := self._opening) and not (opening.out or opening.proceed()):
            self._go_on(self._follow(opening))
        self._runs = [run for run in self._runs if run.out or run.proceed()][-256:]
        for run in self._runs:
            if not run.out:
                return run
        if self._latest is not None and not self._latest[0].out:
            self.box.search.steps.credit(0, self._latest[1], self._latest[0].best_value)
        box = self.box
        points = hops(box, box.best, self.step, np.ones((1, box.dim)))
        run = land(box, points[0], box.best) if len(box.real) else Look(points)
        self._latest = run, box.best_value
        self._runs.append(run)
        return run
