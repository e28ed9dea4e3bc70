"""Sequential quadratic programming in many variables, on a limited memory of the curvature."""

from __future__ import annotations

import math

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local import subproblem
from batplug_algorithms.strategies.local.memory import AxisSlopes, Memory
from batplug_algorithms.strategies.local.sqp import DAMPING, SQP
from batplug_algorithms.strategies.runs import Box

_HOLDING_ROUNDS = 10  # how often it solves for a step, holding more variables on their bounds
_LEAST_CURVATURE = 1e-6  # the share of the expected curvature below which the Lagrangian is flat


class LimitedSQP(SQP):
    """Its subproblem is as large as the number of constraints, whatever the number of variables.

    A step combines the Newton directions of the objective and the constraints. A variable that
    would pass a bound is held on it, and the others are solved for again. It shows its
    lookout no slopes, since the search for a jump takes a square batch.
    """

    def __init__(self, box: Box, start: Array, reach: float, sizes: Array) -> None:
        super().__init__(box, start, reach, sizes)
        self._slopes: AxisSlopes | None = None

    def _clear_curvature(self) -> None:
        self._memory = Memory()

    def _probes(self) -> Array:
        if self._slopes is None:
            length = self._probe_length(math.sqrt(self._memory.scale))
            self._slopes = AxisSlopes(self, length)
        return self._slopes.points()

    def _measure(self, points: Array, table: Array) -> None:
        slopes = self._slopes
        assert slopes is not None
        slopes.tell(points, table)
        usable = np.isfinite(table).all()
        if slopes.complete or not usable:
            self.x, self._row, self._slopes = slopes.x, slopes.row, None
            jacobian = np.array(slopes.slopes)
            at_bound = np.logical_or(*self.on_bounds())
            self._plan(jacobian if np.isfinite(jacobian).all() else None, at_bound)

    def _solve(
        self, limits: Array, slope: Array, inside: float = 0.0
    ) -> tuple[Array, Array] | None:
        gradients = np.vstack([slope, self._jacobian[:, 1:].T]) * self.sizes
        least, most = (self.low - self.x) / self.sizes, (self.high - self.x) / self.sizes
        room, step = self._room(limits, inside), np.zeros(len(slope))
        held = np.zeros(len(slope), dtype=bool)
        if self._last is not None:
            held = np.where(self._jacobian @ self._last[2] > 0, *self.on_bounds())
        for _ in range(_HOLDING_ROUNDS):
            step = step * held
            directions = self._memory.times(gradients * ~held) * ~held
            left = room - gradients[1:] @ step
            multipliers = _multipliers(gradients @ directions.T, left)
            if multipliers is None:
                return None
            wanted = step - np.append(1.0, multipliers) @ directions
            step = np.clip(wanted, least, most)
            if (step == wanted).all():
                break
            held |= step != wanted
        assert multipliers is not None
        return step * self.sizes, multipliers

    def _learn(self, step: Array, change: Array) -> None:
        """Remember the step. Where the Lagrangian is not convex, the model is made flatter."""
        step, change = step / self.sizes, change * self.sizes * (step != 0)
        if not step.any():
            return
        flatter = DAMPING * step / self._memory.scale
        convex = step @ change > _LEAST_CURVATURE * (step @ flatter)
        self._memory.add(step, change if convex else flatter)
        self._scaled = True


def _multipliers(products: Array, room: Array) -> Array | None:
    """The subproblem's multipliers, from the gradients' products in the inverse Hessian's metric.

    They depend on nothing else, so any short vectors with those products serve as the gradients.
    """
    if not np.isfinite(products).all():
        return None
    lengths = np.sqrt(np.abs(products.diagonal()))
    divisors = np.where(lengths > 0, lengths, 1.0)
    squares, axes = np.linalg.eigh(products / divisors / divisors[:, None])
    vectors = axes * np.sqrt(np.maximum(squares, 0.0)) * lengths[:, None]
    solved = subproblem.solve(vectors[0], vectors[1:], room, len(room))
    return None if solved is None else solved[1]
