"""Descents from the best point: at the start, after another move has gained, and at the end."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from batplug import Array
from batplug_algorithms.auto.descending import (
    FIRST_REACH,
    OPENING_STEPS,
    POLISHING_REACH,
    POLISHING_SCALING,
    START_SIZES,
    prefers_model,
    with_slopes,
)
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.hop import cost
from batplug_algorithms.strategies.local import Gauge, Local, ModelDescent, NoiseSurvey, descend
from batplug_algorithms.strategies.local.local import DWINDLED
from batplug_algorithms.strategies.runs import Box, SearchRun, measured
from batplug_algorithms.strategies.runs.logarithms import Logarithms
from batplug_algorithms.strategies.runs.noise import CLEARANCE

_FIRST_MODEL_REACH = 0.3  # the first step of a first descent on a model, in sizes
_NOISY_REACH = 0.03  # the first step from a point that is already good, under noise
_TURN_STEPS = 4  # that a descent takes in one turn
_OPENING_BUDGET, _OPENING_PART = 100, 0.1  # the first may have so many times D, or this of the rest
_CLOSING_STEPS = 25  # that are kept for the last descent
_FINISHING_PART = 0.125  # the most of the budget for the last digits of the first, or for the last
_FAR_TRAVEL = 0.1  # a descent has travelled far if a typical variable has moved this many sides
_FIT_VARIABLES = 0.33  # a curve fit has at least this part of its variables on one side of zero
_FIT_HEIGHTS = 1e-6, 1 / 7  # its lowest first point's height above the best, over its highest's
_LEAST_REACH = 1e-6  # as an earlier run's best points may be one gradient's probes


class Descents(Move):
    """It also takes over any descent that has reached the best point without having ended.

    It surveys the noise before its first descent, and again where one ends. If the noise there is
    not what was assumed, the descent goes on or begins anew. It gauges the variables' scales at
    the user's point and where a descent ends, and begins anew if those were far off.
    """

    name, option = "descents", "descent"
    polishes = True

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        self._opening = True
        self._first: Local | None = None
        self._extensions = 0
        self._start: tuple[Array, Array] | None = None  # and the sizes, for the first descent
        self._guessed = False  # whether that is the user's point, though another one was lower
        self._ended: Local | None = None  # the descent that the latest survey follows
        self._surveyed = np.inf  # the best value at that time
        self._polished = np.inf  # the best value when the last of these descents ended
        self._sizes: Array | None = None  # those of the latest gauge, if it was surprised
        self._gauged: Local | None = None  # the descent that the latest gauge follows
        self._doubted: Local | None = None  # the one whose work a rescaled descent is checking
        self._next_gauge = 0  # the evaluations after which another is worth its cost

    def applies(self, traits: Traits) -> bool:
        return traits.descends

    def probes(self, traits: Traits) -> bool:
        return self._opening

    def finishes(self, traits: Traits) -> bool:
        box = self.box
        kept = min(cost(box, _CLOSING_STEPS), _FINISHING_PART * box.search.horizon)
        return box.room < kept and not prefers_model(box, traits)

    def begin(self, traits: Traits) -> SearchRun | None:
        box = self.box
        if self._start is None:
            self._start = self._origin(traits)
            self._guessed = not np.array_equal(self._start[0], box.best)
            if self._gauges() and box.search.guess is not None:
                return Gauge(box, *self._start, blind=False)
            if self._surveys(traits):
                return NoiseSurvey(box, *self._start)
        if self._opening:
            self._first = self._descend(traits, *self._start)
            self._first.allowance = cost(box, OPENING_STEPS)
            return self._first
        run = self.minima.unfinished
        if run is None or run.done or (self.finishes(traits) and run.best_value > box.best_value):
            if not box.best_value < self._polished:
                return None
            run = self._descend(traits, box.best)
            if self._sizes is not None:  # they may not hold here
                self._next_gauge = 0
        run.allowance, run.coarse = cost(box, _TURN_STEPS), 0.0
        return run

    def follow(self, run: SearchRun, traits: Traits) -> SearchRun | Traits:
        if isinstance(run, Gauge) and self._gauged is not None:
            return self._rescale(self._gauged, run, traits)
        if isinstance(run, Gauge):
            return self._open(run, traits)
        if isinstance(run, NoiseSurvey) and self._ended is not None:
            return self._revise(self._ended, run, traits)
        if isinstance(run, NoiseSurvey):
            return traits
        assert isinstance(run, Local) and self._start is not None
        if self._opening and not run.done and (more := self._extension(run, traits)):
            run.allowance = more
            return run
        if run.done and self._doubts(run, traits):
            self._ended, self._surveyed = run, run.best_value
            return NoiseSurvey(self.box, run.best, self._start[1])
        return self._review(run, traits)

    def _open(self, gauge: Gauge, traits: Traits) -> SearchRun | Traits:
        """What follows the gauge at the user's point."""
        assert self._start is not None
        if gauge.surprised:
            self._start, self._sizes = (self._start[0], gauge.sizes), gauge.sizes
        return NoiseSurvey(self.box, *self._start) if self._surveys(traits) else traits

    def _review(self, run: Local, traits: Traits) -> Gauge | Traits:
        """A gauge where a descent has ended, at ever longer intervals while they change nothing."""
        box = self.box
        due = self._gauges() and box.search.nfev >= self._next_gauge and not box.noise.rough
        if due and run.done and run.best_value <= box.best_value < np.inf:
            self._gauged, self._next_gauge = run, 2 * box.search.nfev
            return Gauge(box, box.best, box.span, blind=True)
        return self._leave(run, traits)

    def _rescale(self, run: Local, gauge: Gauge, traits: Traits) -> Local | Traits:
        """The descent that goes on from one that has ended, if its scales were wrong."""
        unusual = gauge.surprised or self._sizes is not None
        self._sizes = gauge.sizes if gauge.surprised else None
        if not (unusual and gauge.corrects(run.sizes)):
            return self._leave(run, traits)
        if (gauge.sizes > self.box.span).any():  # a long way may show other variables' effects
            self._next_gauge = 0
        self._doubted = self._doubted or run
        return self._anew(run, traits)

    def _anew(self, run: Local, traits: Traits) -> Local:
        """A descent from the best point, in this one's place."""
        anew = self._descend(traits, self.box.best)
        anew.allowance = max(run.allowance, cost(self.box, OPENING_STEPS))
        self._first = anew if run is self._first else self._first
        return anew

    def _gauges(self) -> bool:
        """Whether scales are worth measuring. A Gauss–Newton descent sees to that itself."""
        return Gauge.affordable(self.box) and not self.box.squares

    def _surveys(self, traits: Traits) -> bool:
        """Whether the noise is worth measuring. A model takes no differences, and does without."""
        return self.box.constrained or not prefers_model(self.box, traits)

    def _doubts(self, run: Local, traits: Traits) -> bool:
        """Whether noise may have ended a descent. Smooth values are surveyed after only one."""
        if not (self._surveys(traits) and run.best_value < np.inf):
            return False
        moved = self._surveyed - run.best_value > CLEARANCE * run.noise
        return self._ended is None or (self.box.noise.rough and moved)

    def _revise(self, run: Local, survey: NoiseSurvey, traits: Traits) -> SearchRun | Traits:
        """The descent that goes on from one that has ended, now that the noise there is known."""
        if survey.lower and not survey.higher:
            run.resume()
            return run
        return self._anew(run, traits) if survey.higher else self._review(run, traits)

    def _leave(self, run: Local, traits: Traits) -> Traits:
        """Report a descent that has stopped. If the user's start has led nowhere, open again."""
        box = self.box
        if self._guessed and run.best_value > box.best_value:
            self._start, self._extensions, self._guessed = (box.best, box.span), 0, False
            self._sizes = self._doubted = None
            return traits
        telling = self._telling(run, traits)
        traits = with_slopes(traits, telling, first=run is self._first and not traits.separable)
        if self._opening and not traits.separable and run.best_value < np.inf:
            traits = self._with_first(telling, traits)
        if run.done:
            self._polished = min(self._polished, run.best_value)
        self._opening = self._guessed = False
        return replace(traits, descended=True)

    def _with_first(self, run: Local, traits: Traits) -> Traits:
        """How far the first descent went and fell shows what kind of problem this is."""
        box, values, (least, most) = self.box, traits.first_values, _FIT_HEIGHTS
        heights = values[measured(values)] - box.best_value
        signed = len(heights) > 0 and len(Logarithms(box).axes) >= _FIT_VARIABLES * box.dim
        return replace(
            traits,
            bottom=(run.best, run.best_value),
            wide=run.travel > _FAR_TRAVEL,
            magnitudes=signed and bool(least < heights[0] / heights[-1] < most),
        )

    def _telling(self, run: Local, traits: Traits) -> Local:
        """The descent that shows what the problem is like. One in the last digits shows nothing."""
        doubted, self._doubted = self._doubted, None
        if doubted is None:
            return run
        whole = traits.first_values[0] - run.best_value
        return run if doubted.best_value - run.best_value > DWINDLED * whole else doubted

    def _extension(self, run: Local, traits: Traits) -> float:
        """The evaluations that the first descent may add before the other moves have their turn.

        After its opening steps it goes on, unless it has been caught near a random start, as among
        ripples. It goes on once more if it is then in its last digits.
        """
        box = self.box
        if self._guessed and run.best_value > box.best_value and not box.constrained:
            return 0.0
        self._extensions += 1
        if self._extensions > 1:
            finishing = self._extensions == 2 and run.converged and not run.stalls
            return _FINISHING_PART * box.room if finishing else 0.0
        near = traits.separable or box.search.x0 is not None
        if near or traits.small_budget or box.constrained or run.travel > _FAR_TRAVEL:
            most = max(_OPENING_BUDGET * box.dim, _OPENING_PART * box.room)
            return most - OPENING_STEPS * box.dim
        return 0.0

    def _descend(self, traits: Traits, start: Array, sizes: Array | None = None) -> Local:
        """A new descent. The first one has `sizes`, and may have far to go."""
        box = self.box
        model = not box.constrained and prefers_model(box, traits, rough=box.noise.rough)
        reach = _NOISY_REACH if box.noise.rough else POLISHING_REACH
        if sizes is not None and not traits.separable:
            reach = _FIRST_MODEL_REACH if model else FIRST_REACH
        if np.array_equal(start, box.best):
            self._polished = box.best_value
        scale = (
            self.draw_scale(traits, doubt=0.0)
            if self._sizes is None and not traits.samples
            else None
        )
        if scale is not None:
            start, sizes = scale.compress(start), None
        elif sizes is None:
            sizes = self._sizes
        run = descend(box, start, reach, scale, sizes, model)
        run.initial_scaling = POLISHING_SCALING
        if traits.samples and isinstance(run, ModelDescent):
            run.recall(*map(np.array, zip(*traits.samples, strict=True)))
            if self._opening and traits.known is not None:  # go on at the earlier run's scale
                gaps = np.linalg.norm((traits.known[:, box.real] - run.x) / run.sizes, axis=1)
                run.reach = min(run.reach, max(float(np.median(gaps)), _LEAST_REACH))
        return run

    def _origin(self, traits: Traits) -> tuple[Array, Array]:
        """Where the first descent begins, and how far each variable is expected to move.

        The user's point is a better guess than a random one that happens to be lower, unless a
        scan has found the minimum. From there, a variable is expected to move in proportion to its
        own size.
        """
        box, x0 = self.box, self.box.search.guess
        if x0 is None or (traits.separable and not np.array_equal(box.encode(x0), box.best)):
            return box.best, box.span
        sizes = START_SIZES * np.maximum(np.abs(x0), 1.0)
        return box.encode(x0), np.minimum(box.span, sizes / box.sides)
