"""What `bat` and `cuckoo` share: two moves whose sizes, and whose balance, follow successes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from batplug import Array, Members
from batplug_algorithms.parts.cloud import Cloud, central, directions_of
from batplug_algorithms.parts.shrinking import Generation, ShrinkingSwarm
from batplug_algorithms.parts.successes import Balance, Strides

_NUDGE = 1e-6  # too short to change an order by itself


class Moves(NamedTuple):
    """A generation's `steps` in the cloud, and the strides of the rows that follow those."""

    steps: Array
    factors: Array
    shares: Array


@dataclass(kw_only=True, eq=False)
class AdaptiveSwarm(ShrinkingSwarm):
    """A swarm whose members either take a random step in its `Cloud` or stride between members.

    A subclass writes `propose`, which returns `Moves`, and `settle`.

    Attributes:
        adaptive: Whether the sizes of the two moves and their balance follow their successes.
        covariance: Whether random steps take the shape of the swarm.
        echoes: Whether that shape also learns from which steps did best.
        per_coordinate: Whether each coordinate also has a step size of its own (Yılmaz et al.).
        drift: Whether random steps start ahead of the swarm's centre while that is on the move.
        opposition: Whether each random step is also taken the opposite way (after Shan et al.).
        long_steps: Whether the randomiser sets a step's length as well as its direction.
        subsets: Whether a stride between members changes only some of the coordinates.
    """

    boundary: Literal["clip", "reflect", "resample"] = "reflect"
    adaptive: bool = True
    covariance: bool = True
    echoes: bool = True
    per_coordinate: bool = False
    drift: bool = True
    opposition: bool = True
    long_steps: bool = False
    subsets: bool = True

    def begin(self) -> None:
        self.cloud = Cloud(
            self.search.high - self.search.low,
            shape=self.covariance,
            echoes=self.echoes,
            per_coordinate=self.per_coordinate,
            drift=self.drift,
        )
        self.strides, self.balance = Strides(), Balance()

    def split(self, count: int) -> int:
        """How many of `count` members take the random step. Each move gets at least one."""
        return min(max(int(self.balance.share * count + self.rng.random()), 1), count - 1)

    def random_steps(self, ranked: Members, count: int, lean: float = 0.0) -> tuple[Array, Array]:
        """`count` points in the cloud of the `ranked` members, and their steps, for `Moves`.

        A step's direction is the randomiser's draw, plus `lean` times the way from the centre to
        a good member. That would scramble an order, so there a step only nudges the best member's
        keys, which the driver turns into the move of one item.
        """
        cloud, dim, drawn = self.cloud, self.search.dim, self._drawn(count)
        cloud.follow(self.swarm.x[ranked])
        directions, lengths = directions_of(self.search.steps.signed((drawn, dim)))
        if not self.long_steps:  # nearly equal, so that ranking them ranks their directions
            lengths = self.rng.uniform(1 - 1 / dim, 1 + 1 / dim, drawn)
        if lean:
            good = (self.rng.random(drawn) * central(len(ranked))).astype(int)
            directions, _ = directions_of(directions + lean * cloud.bearings[good])
        steps = cloud.steps(directions)
        offsets = cloud.offsets(steps * lengths[:, None])
        if self.opposition:
            steps, offsets = (np.concatenate([each, -each])[:count] for each in (steps, offsets))
        points = cloud.ahead() + offsets
        for keys in self.search.orders:
            points[:, keys] = self.swarm.x[ranked[0], keys] + _NUDGE * steps[:, keys]
        return points, steps

    def learn(self, generation: Generation, latest: bool) -> None:
        moves, before, values = generation.moves, generation.before, generation.values
        count, told = len(moves.steps), ~np.isnan(values)
        stepped = values[:count][told[:count]]
        scores = self._scores(values[:count])
        ranking = scores.argsort(kind="stable")[: np.count_nonzero(~np.isnan(scores))]
        self.cloud.reshape(moves.steps[ranking])
        if latest and self.search.steps.learns:
            drawn = np.arange(self._drawn(count))
            self.search.steps.credit(drawn, before[drawn], values[drawn], where=told[drawn])
        if self.adaptive:
            overtaken, led = generation.gains()
            self.strides.learn(moves.factors, moves.shares, overtaken[count:])
            self.balance.learn(led[:count][told[:count]], led[count:][told[count:]])
            if len(stepped):
                self.cloud.resize(stepped, before)

    def _scores(self, values: Array) -> Array:
        """What ranks the random steps, or NaN for one that cannot be ranked.

        Opposite steps share their mean value. The slope cancels in that, and the curvature is left.
        """
        if not self.opposition:
            return values
        drawn = self._drawn(len(values))
        means = np.full(drawn, np.nan)
        means[: len(values) // 2] = values[: len(values) // 2] / 2 + values[drawn:] / 2
        return np.tile(means, 2)[: len(values)]

    def _drawn(self, count: int) -> int:
        return (count + 1) // 2 if self.opposition else count
