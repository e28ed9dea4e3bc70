"""What the local searches share: the real variables, and the reasons to stop."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections import deque
from typing import Any

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.runs import Box, SearchRun

_RECENT_STEPS = 4  # the last steps, over which a descent's gain is judged
_LEAST_GAIN = 1e-14  # a descent has settled once its recent steps gain this share of the value
_CATCHING_UP = 0.1  # it gives up once its recent steps gain this share of its gap to the best
_NOISE_FLOOR = 0.3  # it has settled once its recent steps gain this many times the noise
DWINDLED = 1e-6  # it has converged if its last step made this share of its whole gain
_FADING = 0.3  # it has stalled if its slope stays above this share of its median slope
_FADED = 1e-5  # below this share of its steepest slope, only rounding is left
_RETURNING = 1e-3  # it is heading for a known minimum at this share of its first squared distance
_NOISY_PROBE = 2.0  # a difference under noise, in roots of the noise over the curvature
_FIRST_NOISY_PROBE = 0.01  # a difference under noise, in first steps, until the curvature is known
_WIDEST_PROBE = 0.05  # the longest difference, in sizes

RESOLUTION = 1e-13
"""Points that are nearer than this, in sizes, differ by little more than rounding."""


class Local(SearchRun):
    """Runs down to the nearest minimum in the real variables, and leaves the integers as they are.

    Args:
        box: The box.
        start: Where to begin.
        reach: The length of the first step, in units of `sizes`.
        sizes: How far each variable is expected to move, in sides of the box.

    Attributes:
        x, value: The real variables of the point that it has reached, and the value there.
        coarse: It pauses once its last few steps have gained less than this.
        returned: Whether it ended because it was heading for `known`.
        known: A minimum that need not be found again. It gives up once it heads there.
        slopes: How steep the function was at each step, if this kind of descent measures that.
    """

    initial_scaling = 1.0
    coarse = 0.0
    returned = False
    known: Array | None = None
    slopes: list[float] | None = None

    def __init__(self, box: Box, start: Array, reach: float, sizes: Array) -> None:
        self.box, self.start = box, start
        self.reach: float = np.float64(reach)  # so that dividing by zero raises nothing
        self.x, self.sizes = start[box.real], sizes[box.real]
        self.low, self.high = box.low[box.real], box.high[box.real]
        self.value = np.inf
        self._first_value = -np.inf
        self._recent: deque[float] = deque(maxlen=_RECENT_STEPS)

    @abstractmethod
    def propose(self) -> Array:
        """The next batch, in the real variables."""

    @abstractmethod
    def receive(self, points: Array, values: Array, table: Array | None) -> None:
        """Take that batch as it was evaluated."""

    def ask(self) -> Array:
        return self.whole(self.propose())

    def whole(self, rows: Array) -> Array:
        """Rows of the real variables, with the integers put back."""
        if not len(self.box.integer):
            return rows
        points = np.tile(self.start, (len(rows), 1))
        points[:, self.box.real] = rows
        return points

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        self.receive(samples[:, self.box.real] if len(self.box.integer) else samples, values, table)

    @property
    def converged(self) -> bool:
        """Whether its gains dwindled, as at a smooth minimum and unlike in noise or at a wall."""
        if len(self._recent) < 3:  # the gains of two steps are compared
            return False
        whole = self._first_value - self.value
        return self._recent[-2] - self.value < DWINDLED * whole

    @property
    def stalls(self) -> bool:
        """Whether its slope has not faded, as it would towards a smooth minimum."""
        slopes = self.slopes
        if not slopes:  # none is measured, or it began on a plateau
            return slopes is not None
        latest = min(slopes[1 - _RECENT_STEPS :])
        return latest >= _FADING * sorted(slopes)[len(slopes) // 2] and not self.faded

    @property
    def faded(self) -> bool:
        """Whether its slope has fallen so far that only rounding is left."""
        if not self.slopes:
            return False
        return min(self.slopes[1 - _RECENT_STEPS :]) < _FADED * max(self.slopes)

    @property
    def travel(self) -> float:
        """How far a typical variable has moved, in sides of the region."""
        moves = (self.x - self.start[self.box.real]) / self.box.span[self.box.real]
        return float(np.sqrt(np.mean(moves * moves)))

    def arrive(self, x: Array, value: float) -> None:
        """Note the end of a step."""
        self.x, self.value = x, value
        self._first_value = max(self._first_value, value)
        self._recent.append(value)

    def settled(self) -> bool:
        """Whether the last steps only led to the known point, or can never catch up the best."""
        if self._returns():
            return True
        gain, behind = abs(self._recent[0] - self.value), self.value - self.box.best_value
        if len(self._recent) != self._recent.maxlen:
            return False
        if gain < self.coarse:
            self.allowance = 0
        floor = max(_LEAST_GAIN * abs(self.value), _NOISE_FLOOR * self.noise)
        return gain <= max(floor, _CATCHING_UP * behind)

    @property
    def noise(self) -> float:
        """The level of the objective's errors at the point that it has reached."""
        return self.box.noise.level(self.value)

    def noisy_probe(self, blur: float | None) -> float:
        """The length of a difference under noise, in sizes (Berahas, Byrd and Nocedal 2019).

        `blur` is the noise over the curvature, if that is known. A difference as long as its root
        errs about as much from the one as from the other.
        """
        if blur is None:
            return _FIRST_NOISY_PROBE * self.reach
        return min(_NOISY_PROBE * math.sqrt(max(blur, 0.0)), _WIDEST_PROBE)

    def resume(self) -> None:
        """Go on after having ended, because the noise is less than it was taken to be."""
        self.done = False
        self._recent.clear()

    def _returns(self) -> bool:
        if self.known is not None and self.best_value > self.box.best_value:
            hop = self.start - self.known
            left = self.x - self.known[self.box.real]
            near = bool(left @ left < _RETURNING * (hop @ hop))
            self.returned = near and not hop[self.box.integer].any()
        return self.returned

    def longest_step(self, direction: Array) -> float:
        """The multiple of `direction` that crosses the region once."""
        box = self.box
        span = 1.0 if box.bounded else np.max([np.abs(self.x), box.span[box.real], self.sizes], 0)
        return 1 / np.abs(direction / span).max()

    def on_bounds(self) -> tuple[Any, Any]:
        """Which variables are on their lower bounds, and which on their upper ones."""
        near = RESOLUTION * self.sizes
        return self.x <= self.low + near, self.x >= self.high - near

    def clip(self, points: Array) -> Array:
        """The nearest points within the bounds."""
        return np.minimum(np.maximum(points, self.low), self.high)
