"""What the moves that descend have in common: which kind of descent suits, and what one shows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.hop import cost
from batplug_algorithms.strategies.local import Local, descend
from batplug_algorithms.strategies.runs import Box, SearchRun

FIRST_REACH = 0.2  # the first step of a descent that may have far to go, in sizes
NEARBY_REACH = 0.01  # the first step from new integers, or from the bottom of a trend
POLISHING_REACH = 1e-3  # the first step from a point that is already good
POLISHING_SCALING = 50.0  # how much flatter than its first direction it takes the others to be
START_SIZES = 10.0  # how far a variable may move from the user's start, in multiples of itself
OPENING_STEPS = 12  # after which a descent of the probe must show that it is worth more
FINISHING_BUDGET = 50  # evaluations per variable, for a descent from a population or a trend
_SETTLING_STEPS = 20  # of a descent that fits the real variables to new integers
_MOST_MODELLED = 60  # with more variables, no descent fits a quadratic model
_MODEL_BUDGET, _MODEL_BUDGET_PER_VARIABLE = 400, 35  # up to the greater, a model beats differences
_MODELLED_UNTIL = 150  # evaluations per variable, since a model's steps take long to work out
_DILATION_BUDGET = 10  # dilations need this many evaluations, times the squared number of variables
_SLOPING_STEPS = 3  # after which a descent has shown that there are slopes
_TELLING_STEPS = 20  # after which a later descent that has ended shows whether they stall
_TELLING_UNENDED_STEPS = 70  # after which one that has not ended shows it


def prefers_model(box: Box, traits: Traits, *, rough: bool = False) -> bool:
    """Whether a quadratic model does better than differences: on a tiny budget, or rough values."""
    search = box.search
    tiny = search.horizon <= max(_MODEL_BUDGET, _MODEL_BUDGET_PER_VARIABLE * box.dim)
    suits = (tiny and traits.small_budget) or (rough and search.nfev < _MODELLED_UNTIL * box.dim)
    return suits and traits.may_model and box.dim <= _MOST_MODELLED


def affords_dilation(box: Box, traits: Traits) -> bool:
    """Whether descents by dilation apply, and the budget has room for them."""
    plain = not (box.has_equalities or len(box.integer) or traits.small_budget)
    roomy = box.search.horizon > _DILATION_BUDGET * box.dim**2
    return traits.may_dilate and traits.descends and plain and roomy


def settle(box: Box, traits: Traits, run: SearchRun) -> Local | Traits:
    """A short descent of the real variables from the best integers that the run has found."""
    if isinstance(run, Local) or not (traits.descends and run.best_value < np.inf):
        return traits
    descent = descend(box, run.best, NEARBY_REACH)
    descent.allowance = cost(box, _SETTLING_STEPS)
    return descent


def with_slopes(traits: Traits, run: Local, *, first: bool) -> Traits:
    """What a descent that has stopped shows. A short one counts only if it was first, or faded."""
    if run.slopes is None:
        return traits
    least = _TELLING_STEPS * (not first) if run.done else _TELLING_UNENDED_STEPS
    telling = len(run.slopes) >= least or (run.done and run.faded)
    sloped = traits.sloped or len(run.slopes) >= _SLOPING_STEPS
    return replace(traits, sloped=sloped, stalls=run.stalls if telling else traits.stalls)
