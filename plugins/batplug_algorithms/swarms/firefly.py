"""The firefly algorithm (Yang 2009)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, Search, Values, check_number
from batplug_algorithms.parts import Swarm, limited


@dataclass(kw_only=True, eq=False)
class FA(Swarm):
    """Fireflies, each of which moves towards every brighter one (Yang 2009).

    A firefly makes all its moves and is then evaluated once. The randomiser draws the random step
    that is added to each move.

    Attributes:
        alpha: The range of the uniform random step at the start, as a share of the box's.
        cooling: The share of alpha that is left at the horizon. It falls geometrically.
        beta0: The attraction at distance zero.
        beta_min: The attraction at a great distance. The paper's equation has 0.
        gamma: How fast attraction fades with the squared distance, in the problem's own units.
    """

    name = "fa"
    pop_size: int | None = 20
    alpha: float = 0.25
    cooling: float = 1e-4
    beta0: float = 1.0
    beta_min: float = 0.2
    gamma: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("alpha", self.alpha, above=0)
        check_number("cooling", self.cooling, above=0, at_most=1)
        check_number("beta0", self.beta0, at_least=0, at_most=2)
        check_number("beta_min", self.beta_min, at_least=0, at_most=self.beta0)
        check_number("gamma", self.gamma, at_least=0)

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)
        self.movers = self.swarm.everyone  # whose move each row of the latest draw belongs to

    def ask(self) -> tuple[Members, Array]:
        search, side = self.search, self.search.high - self.search.low
        order = np.argsort(self.swarm.f, kind="stable")  # the brightest first
        x, f = self.swarm.x[order], self.swarm.f[order]
        dimmer = np.searchsorted(f, f, side="right")  # j attracts the fireflies from dimmer[j] on
        self.movers = np.concatenate([order[: dimmer[0]], *(order[first:] for first in dimmer)])
        steps = search.steps.signed((len(self.movers), search.dim))
        alpha = self.alpha * self.cooling**search.progress
        steps = limited(steps * (alpha * side / 2), side)  # α·(rand − ½)

        y, used = x.copy(), int(dimmer[0])
        y[:used] += steps[:used]  # with none brighter, a firefly moves at random
        # As arrays, because numpy would convert a float anew in each of these many small steps.
        decay, near, far = map(np.array, (-self.gamma, self.beta0 - self.beta_min, self.beta_min))
        for leader, first in zip(x, dimmer[dimmer < len(x)].tolist(), strict=False):
            followers = y[first:]
            move = leader - followers
            move *= far + near * np.exp(decay * np.vecdot(move, move)[:, None])  # β
            followers += move
            followers += steps[used : (used := used + len(move))]
        return order, y

    def tell(self, i: Members, points: Array, values: Values) -> None:
        before = self.swarm.f.copy()
        self.swarm.x[i], self.swarm.f[i] = points, values  # better or not
        if self.search.steps.learns:
            rows = np.flatnonzero(np.isin(self.movers, i))
            moved = self.movers[rows]
            self.search.steps.credit(rows, before[moved], self.swarm.f[moved])
