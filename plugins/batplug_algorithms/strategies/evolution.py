"""One run of the evolution strategy: sampling, the box, and when to stop."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.runs import Box, SearchRun, Tolerance, measured

_BEND = 0.02  # how far from a side the samples begin to fold back, in sides
_WIDEST_SPREAD = 0.3  # of the samples, in sides
_PLATEAU_GROWTH = 1.3  # what a generation on a plateau multiplies the spread by
_INTEGER_SPREAD = 0.2  # the least spread of an integer in a large population, in its steps
_OVERLOOKED = 0.4  # the part of a generation whose violation of constraints is overlooked
TRAILING_SCATTER = 0.1  # a run gives up once its values differ by this part of its gap to the best
TRAILING_SPREAD = 0.05  # a run that trails gives up only once its spread is below this, in sides


def default_size(dim: int) -> int:
    """The usual population of CMA-ES (Hansen 2016)."""
    return 4 + int(3 * math.log(dim))


class Evolution(SearchRun):
    """CMA-ES on an unbounded space that `place` folds on to the box.

    It uses only the order of values, and learns whenever it has been told a generation's worth.

    Attributes:
        bests, medians: The best and the median value of each recent generation.
    """

    waits = False

    def __init__(self, box: Box, gaussian: SearchDistribution, size: int) -> None:
        self.box = box
        self.gaussian = gaussian
        self.size = size
        self._pool: list[tuple[Array, Array]] = []
        self._pooled = 0
        self._tolerance = Tolerance(_OVERLOOKED) if box.constrained else None
        self._widest = _WIDEST_SPREAD * (box.high - box.low)
        self._inner = box.low + _BEND, box.high - _BEND
        self._window = 5 + 10 * box.dim // size
        self.bests: deque[float] = deque(maxlen=6 * self._window + 20)
        self.medians = self.bests.copy()

    def ask(self) -> Array:
        # While a generation is out, idle workers get a few samples more at a time.
        missing = self.size - self._pooled - self.out
        count = missing if missing > 0 else min(2 + self.out // 8, self.size)
        return self.gaussian.colour(self.draw(min(count, 2 + 2**20 // self.box.dim)))

    def draw(self, count: int) -> Array:
        """Rows that are spread like standard normal ones."""
        return self.box.rng.standard_normal((count, self.box.dim))

    def place(self, samples: Array) -> Array:
        """Mirror samples into the box, bending so that a minimum on a side becomes a smooth one."""
        near = (samples < self._inner[0]) | (samples > self._inner[1])
        if not near.any():
            return samples
        axes, x, bend = near.nonzero()[-1], samples[near], _BEND
        low, high = self.box.low[axes], self.box.high[axes]
        below, length = x - low < high - x, high - low + 2 * bend
        depth = np.abs(np.where(below, x - low, high - x) + bend) % (2 * length)
        depth = np.minimum(depth, 2 * length - depth)
        below ^= depth > length / 2
        depth = np.minimum(depth, length - depth)
        depth = np.where(depth < 2 * bend, depth * depth / (4 * bend), depth - bend)
        points = samples.copy()
        points[near] = np.where(below, low + depth, high - depth)
        return points

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        self._pool.append((samples, values if table is None else table))
        self._pooled += len(values)

    def proceed(self) -> bool:
        if not self.done and self._pooled >= self.size:
            samples, values = self._pool[0]
            if len(self._pool) > 1:
                samples, values = (np.concatenate(each) for each in zip(*self._pool, strict=True))
            self._pool, self._pooled = [], 0
            if self._tolerance is not None:
                self._tolerance.shrink(values)
                values = self._tolerance.values(values)
            order = values.argsort(kind="stable")
            self.learn(samples[order], values[order])
        return super().proceed()

    def learn(self, samples: Array, values: Array) -> None:
        """Adapt to a generation, best first, and see whether the run has ended."""
        box, gaussian, dim = self.box, self.gaussian, self.box.dim
        normal = gaussian.whiten(samples)
        lengths = np.sqrt(np.vecdot(normal, normal))
        longest = math.sqrt(dim) + 3  # a late sample may lie far out in today's distribution
        if lengths.max() > longest:
            normal *= longest / np.maximum(lengths, longest)[:, None]
        gaussian.update(normal)
        if values[0] == values[2 * len(values) // 3]:  # a plateau
            gaussian.sigma *= _PLATEAU_GROWTH
        spread = np.minimum(gaussian.spread, self._widest)
        if len(box.integer):
            least = min(_INTEGER_SPREAD, self.size / (4 * dim))
            spread = np.maximum(spread, least * box.grain)
        gaussian.scales = spread / gaussian.sigma
        self.bests.append(values.item(0))
        self.medians.append(values.item(len(values) // 2))
        self.done = not gaussian.age % 2 and (self._collapsed() or self.settled())

    def settled(self) -> bool:
        """Whether more generations would gain nothing."""
        return self._converged() or self._stagnant()

    def _collapsed(self) -> bool:
        """Whether the distribution has reached the limits of floating point."""
        gaussian = self.gaussian
        relative = gaussian.spread / np.maximum(np.abs(gaussian.mean), 1e-6)
        sound = relative.max() > 1e-15 and relative.min() > 1e-30 and gaussian.condition < 3e7
        return not (sound and 1e-100 < gaussian.sigma < 1e100)

    def _converged(self) -> bool:
        """Whether recent values differ by nothing, or by far less than they trail the best."""
        window = self._window
        if len(self.bests) < window:
            return False
        bests = list(self.bests)[-2 * window :]
        if min(bests) == max(bests):
            return True
        least = min(bests[-window:])
        scatter = max(list(self.medians)[-window:]) - least
        if scatter <= 1e-12 * abs(least):
            return True
        narrow = self.gaussian.spread.max() < TRAILING_SPREAD
        trails = scatter < TRAILING_SCATTER * (self.best_value - self.box.best_value)
        return bool(trails and measured(self.best_value) and narrow)

    def _stagnant(self) -> bool:
        """Whether the later half of the remembered generations is no better than the earlier."""
        if len(self.bests) != self.bests.maxlen or self.gaussian.age % 6:
            return False
        halves = np.sort(np.reshape([self.bests, self.medians], (2, 2, -1)))
        earlier, later = halves[..., halves.shape[-1] // 2].T
        return bool((later >= earlier).all())
