"""Sequential quadratic programming on forward differences (Nocedal and Wright 2006, ch. 18)."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local import subproblem
from batplug_algorithms.strategies.local.curvature import Curvature, slopes
from batplug_algorithms.strategies.local.discontinuity import Discontinuity, Lookout
from batplug_algorithms.strategies.local.local import Local
from batplug_algorithms.strategies.runs import EPSILON, Box, measured

_LONGEST_PROBE = 3e-8  # the longest difference on exact values, in sizes
_SHORTEST_PROBE = 1e-9  # the shortest difference, in sizes
_PROBE_OF_STEP = 1e-3  # a difference on exact values, as a share of the last step
_PRICE_MARGIN = 1.5  # the least price of a violation, in multipliers
_SUFFICIENT_FALL = 0.05  # a step is accepted if the merit falls by this share of what was promised
_LEAST_CUT = 0.05  # the least share of a failed step that is tried next
_MOST_TRIALS = 10  # the trials in one line search
_MOST_CORRECTIONS = 3  # the corrections of one step for the constraints' curvature
_BENT = 0.9  # a step is corrected if it removes under this share of the violation that it should
_CORRECTION_GAIN = 0.5  # a step is corrected again if its violation has fallen to this share
_LONGEST_CORRECTION = 2.0  # the longest corrected step, as a multiple of the plain one
_MOST_GROWTH = 10.0  # the greatest factor by which one step rescales the inverse Hessian
_TIMID = 0.8  # a step was too short if the merit fell by this share of what its slope promised
_BOLDER = 3.0  # what the inverse Hessian is then multiplied by, at least
_NEARLY_FEASIBLE = 1e-4  # a point is all but feasible within this distance of its limits, in sizes
_APPROACH_STEPS = 8  # the steps over which the approach to a feasible point is judged
_APPROACH_GAIN = 0.9  # an approach ends unless its steps bring the violation below this share
_MOST_RESTARTS = 2  # how often a failed step may lead to a new start without the curvature
_RESTART_REACH = 0.01  # the first step after the curvature has been forgotten, in sizes
_MOST_RESTORATIONS = 5  # the steps back to the feasible side at the end
_LAST_ROOM = 20  # the evaluations that are kept for those as the budget ends
_CENTRING = 0.9  # how far into their tolerances steps aim, until a feasible point is known
_OVERSHOOT = 0.1  # a step back aims past the limit by this share of the violation
_OVERSHOOT_GROWTH = 3.0  # what each step back multiplies the overshoot by
_MARGIN_ROUNDINGS = 4.0  # how far inside a limit a step stays, in roundings
_KINK_SHARPNESS = 20.0  # only a step this many times shorter than a size shows a kink
_KINK_COSINE = 0.7  # a constraint has a kink if its normals turn to below this cosine
_KINK_COUNT = 3  # the steps that must show a kink in a constraint

DAMPING = 0.2
"""The least share of the model's curvature that an update leaves along a step (Powell 1978)."""


