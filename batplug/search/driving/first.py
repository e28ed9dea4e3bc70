"""The points with which a search begins."""

from __future__ import annotations

import numpy as np

from batplug.contracts.randomiser import Randomiser
from batplug.contracts.steps import Steps
from batplug.contracts.types import Array
from batplug.search.domain.space import Space
from batplug.search.surrogate.surrogate import Surrogate


class FirstPoints:
    """Hands out the user's starting points once, and draws the rest from the box by a law.

    Where there is no law, a surrogate spreads them evenly.
    """

    def __init__(
        self,
        space: Space,
        law: Randomiser | None,
        rng: np.random.Generator,
        surrogate: Surrogate | None,
    ) -> None:
        self._surrogate = None if law else surrogate
        self._space, self._rng, self._given = space, rng, space.start
        self._steps = None if law is None else Steps(law, rng)

    def take(self, count: int) -> Array:
        """`count` of the algorithm's points, or all of the user's if those are more."""
        space, given = self._space, self._given
        shape, self._given = (max(count - len(given), 0), len(space.low)), given[:0]
        if self._surrogate:
            drawn = self._surrogate.first(shape[0])
        else:
            draw = self._steps.unit if self._steps and all(shape) else self._rng.random
            drawn = space.low + (space.high - space.low) * draw(shape)
        return space.settled(space.confine(np.vstack([given, drawn]), "clip", self._rng))
