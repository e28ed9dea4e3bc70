"""batplug's own cuckoo search: Yang and Deb's (2009) two moves, in the nests' own units.

Cuckoos lay eggs at the ends of Lévy flights, and the worst nests are abandoned for them. A host
that discovers an egg rebuilds its nest in some coordinates. The manual credits each idea.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members, check_number
from batplug_algorithms.parts import AdaptiveSwarm, Generation, Moves, subsets

_GOOD = 0.2  # the share of the nests, best first, towards which a nest is rebuilt


@dataclass(kw_only=True, eq=False)
class Cuckoo(AdaptiveSwarm):
    """Our cuckoo search, whose Lévy flights take their size and shape from the nests.

    The randomiser draws the flight.

    Attributes:
        abandon: Whether an egg takes the place of the worst nest (Yang and Deb 2009). If not, it
            is laid in a random nest, and must beat that one.
        lean: How far a flight from the centre of the good nests leans towards one of them, from 0
            to 1. Near 0, heavy tails leave most coordinates at that centre, and so favour it.
    """

    name = "cuckoo"
    randomiser = "mantegna"
    abandon: bool = True
    lean: float = 0.75

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("lean", self.lean, at_least=0, at_most=1)

    def propose(self, ranked: Members, nests: Members) -> tuple[Array, Moves]:
        """A cuckoo lays an egg for each of the first nests, and the others are discovered."""
        laid = self.split(len(nests))
        eggs, steps = self.random_steps(ranked, laid, self.lean)
        factors, shares = self.strides.draw(self.rng, len(nests) - laid)
        rebuilt = self.rebuild(nests[laid:], ranked, factors[:, None], shares)
        return np.concatenate([eggs, rebuilt]), Moves(steps, factors, shares)

    def rebuild(self, nests: Members, ranked: Members, factor: Array, shares: Array) -> Array:
        """Towards a good nest, and along the line to a nest from another, which may be empty."""
        x, count = self.swarm.x, len(ranked)
        known = self.swarm.f.argsort(kind="stable")[: 2 * count]  # with the best abandoned ones
        limits = np.array([[max(int(_GOOD * count), 2)], [count], [len(known) - 1]])
        good, one, other = (self.rng.random((3, len(nests))) * limits).astype(int)
        other += other >= one
        here = x[nests]
        step = factor * ((x[known[good]] - here) + (x[known[one]] - x[known[other]]))
        if self.subsets:
            step *= subsets(self.rng, shares, self.search.dim)
        return here + step

    def settle(self, generation: Generation, rows: Members, points: Array, values: Array) -> None:
        """A rebuilt nest must be no worse than it was, and an egg better than the worst nest."""
        nests = generation.members[rows]
        eggs = (rows < len(generation.moves.steps)) & self.abandon
        self.swarm.move(nests, points, values, ~eggs & (values <= self.swarm.f[nests]))
        self.swarm.merge(points[eggs], values[eggs])