class SQP(Local):
    """A descent that slides along its constraints, and ends on their feasible side.

    Each step minimises a quadratic model of the Lagrangian within the linearised constraints. A
    step is accepted if it lowers the *merit*: the objective plus a price for each violation.
    """

    def __init__(self, box: Box, start: Array, reach: float, sizes: Array) -> None:
        super().__init__(box, start, reach, sizes)
        self._unit = 0.0  # the objective is divided by this, so that its scale does not matter
        self._prices: Array | float = 0.0
        self._trial: Array | None = None
        self._restorations = self._restarts = self._turns = 0
        self._violations: deque[float] = deque(maxlen=_APPROACH_STEPS)
        self._left_over = np.inf  # the violation before the latest step back
        self._timid = False  # whether the latest step was whole, and met next to no curvature
        self._has_neared = False  # whether it has been at a point that is all but feasible
        self.slopes: list[float] = []
        self._discontinuity: Discontinuity | None = None
        self._lookout = Lookout(box)
        self._forget()

    def propose(self) -> Array:
        if self._discontinuity is not None:
            return self._discontinuity.points
        if self._trial is not None:
            return self._trial[None]
        return self._probes()

    def resume(self) -> None:
        super().resume()
        self._trial, self._restorations, self._restarts = None, 0, 0

    def receive(self, points: Array, values: Array, table: Array | None) -> None:
        assert table is not None
        if self._discontinuity is not None:
            self._fence(self._discontinuity, table[:, 0])
        elif self._trial is None:
            self._measure(points, table)
        elif self._restorations:
            self.x, self._row = points[0], table[0]
            self._finish()
        else:
            self._judge(points[0], table[0])

    def _forget(self) -> None:
        self._clear_curvature()
        self._last: tuple[Array, Array, Array] | None = None
        self._scaled = False
        self._probe = _LONGEST_PROBE
        self._unit, self._prices = 0.0, 0.0

    def _clear_curvature(self) -> None:
        self._curvature = Curvature(self.sizes, self.low, self.high)

    def _probes(self) -> Array:
        """The points for the differences."""
        extent = self._curvature.extent
        return self._curvature.probes(self.x, self._probe_length(extent) / extent)

    def _probe_length(self, extent: float) -> float:
        """The length of a difference in sizes, where a step of unit curvature is `extent` long."""
        if not self.box.noise.rough:
            return self._probe
        if self._last is None:
            return max(self._probe, self.noisy_probe(None))
        levels = self.box.noise.levels(self._row)
        levels[0] /= self._unit
        return max(self._probe, self.noisy_probe(float(levels @ self._last[2]) * extent**2))

    def _measure(self, points: Array, table: Array) -> None:
        """Take the values at those points."""
        self.x, self._row = points[0], table[0]
        jacobian = slopes(points[1:] - points[0], table[1:] - table[0])
        if jacobian is not None:
            self._lookout.measured(points, table[:, 0], jacobian[:, 0].copy())
        self._plan(jacobian, self._curvature.at_bound)

    def _plan(self, jacobian: Array | None, at_bound: Any) -> None:
        """Take the slopes of the objective and the constraints, and plan the next step."""
        first = not self._violations
        if jacobian is None:
            self.done = first
            return None if first else self._finish()
        self._unit = self._unit or math.hypot(*jacobian[:, 0] * self.sizes) / self.reach or 1.0
        jacobian[:, 0] /= self._unit
        self._jacobian = jacobian
        if self._last is not None:
            x, old, weights = self._last
            self._learn(self.x - x, (jacobian - old) @ weights)
            self._note_turns(self.x - x, old, weights[1:] > 0)
        solved = self._solve(self._row[1:], jacobian[:, 0])
        if solved is None:
            return self._retry()
        self._step, multipliers = solved
        self._last = self.x, jacobian, np.append(1.0, multipliers)
        self.slopes.append(float(np.abs(jacobian @ self._last[2]) @ ~at_bound) * self._unit)
        least = _PRICE_MARGIN * multipliers
        self._prices = np.maximum(least, (self._prices + least) / 2)  # as in Powell (1978)
        self._merit = self._merit_of(self._row)
        self.arrive(self.x, self._merit * self._unit)
        change = self._step @ jacobian
        change[0] *= self._unit
        self._promise = self._merit - self._merit_of(self._row + change)
        if self._stuck() or not self._promise > 2 * EPSILON * abs(self._merit):
            return self._finish()
        self._length = min(1.0, self.longest_step(self._step))
        self._trials, self._corrections, self._excess = 0, 0, np.inf
        self._trial = self.clip(self.x + self._length * self._step)
        return None

    def _note_turns(self, step: Array, old: Array, active: Any) -> None:
        """Count the steps over which an active constraint has turned too sharply to be smooth."""
        sizes = self.sizes
        length = np.abs(step / sizes).max()
        if self.box.kinked_constraint or length * _KINK_SHARPNESS > 1 or not active.any():
            return
        before, after = (each[:, 1:].T[active] * sizes for each in (old, self._jacobian))
        cosines = np.vecdot(before, after) / np.sqrt(
            np.vecdot(before, before) * np.vecdot(after, after)
        )
        self._turns += bool((cosines < _KINK_COSINE).any())
        self.box.kinked_constraint = self._turns >= _KINK_COUNT

    def _stuck(self) -> bool:
        """Whether it has settled, or stopped short of its first feasible point."""
        norms = np.sqrt(self.sizes**2 @ self._jacobian[:, 1:] ** 2)
        violations = self._violations
        violations.append(float(np.fmax(self._row[1:] / norms, 0.0).sum()))
        self._has_neared = self._has_neared or violations[-1] < _NEARLY_FEASIBLE
        if self._has_neared:
            return self.settled()
        judged = len(violations) == violations.maxlen
        return judged and min(violations) > _APPROACH_GAIN * violations[0]

    def _solve(
        self, limits: Array, slope: Array, inside: float = 0.0
    ) -> tuple[Array, Array] | None:
        """The step to the model's minimum, and each constraint's multiplier."""
        factor, gradients = self._curvature.directions(), self._jacobian[:, 1:]
        rows = np.vstack([(factor @ gradients).T, factor.T, -factor.T])
        room = np.concatenate([self._room(limits, inside), self.high - self.x, self.x - self.low])
        solved = subproblem.solve(factor @ slope, rows, room, len(limits))
        return None if solved is None else (solved[0] @ factor, solved[1][: len(limits)])

    def _room(self, limits: Array, inside: float) -> Array:
        """How far each constraint may rise, less 1 + `inside` margins for rounding."""
        rounding = EPSILON * (np.abs(self.x) @ np.abs(self._jacobian[:, 1:]))
        room = -limits - _MARGIN_ROUNDINGS * rounding * (1 + inside)
        # Aimed at the edge of an equality's tolerance, steps would never quite get inside.
        return room if measured(self.box.best_value) else room - _CENTRING * self.box.tolerances

    def _merit_of(self, row: Array) -> float:
        merit = row[0] / self._unit + np.sum(self._prices * np.maximum(row[1:], 0.0))
        return float(np.fmin(merit, np.inf))

    def _judge(self, point: Array, row: Array) -> None:
        """Accept the trial point, or correct it for the constraints' curvature, or shorten it."""
        rise, fall = self._merit_of(row) - self._merit, self._length * self._promise
        if rise < -_SUFFICIENT_FALL * fall:
            self._timid = not self._trials and rise < -_TIMID * fall
            moved = np.abs((point - self.x) / self.sizes).max()
            probe = max(_PROBE_OF_STEP * moved, _SHORTEST_PROBE)
            self.x, self._trial, self._probe = point, None, min(probe, _LONGEST_PROBE)
            if self._out_of_time() and (row[1:] > 0).any():
                self._row = row
                self._finish()
            return
        self._discontinuity = self._lookout.failed(point, row[0], self._length)
        if self._discontinuity is not None:
            return
        self._trials += 1
        penalty = rise - (row[0] - self._row[0]) / self._unit
        excess = float(np.sum(self._prices * np.maximum(row[1:], 0.0)))
        bent = not penalty < -_BENT * self._length * (self._merit - self._row[0] / self._unit)
        shrinking = excess < _CORRECTION_GAIN * self._excess
        if bent and shrinking and self._corrections < _MOST_CORRECTIONS:
            limits = row[1:] - (point - self.x) @ self._jacobian[:, 1:]
            limits -= (1 - self._length) * self._row[1:]  # what a short step is to leave
            slope = self._length * self._jacobian[:, 0]
            solved = self._solve(limits, slope) if (row[1:] > 0).any() else None
            longest = _LONGEST_CORRECTION * self._length * np.abs(self._step).max()
            if solved is not None and np.abs(solved[0]).max() < longest:
                self._corrections, self._excess = self._corrections + 1, excess
                self._trial = self.clip(self.x + solved[0])
                return
        if self._trials >= _MOST_TRIALS:
            self._retry()
            return
        self._length *= min(max(fall / (2 * (rise + fall)), _LEAST_CUT), 0.5)
        self._corrections, self._excess = 0, np.inf
        self._trial = self.clip(self.x + self._length * self._step)

    def _out_of_time(self) -> bool:
        """Whether more slopes would leave no room to step back inside."""
        kept = min(_LAST_ROOM, len(self.x))
        return self.box.room <= len(self.x) + kept

    def _fence(self, jump: Discontinuity, values: Array) -> None:
        """Go on with the search for a jump. Once it is found, it is one more bound."""
        jump.tell(values)
        if len(jump.points):
            return
        self._discontinuity = self._trial = self._last = None
        if jump.axis is not None:
            (self.high if jump.far > jump.near else self.low)[jump.axis] = jump.near
            self.x, self._lookout = self.clip(self.x), Lookout(self.box)
            self._forget()
            self.resume()
        elif jump is self._lookout.crossed:
            self._lookout.crossed, self.done = None, True
        else:
            self._lookout.misled = True
            self._recent.clear()

    def _learn(self, step: Array, change: Array) -> None:
        """The BFGS update, damped so that the model stays convex (Powell 1978)."""
        factor = self._curvature.directions()
        whitened = slopes(factor.T, step)
        expected = None if whitened is None else slopes(factor, whitened)
        if expected is None or not step @ expected > 0:
            return
        curvature, modelled, growth = float(step @ change), float(step @ expected), 1.0
        if curvature > 0:
            ratio = float(curvature / (change @ self._curvature.inverse @ change))
            wanted = max(ratio, 1.0) if self._scaled else modelled / curvature
            growth = min(wanted, _MOST_GROWTH)
            self._scaled = True
        if self._scaled and self._timid:
            growth = max(growth, _BOLDER)
        modelled, expected = modelled / growth, expected / growth
        if curvature < DAMPING * modelled:
            share = (1 - DAMPING) * modelled / (modelled - curvature)
            change = share * change + (1 - share) * expected
        self._curvature.update(step, change, growth)

    def _retry(self) -> None:
        """After a failed step, begin again without the model, unless that was tried."""
        self._restarts += 1
        spent = self._restarts > _MOST_RESTARTS
        if spent or self._last is None or not self._scaled or self.converged:
            self._finish()
        else:
            self._trial, self.reach = None, np.float64(_RESTART_REACH)
            self._forget()

    def _finish(self) -> None:
        """End the run, after a few short steps to the feasible side if it has stopped outside.

        If it has crossed a jump, it first goes back to see whether the low side ends lower.
        """
        limits, before = self._row[1:], self._left_over
        self._left_over = float(np.maximum(limits, 0.0).sum())
        # Steps that still halve the violation need aim no deeper, which may pass an equality.
        halved = self.box.has_equalities and self._left_over < _CORRECTION_GAIN * before
        self._restorations += not (self._restorations and halved)
        solved, count = None, self._restorations
        if (limits > 0).any() and count <= _MOST_RESTORATIONS:
            beyond = _OVERSHOOT * _OVERSHOOT_GROWTH**count * np.maximum(limits, 0.0)
            solved = self._solve(limits + beyond, 0 * self.x, _MARGIN_ROUNDINGS**count)
        crossed = self._lookout.crossed
        if solved is None and crossed and self._row[0] - crossed.height < self.box.best_value:
            self._discontinuity = crossed
        self.done = solved is None and self._discontinuity is None
        self._trial = None if solved is None else self.clip(self.x + solved[0])
