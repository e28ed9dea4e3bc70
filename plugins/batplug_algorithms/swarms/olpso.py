"""Orthogonal learning particle swarm, in its global form OLPSO-G (Zhan et al. 2011)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, Search, Values, check_count, check_number
from batplug_algorithms.parts import Swarm, limited
from batplug_algorithms.parts.orthogonal import best_levels, two_levels

_NUMBERS_PER_BATCH = 2**22  # experiments grow as D², so in many variables particles take turns


@dataclass(kw_only=True, eq=False)
class OLPSO(Swarm):
    """Particle swarm that follows tested mixtures of its best points (Zhan et al. 2011).

    A particle follows a guide, which takes each coordinate from its own best point or from the
    swarm's. The randomiser draws the coefficient of that pull, which is the size of its step.

    Attributes:
        inertia: The share of its velocity that a particle keeps at the start.
        final_inertia: That share at the horizon.
        c: The strength of the pull to the guide.
        gap: The generations without improvement after which a particle's guide is rebuilt.
        v_max: The greatest speed in a coordinate, as a share of the box's width.
    """

    name = "olpso"
    min_pop_size = 2
    pop_size: int | None = 40
    inertia: float = 0.9
    final_inertia: float = 0.4
    c: float = 2.0
    gap: int = 5
    v_max: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        for option in ("inertia", "final_inertia", "c"):
            check_number(option, getattr(self, option), at_least=0)
        check_count("gap", self.gap)
        check_number("v_max", self.v_max, above=0)

    def other_draw(self) -> str | None:
        return "a weight for each coordinate, taken without its sign"

    def start(self, search: Search, points: Array, values: Array) -> None:
        super().start(search, points, values)  # `swarm` holds each particle's best point
        count = self.swarm.size
        self.x = points.copy()
        self.top_speed = self.v_max * (search.high - search.low)
        self.v = self.top_speed * self.rng.uniform(-1, 1, self.shape)
        self.design = two_levels(search.dim)
        self.borrows = np.zeros(self.shape, dtype=bool)  # where a guide is not the particle's own
        self.lender = np.full(count, -1)  # whose best it takes there; -1 is the swarm's best
        self.stalled = np.full(count, self.gap)
        # The values of each particle's experiment: the design's rows, and then the prediction.
        self.found = np.full((count, len(self.design) + 1), np.inf)
        self.testing, self.predicted = self.swarm.everyone[:0], False

    def ask(self) -> tuple[Members, Array]:
        """An experiment's rows, then its prediction, or else a flight of the whole swarm."""
        if len(self.testing):
            if not self.predicted:
                return self.predict()
            self.conclude()
        return self.experiment() if (self.stalled >= self.gap).any() else self.fly()

    def experiment(self) -> tuple[Members, Array]:
        at_once = max(_NUMBERS_PER_BATCH // self.design.size, 1)
        self.testing = i = np.flatnonzero(self.stalled >= self.gap)[:at_once]
        self.stalled[i], self.found[i], self.predicted = 0, np.inf, False
        leads = (self.swarm.x[i] == self.swarm.best).all(axis=1)
        self.lender[i] = np.where(leads, self.swarm.others(self.rng)[0, i], -1)
        mixtures = np.where(self.design, self.lent(i)[:, None], self.swarm.x[i, None])
        tags = self.tag(i[:, None], np.arange(len(self.design)))
        return tags.ravel(), mixtures.reshape(-1, self.search.dim)

    def predict(self) -> tuple[Members, Array]:
        i, self.predicted = self.testing, True
        self.borrows[i] = best_levels(self.design, self.found[i, :-1])
        return self.tag(i, len(self.design)), self.guide(i)

    def conclude(self) -> None:
        """The prediction stays as the guide only if it beat every row of the design."""
        i, self.testing = self.testing, self.testing[:0]
        row = self.found[i].argmin(axis=1)
        beaten = row < len(self.design)
        self.borrows[i[beaten]] = self.design[row[beaten]]

    def fly(self) -> tuple[Members, Array]:
        everyone = self.swarm.everyone
        w = self.inertia + (self.final_inertia - self.inertia) * self.search.progress
        r = np.abs(self.search.steps.drawn(self.shape))
        self.v = limited(w * self.v + self.c * r * (self.guide(everyone) - self.x), self.top_speed)
        return everyone, self.x + self.v

    def tell(self, tags: Members, points: Array, values: Values) -> None:
        if tags[0] >= self.swarm.size:
            self.found.flat[tags - self.swarm.size] = values
            return
        i, old = tags, self.swarm.f[tags]
        self.search.steps.credit(i, old, values)
        self.x[i] = points
        self.stalled[i] = np.where(values < old, 0, self.stalled[i] + 1)
        self.swarm.move(i, points, values, values < old)

    def guide(self, i: Members) -> Array:
        """The guides of the particles `i`, made from the best points as they now are."""
        return np.where(self.borrows[i], self.lent(i), self.swarm.x[i])

    def lent(self, i: Members) -> Array:
        return self.swarm.x[np.where(self.lender[i] < 0, self.swarm.f.argmin(), self.lender[i])]

    def tag(self, i: Members, row: Members) -> Members:
        """Tags from pop_size up name a place in `found`. Those below are flights."""
        return self.swarm.size + i * self.found.shape[1] + row
