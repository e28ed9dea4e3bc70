"""batplug's own bat algorithm: Yang's (2010) flight and walk, in the colony's own units.

Loudness is the size of the walk, the pulse rate is the share of the bats that fly, and a frequency
scales each flight. All three follow their own successes. The manual credits each idea.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug import Array, Members
from batplug_algorithms.parts import AdaptiveSwarm, Generation, Moves, subsets

_LEADERS = 0.2  # the share of the bats, best first, towards which flights lead


@dataclass(kw_only=True, eq=False)
class Bat(AdaptiveSwarm):
    """Our bat algorithm, whose flight and walk take their size and shape from the colony.

    The randomiser draws the walk.

    Attributes:
        inertia: Whether a flight keeps some of the velocity of the bat's last move, if that was
            in its latest turn (Bangyal et al. 2020).
        neighbour: Whether a flight also leads towards a random bat, if that one is better
            (Chakri et al. 2017).
    """

    name = "bat"
    randomiser = "gaussian"
    inertia: bool = False
    neighbour: bool = False

    def begin(self) -> None:
        super().begin()
        self.last_roost = self.swarm.x.copy()  # where each bat was before it last moved
        self.just_flew = np.zeros(self.swarm.size, dtype=bool)

    def propose(self, ranked: Members, bats: Members) -> tuple[Array, Moves]:
        """The first bats walk about the colony's centre, and the others fly."""
        walkers = self.split(len(bats))
        walks, steps = self.random_steps(ranked, walkers)
        frequencies, shares = self.strides.draw(self.rng, len(bats) - walkers)
        flights = self.fly(bats[walkers:], ranked, frequencies[:, None], shares)
        return np.concatenate([walks, flights]), Moves(steps, frequencies, shares)

    def fly(self, bats: Members, ranked: Members, frequency: Array, shares: Array) -> Array:
        """Towards a leader, and along the line to some bat from another bat or its last roost."""
        x, f, rng = self.swarm.x, self.swarm.f, self.rng
        luck = rng.random((4, len(bats)))
        leader = ranked[(luck[0] * max(int(_LEADERS * len(ranked)), 2)).astype(int)]
        one, other = ranked[(luck[1:3] * len(ranked)).astype(int)]
        earlier = (luck[3] < 0.5) | (one == other)
        behind = np.where(earlier[:, None], self.last_roost[other], x[other])
        here = x[bats]
        velocity = frequency * ((x[leader] - here) + (x[one] - behind))
        if self.neighbour:
            near = rng.choice(ranked, len(bats))
            velocity += frequency * (f[near] < f[bats])[:, None] * (x[near] - here)
        if self.inertia:
            m, r = rng.random((2, len(bats)))
            weight = 0.5 * r + 0.5 * 3.58 * m * (1 - m)  # as in `twba`
            velocity += (weight * self.just_flew[bats])[:, None] * (here - self.last_roost[bats])
        if self.subsets:
            velocity *= subsets(rng, shares, self.search.dim)
        return here + velocity

    def settle(self, generation: Generation, rows: Members, points: Array, values: Array) -> None:
        """A bat moves to its own candidate, and only if that is no worse."""
        bats = generation.members[rows]
        moves = values <= self.swarm.f[bats]
        self.just_flew[bats] = moves & (rows >= len(generation.moves.steps))
        self.last_roost[bats[moves]] = self.swarm.x[bats[moves]]
        self.swarm.move(bats, points, values, moves)
