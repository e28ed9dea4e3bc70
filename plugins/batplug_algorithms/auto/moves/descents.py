"""Descents from the best point: at the start, after another move has gained, and at the end."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.local import Gauge, Local, ModelDescent, NoiseSurvey, descend
from batplug_algorithms.strategies.runs import SearchRun

_LEAST_REACH = 1e-6  # as an earlier run's best points may be one gradient's probes


class Descents(Move):
    """It also takes over any descent that has reached the best point without having ended.

    It surveys the noise before its first descent, and again where one ends. If the noise there is
    not what was assumed, the descent goes on or begins anew. It gauges the variables' scales at
    the user's point and where a descent ends, and begins anew if those were far off.
    """

    option = "descent"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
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

    def applies(self) -> bool:
        return self.findings.descends

    def share(self) -> float:
        return self.settings.descent_part * self.findings.hop_share

    def urgent(self) -> bool:
        return self._opening or self._closing()

    def begin(self) -> SearchRun | None:
        box, findings = self.box, self.findings
        if self._start is None:
            self._start = self._origin()
            self._guessed = not np.array_equal(self._start[0], box.best)
            if findings.gauges and box.search.guess is not None:
                return Gauge(box, *self._start, blind=False)
            if self._surveys():
                return NoiseSurvey(box, *self._start)
        run, findings.unfinished = findings.unfinished, None
        if run is None or (self._closing() and run.best_value > box.best_value):
            if not (self._opening or box.best_value < self._polished):
                return None
            run = self._descend(*self._start) if self._opening else self._descend(box.best)
            if self._sizes is not None:  # they may not hold here
                self._next_gauge = 0
        run.allowance, run.coarse = self._cost(box.settings.turn_steps), 0.0
        if self._opening:
            run.allowance, self._first = self._cost(box.settings.opening_steps), run
        return run

    def follow(self, run: SearchRun) -> SearchRun | None:
        if isinstance(run, Gauge):
            return self._open(run) if self._gauged is None else self._rescale(self._gauged, run)
        if isinstance(run, NoiseSurvey):
            return self.begin() if self._ended is None else self._revise(self._ended, run)
        assert isinstance(run, Local) and self._start is not None
        if self._opening and not run.done and (more := self._extension(run)):
            run.allowance = more
            return run
        if run.done and self._doubts(run):
            self._ended, self._surveyed = run, run.best_value
            return NoiseSurvey(self.box, run.best, self._start[1])
        return self._review(run)

    def _open(self, gauge: Gauge) -> SearchRun | None:
        """What follows the gauge at the user's point."""
        assert self._start is not None
        if gauge.surprised:
            self._start, self._sizes = (self._start[0], gauge.sizes), gauge.sizes
        return NoiseSurvey(self.box, *self._start) if self._surveys() else self.begin()

    def _review(self, run: Local) -> Gauge | None:
        """A gauge where a descent has ended, at ever longer intervals while they change nothing."""
        box = self.box
        due = self.findings.gauges and box.search.nfev >= self._next_gauge and not box.noise.rough
        if due and run.done and run.best_value <= box.best_value < np.inf:
            self._gauged, self._next_gauge = run, 2 * box.search.nfev
            return Gauge(box, box.best, box.span, blind=True)
        self._leave(run)
        return None

    def _rescale(self, run: Local, gauge: Gauge) -> Local | None:
        """The descent that goes on from one that has ended, if its scales were wrong."""
        unusual = gauge.surprised or self._sizes is not None
        self._sizes = gauge.sizes if gauge.surprised else None
        if not (unusual and gauge.corrects(run.sizes)):
            self._leave(run)
            return None
        if (gauge.sizes > self.box.span).any():  # a long way may show other variables' effects
            self._next_gauge = 0
        self._doubted = self._doubted or run
        return self._anew(run)

    def _anew(self, run: Local) -> Local:
        """A descent from the best point, in this one's place."""
        anew = self._descend(self.box.best)
        anew.allowance = max(run.allowance, self._cost(self.box.settings.opening_steps))
        self._first = anew if run is self._first else self._first
        return anew

    def _cost(self, steps: int) -> int:
        """The evaluations that so many steps take."""
        return steps * (self.box.dim + self.box.settings.step_overhead)

    def _surveys(self) -> bool:
        """Whether the noise is worth measuring. A model takes no differences, and does without."""
        return self.box.constrained or not self.findings.models

    def _doubts(self, run: Local) -> bool:
        """Whether noise may have ended a descent. Smooth values are surveyed after only one."""
        box = self.box
        if not (self._surveys() and run.best_value < np.inf):
            return False
        moved = self._surveyed - run.best_value > box.settings.clearance * run.noise
        return self._ended is None or (box.noise.rough and moved)

    def _revise(self, run: Local, survey: NoiseSurvey) -> SearchRun | None:
        """The descent that goes on from one that has ended, now that the noise there is known."""
        if survey.lower and not survey.higher:
            run.resume()
            return run
        return self._anew(run) if survey.higher else self._review(run)

    def _leave(self, run: Local) -> None:
        """Report a descent that has stopped. If the user's start has led nowhere, open again."""
        findings, box = self.findings, self.box
        if self._guessed and run.best_value > box.best_value:
            findings.note(run)
            self._start, self._extensions, self._guessed = (box.best, box.span), 0, False
            self._sizes = self._doubted = None
            return
        self._guessed = False
        telling = self._telling(run)
        findings.note_slopes(telling, first=run is self._first and not findings.separable)
        if self._opening:
            findings.note(run)
            if not findings.separable and run.best_value < np.inf:
                findings.note_first(telling)
        elif not run.done:
            findings.unfinished = findings.unfinished or run
        if run.done:
            self._polished = min(self._polished, run.best_value)
        self._opening = False

    def _telling(self, run: Local) -> Local:
        """The descent that shows what the problem is like. One in the last digits shows nothing."""
        doubted, self._doubted = self._doubted, None
        if doubted is None:
            return run
        whole = self.findings.first_values[0] - run.best_value
        gain = doubted.best_value - run.best_value
        return run if gain > self.settings.dwindled * whole else doubted

    def _extension(self, run: Local) -> float:
        """The evaluations that the first descent may add before the other moves have their turn.

        After its opening steps it goes on, unless it has been caught near a random start, as among
        ripples. It goes on once more if it is then in its last digits.
        """
        box, findings, settings = self.box, self.findings, self.box.settings
        if self._guessed and run.best_value > box.best_value and not box.constrained:
            return 0.0
        self._extensions += 1
        if self._extensions > 1:
            finishing = self._extensions == 2 and run.converged and not run.stalls
            return settings.finishing_part * box.room if finishing else 0.0
        near = findings.separable or box.search.x0 is not None
        if near or findings.small_budget or box.constrained or run.travel > settings.far_travel:
            most = max(settings.opening_evaluations * box.dim, settings.opening_part * box.room)
            return most - settings.opening_steps * box.dim
        return 0.0

    def _closing(self) -> bool:
        box, settings = self.box, self.box.settings
        kept = min(self._cost(settings.closing_steps), settings.finishing_part * box.search.horizon)
        return box.room < kept and not self.findings.models

    def _descend(self, start: Array, sizes: Array | None = None) -> Local:
        """A new descent. The first one has `sizes`, and may have far to go."""
        box, findings, settings = self.box, self.findings, self.box.settings
        model = not box.constrained and (
            findings.models or (findings.may_model and box.noise.rough)
        )
        reach = settings.noisy_reach if box.noise.rough else settings.polishing_reach
        if sizes is not None and not findings.separable:
            reach = settings.first_model_reach if model else settings.first_reach
        if np.array_equal(start, box.best):
            self._polished = box.best_value
        scale = findings.scale(doubt=0.0) if self._sizes is None and not findings.samples else None
        if scale is not None:
            start, sizes = scale.compress(start), None
        elif sizes is None:
            sizes = self._sizes
        run = descend(box, start, reach, scale, sizes, model)
        run.initial_scaling = settings.polishing_scaling
        if findings.samples and isinstance(run, ModelDescent):
            run.recall(*map(np.array, zip(*findings.samples, strict=True)))
            if self._opening and findings.known is not None:  # go on at the earlier run's scale
                gaps = np.linalg.norm((findings.known[:, box.real] - run.x) / run.sizes, axis=1)
                run.reach = min(run.reach, max(float(np.median(gaps)), _LEAST_REACH))
        return run

    def _origin(self) -> tuple[Array, Array]:
        """Where the first descent begins, and how far each variable is expected to move.

        The user's point is a better guess than a random one that happens to be lower, unless a
        scan has found the minimum. From there, a variable is expected to move in proportion to its
        own size.
        """
        box, x0 = self.box, self.box.search.guess
        if x0 is None or (self.findings.separable and not np.array_equal(box.encode(x0), box.best)):
            return box.best, box.span
        sizes = box.settings.start_sizes * np.maximum(np.abs(x0), 1.0)
        return box.encode(x0), np.minimum(box.span, sizes / box.sides)
