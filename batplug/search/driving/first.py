"""The points with which a search begins."""

from __future__ import annotations

import numpy as np

from batplug.contracts.randomiser import Randomiser
from batplug.contracts.steps import Steps
from batplug.contracts.types import Array
from batplug.search.domain.space import Space


class FirstPoints:
    """Hands out the user's starting points once, and draws the rest from the box by a law."""

    def __init__(self, space: Space, law: Randomiser | None, rng: np.random.Generator) -> None:
        self._space, self._rng, self._given = space, rng, space.start
        self._steps = None if law is None else Steps(law, rng)

    def take(self, count: int) -> Array:
        """`count` of the algorithm's points, or all of the user's if those are more."""
        space, given = self._space, self._given
        shape, self._given = (max(count - len(given), 0), len(space.low)), given[:0]
        shares = self._steps.unit(shape) if self._steps and all(shape) else self._rng.random(shape)
        drawn = space.low + (space.high - space.low) * shares
        return space.settled(space.confine(np.vstack([given, drawn]), "clip", self._rng))
