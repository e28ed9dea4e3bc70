"""What `auto` knows of a problem. The policy reads it, and moves return new versions of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.runs import Box

SMALL_BUDGET, _AMPLE_BUDGET = 100, 3000  # evaluations per variable
_FEW_VALUES = 50  # of an integer


@dataclass(frozen=True, eq=False)
class Traits:
    """The first group is known from the start, and the probe and the later runs find the rest.

    Attributes:
        first_values: Those of the first population, in order.
        known: The points of the first population, if an earlier run paid for some of them.
        population: The size of the smallest population.
        descends: Whether descents can run: they are allowed, and have real variables and no noise.
        may_model: Whether the options let a descent fit a quadratic model.
        may_dilate: Whether they let it dilate the space.
        small_budget: Whether a gradient is a large part of the budget.
        ample_budget: Whether there is room for one large population after another.
        discrete: Whether most variables are integers with few values.
        equalities: Whether there are equalities along which descents can slide.
        yes_or_no: Whether a constraint is only true or false, so that it has no slope.

        probing: Whether other moves are to wait for what the probe finds.
        samples: The points that the surrogate has chosen, with their values.
        separable: Whether every variable acts independently, and has been scanned.
        descended: Whether the first descent has stopped.
        bottom: The point and the value at which it did.
        wide: Whether it travelled far, so that the basins are wide.
        magnitudes: Whether the values span decades, and many variables may, as in a curve fit.
        sloped: Whether a descent has found slopes to follow for a few steps.
        stalls: Whether descents stop on a slope, as they do at a kink.
        kinked_constraint: Whether a descent has met kinks in a constraint.
        bowl: The bottom and the covariance of a quadratic trend, if the values follow one.
        bowl_searched: Whether a run of CMA-ES in that bowl has ended.
        de_gave_up: Whether differential evolution has given up, or has ended above the best value.
    """

    first_values: Array
    known: Array | None = None
    population: int = 1
    descends: bool = True
    may_model: bool = True
    may_dilate: bool = True
    small_budget: bool = False
    ample_budget: bool = False
    discrete: bool = False
    equalities: bool = False
    yes_or_no: bool = False

    probing: bool = False
    samples: tuple[tuple[Array, float], ...] = ()
    separable: bool = False
    descended: bool = False
    bottom: tuple[Array, float] | None = None
    wide: bool = False
    magnitudes: bool = False
    sloped: bool = False
    stalls: bool = False
    kinked_constraint: bool = False
    bowl: tuple[Array, Array] | None = None
    bowl_searched: bool = False
    de_gave_up: bool = False

    @property
    def smooth(self) -> bool:
        """Whether descents run, and reach the bottom of their basins."""
        return self.descends and not (self.stalls or self.yes_or_no)


def first_traits(
    box: Box, points: Array, values: Array, table: Array | None, *, descent: bool
) -> Traits:
    """What the problem's statement and its first population show."""
    search = box.search
    descends = descent and len(box.real) > 0 and not search.noisy
    return Traits(
        first_values=np.sort(values),
        known=points if search.nfev < len(points) else None,
        descends=descends,
        small_budget=search.horizon <= SMALL_BUDGET * box.dim,
        ample_budget=search.horizon >= _AMPLE_BUDGET * box.dim,
        discrete=bool(2 * np.count_nonzero(box.grain > 1 / _FEW_VALUES) > box.dim),
        equalities=box.has_equalities and descends,
        yes_or_no=table is not None and bool((np.abs(table[:, 1:]) == 1).all(axis=0).any()),
        descended=not descends,
    )
