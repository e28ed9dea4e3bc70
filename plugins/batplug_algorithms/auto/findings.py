"""What the moves of `auto` learn about the problem, and tell each other."""

from __future__ import annotations

from collections import deque

import numpy as np

from batplug import INFEASIBLE, Array
from batplug_algorithms.auto.population import Strategy
from batplug_algorithms.strategies.local import Dilation, Local, descend
from batplug_algorithms.strategies.runs import Box, Run
from batplug_algorithms.strategies.runs.logarithms import Logarithms

NARROW, _WIDE = 0.09, 0.16  # how far descents travel in such basins, in sides of the box


class Findings:
    """What is known of the problem so far.

    Args:
        box: The box.
        values: Those of the first population.
        size: The smallest population.
        descends: Whether descents are allowed.
        models: Whether they may use a model.
        dilates: Whether they may dilate the space.

    Attributes:
        frugal: Whether the budget is so small that a gradient is a large part of it.
        may_model, may_dilate: Whether the options and the size allow those kinds of descent.
        models: Whether it is smaller still, so that descents do better on a quadratic model.
        dilates: Whether descents by dilation apply, and the budget has room for them.
        discrete: Whether most variables are integers with few values.
        separable: Whether every variable acts independently, and has been scanned.
        sloped: Whether any descent has found slopes to follow for a few steps.
        stalls: Whether ordinary descents stop on a slope, as they do at a kink.
        travelled: From 0 to 1, how far descents from new points have gone.
        bottom: The point and the value at the end of the first descent.
        bowl: The bottom and the covariance of a quadratic trend, if the values follow one.
        unfinished: A descent that has reached the best point, and could go further.
        dilation: The lowest of the descents by dilation that have stopped.
        population: The latest run of the evolution strategy.
    """

    def __init__(
        self, box: Box, values: Array, size: int, descends: bool, models: bool, dilates: bool
    ) -> None:
        self.box, self.size = box, size
        self.descends = descends and len(box.real) > 0 and not box.search.noisy
        self.frugal = box.search.horizon <= 100 * box.dim
        scant = self.frugal and box.search.horizon <= max(400, 35 * box.dim)
        self.may_model = models and box.dim <= box.settings.most_for_a_model
        self.models = self.may_model and scant
        plain = not (box.has_equalities or len(box.integer) or self.frugal)
        roomy = box.search.horizon > 10 * box.dim**2
        self.may_dilate = dilates and self.descends and plain and roomy
        self.dilates = self.may_dilate and not box.constrained
        self.discrete = bool(2 * np.count_nonzero(box.grain > 0.02) > box.dim)
        self.separable = self.sloped = self.stalls = self._blind = False
        self.bottom: tuple[Array, float] | None = None
        self.bowl: tuple[Array, Array] | None = None
        self.unfinished: Local | None = None
        self.dilation: Dilation | None = None
        self.population: Strategy | None = None
        self._level = float(np.median(values))  # of a random point
        self._ends: deque[float] = deque(maxlen=50)
        self._typical = -np.inf  # of the ends
        self._travels: deque[float] = deque(maxlen=20)
        self.travelled = 0.0
        self._logarithms = Logarithms(box)

    @property
    def magnitudes(self) -> bool:
        """Whether the values span decades, and so may many of the variables, as in a curve fit."""
        many = 3 * len(self._logarithms.axes) >= self.box.dim
        return many and 0 < 10 * self.box.best_value < self._level < INFEASIBLE

    @property
    def kinked(self) -> bool:
        """Whether descents stall on a slope, which leaves the progress to populations."""
        return self.stalls and not (self.bowl or self.magnitudes)

    @property
    def promise_of_hops(self) -> float:
        """The share of the budget that hopping from the best point deserves."""
        return (0.3 if self.bowl else 0.7) + 1.5 * self.wide

    @property
    def wide(self) -> float:
        """From 0 to 1, how likely it is that the basins are wide, so that descents see far."""
        if self.bowl or self.kinked:
            return 0.3 * self.travelled
        return 1.0 if self.magnitudes else self.travelled

    def scale(self, doubt: float = 0.1) -> Logarithms | None:
        """Logarithms, with the chance that the best point's coordinates give them; or else None.

        The even scale keeps a chance of at least `doubt`. If the values span decades, logarithms
        keep four times that, because a poor minimum says little about the sizes at the best one.
        """
        if not len(self._logarithms.axes):
            return None
        chance = 1 / (1 + np.exp(-self._logarithms.odds(self.box.best)))
        likely = self.box.rng.random() < min(max(chance, 4 * doubt * self.magnitudes), 1 - doubt)
        return self._logarithms if likely else None

    def best(self, scale: Logarithms | None) -> Array:
        """The best point, on that scale."""
        return self.box.best if scale is None else scale.compress(self.box.best)

    def slack(self) -> float:
        """Values that differ by less than this count as one minimum."""
        gap = self._typical - self.box.best_value
        return 1e-3 * gap if 0 < gap < INFEASIBLE else 0.0

    def settle(self, run: Run) -> Local | None:
        """A short descent of the real variables from the best integers that the run has found."""
        if not (self.descends and run.best_value < np.inf):
            return None
        descent = descend(self.box, run.best, 0.01)
        descent.allowance = 20 * (len(self.box.real) + 3)
        return descent

    def note(self, run: Run) -> None:
        """Take a run that has stopped."""
        self._ends.append(run.best_value)
        self._typical = sorted(self._ends)[len(self._ends) // 2]
        if isinstance(run, Dilation):
            if self.dilation is None or run.best_value < self.dilation.best_value:
                self.dilation = run
        elif isinstance(run, Local) and not run.done and run.best_value <= self.box.best_value:
            self.unfinished = run

    def note_constraints(self, table: Array) -> None:
        """Take the first population's rows. A constraint that is only true or false has no slope.

        Its values are −1 and 1, and descents stall against it.
        """
        self.stalls = self._blind = bool((np.abs(table[:, 1:]) == 1).all(axis=0).any())

    def note_slopes(self, run: Local, first: bool) -> None:
        """Take a descent that has stopped. A short one counts only if it was the first."""
        self.sloped = self.sloped or len(run.slopes or ()) >= 3
        if run.slopes is not None and len(run.slopes) >= ((0 if first else 20) if run.done else 70):
            self.stalls = self._blind or run.stalls

    def note_travel(self, run: Local) -> None:
        """Take a descent from a new point. How far it went shows how wide the basins are."""
        self._travels.append(run.travel)
        mean = (sum(self._travels) + 0.1) / (len(self._travels) + 1)
        self.travelled = min(max((mean - NARROW) / (_WIDE - NARROW), 0.0), 1.0)
