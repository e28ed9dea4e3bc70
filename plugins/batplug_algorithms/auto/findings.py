"""What the moves of `auto` learn about the problem, and tell each other."""

from __future__ import annotations

from collections import deque

import numpy as np

from batplug import INFEASIBLE, Array
from batplug_algorithms.auto.population import CMARun
from batplug_algorithms.strategies.local import Dilation, Gauge, Local, descend
from batplug_algorithms.strategies.runs import Box, SearchRun, measured
from batplug_algorithms.strategies.runs.logarithms import Logarithms

_MOST_MODELLED = 100  # variables
_SCARCE, _SCARCE_PER_VARIABLE = 400, 100  # a budget is scarce below both of these


def surrogate_points(dim: int, horizon: int) -> int:
    """How many points a surrogate may choose: all of a short run, and ever fewer of longer ones."""
    spare = min(_SCARCE, _SCARCE_PER_VARIABLE * dim) - horizon
    return max(min(horizon, spare // 2), 0) if dim <= _MOST_MODELLED else 0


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
        moves: The options of the moves that are in use.
        first_values: Those of the first population, in order.
        gauges: Whether the moves are to gauge scales. A Gauss–Newton descent sees to that itself.
        small_budget: Whether the budget is so small that a gradient is a large part of it.
        may_dilate: Whether the options and the size allow descents by dilation.
        models: Whether it is smaller still, so that descents do better on a quadratic model.
        dilates: Whether descents by dilation apply, and the budget has room for them.
        discrete: Whether most variables are integers with few values.
        separable: Whether every variable acts independently, and has been scanned.
        sloped: Whether any descent has found slopes to follow for a few steps.
        stalls: Whether ordinary descents stop on a slope, as they do at a kink.
        wide: Whether the first descent travelled far, so that the basins are wide.
        magnitudes: Whether the values span decades, and many variables may, as in a curve fit.
        samples: The points that the surrogate has chosen, with their values.
        known: The first population, if an earlier run paid for some of it.
        bottom: The point and the value at the end of the first descent.
        bowl: The bottom and the covariance of a quadratic trend, if the values follow one.
        bowl_searched: Whether CMA-ES's first run has ended.
        outdone: Whether differential evolution has given up, or has ended above the best value.
        unfinished: A descent that has reached the best point, and could go further.
        dilation: The lowest of the descents by dilation that have stopped.
        population: The latest run of CMA-ES.
    """

    def __init__(
        self, box: Box, values: Array, size: int, descends: bool, models: bool, dilates: bool
    ) -> None:
        self.box, self.size, settings, horizon = box, size, box.settings, box.search.horizon
        self.moves: set[str] = set()
        self.first_values = np.sort(values)
        self.descends = descends and len(box.real) > 0 and not box.search.noisy
        self.gauges = self.descends and Gauge.affordable(box) and not box.squares
        self.small_budget = horizon <= settings.small_budget * box.dim
        suits_model = horizon <= max(_SCARCE, settings.model_budget * box.dim)
        self._may_model = models and box.dim <= box.settings.most_for_a_model
        self.models = self._may_model and self.small_budget and suits_model
        plain = not (box.has_equalities or len(box.integer) or self.small_budget)
        roomy = horizon > settings.dilation_budget * box.dim**2
        self.may_dilate = dilates and self.descends and plain and roomy
        self.dilates = self.may_dilate and not box.constrained
        self.discrete = bool(2 * np.count_nonzero(box.grain > 1 / settings.few_values) > box.dim)
        self.separable = self.sloped = self.stalls = self._blind = False
        self.samples: list[tuple[Array, float]] = []
        self.known: Array | None = None
        self.bottom: tuple[Array, float] | None = None
        self.bowl: tuple[Array, Array] | None = None
        self.unfinished: Local | None = None
        self.dilation: Dilation | None = None
        self.population: CMARun | None = None
        self._ends: deque[float] = deque(maxlen=settings.remembered_minima)
        self._typical = -np.inf  # of the ends
        self.wide = self.magnitudes = self.bowl_searched = self.outdone = False
        self._logarithms = Logarithms(box)

    @property
    def lead(self) -> str:
        """The option of the move that gets most of the budget. This is the policy of `auto`."""
        box = self.box
        if self.discrete:
            return "differences"
        ample = box.search.horizon >= box.settings.ample_budget * box.dim
        if self._blind or (self.bowl and not (self.bowl_searched and ample)):
            return "strategy"
        fit = self.magnitudes and self.smooth
        if self.small_budget or fit or (box.has_equalities and self.descends):
            return "jumps"
        if self.outdone and self.smooth and not ample:
            return "jumps"
        return "differences" if "differences" in self.moves and not self.outdone else "strategy"

    @property
    def surrogate_points(self) -> int:
        """How many of this run's points a surrogate may choose."""
        return surrogate_points(self.box.dim, self.box.search.horizon)

    @property
    def surveyed(self) -> bool:
        """Whether a surrogate has so much of the run that no other move need survey the box."""
        search = self.box.search
        return search.surrogate is not None and 3 * self.surrogate_points >= search.horizon

    @property
    def smooth(self) -> bool:
        """Whether descents run, and reach the bottom of their basins."""
        return self.descends and not self.stalls

    @property
    def may_model(self) -> bool:
        """Whether a descent may use a model. Its steps take long to work out, so only early."""
        box = self.box
        return self._may_model and box.search.nfev < box.settings.modelled_budget * box.dim

    @property
    def hop_share(self) -> float:
        """The share of the budget that hopping from the best point deserves."""
        settings = self.box.settings
        if self.lead == "jumps" or self.magnitudes or self.outdone:
            return settings.lead_share / (1 + settings.sweep_part)
        return settings.wide_hop_share if self.wide and not self.bowl else settings.hop_share

    def scale(self, doubt: float) -> Logarithms | None:
        """Logarithms, with the chance that the best point's coordinates give them; or else None.

        The even scale keeps a chance of at least `doubt`. In a curve fit, logarithms keep a few
        times that, because a poor minimum says little about the sizes at the best one. Under
        equalities there are none, since logarithms would bend even a linear one.
        """
        if not len(self._logarithms.axes) or self.box.has_equalities:
            return None
        chance = 1 / (1 + np.exp(-self._logarithms.odds(self.box.best)))
        least = self.box.settings.magnitude_doubt * doubt * self.magnitudes
        likely = self.box.rng.random() < min(max(chance, least), 1 - doubt)
        return self._logarithms if likely else None

    def best(self, scale: Logarithms | None) -> Array:
        """The best point, on that scale."""
        return self.box.best if scale is None else scale.compress(self.box.best)

    def slack(self) -> float:
        """Values that differ by less than this count as one minimum."""
        gap = self._typical - self.box.best_value
        return self.box.settings.same_minimum * gap if 0 < gap < INFEASIBLE else 0.0

    def settle(self, run: SearchRun) -> Local | None:
        """A short descent of the real variables from the best integers that the run has found."""
        if not (self.descends and run.best_value < np.inf):
            return None
        settings = self.box.settings
        descent = descend(self.box, run.best, settings.nearby_reach)
        descent.allowance = settings.settling_steps * (len(self.box.real) + settings.step_overhead)
        return descent

    def note(self, run: SearchRun) -> None:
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
        """Take a descent that has stopped. A short one counts only if it was first, or faded."""
        settings = self.box.settings
        self.sloped = self.sloped or len(run.slopes or ()) >= settings.sloping_steps
        least = settings.telling_steps * (not first) if run.done else settings.telling_unended_steps
        if run.slopes is not None and (len(run.slopes) >= least or (run.done and run.faded)):
            self.stalls = self._blind or run.stalls

    def note_first(self, run: Local) -> None:
        """Take the first descent. How far it went and fell shows what kind of problem this is."""
        box, settings = self.box, self.box.settings
        self.bottom = run.best, run.best_value
        self.wide = run.travel > settings.far_travel
        heights = self.first_values[measured(self.first_values)] - box.best_value
        if len(heights) and len(self._logarithms.axes) >= settings.magnitude_part * box.dim:
            part = heights[0] / heights[-1]
            self.magnitudes = bool(settings.magnitude_gain < part < 1 / settings.magnitude_range)
