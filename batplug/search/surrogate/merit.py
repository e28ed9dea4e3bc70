"""How much a point is worth evaluating: its expected gain, times its chance of being feasible."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from batplug.contracts.types import Array
from batplug.search.surrogate.berths import Berth
from batplug.search.surrogate.features import Features
from batplug.search.surrogate.models import Models


@dataclass(frozen=True, eq=False)
class Merit:
    """The acquisition function of Gardner et al. (2014), as a logarithm.

    Attributes:
        log_gain: Takes the objectives' means and deviations, a row for each. None if none is known.
        boldness: What those deviations are multiplied by.
    """

    features: Features
    models: Models
    log_gain: Callable[[Array, Array], Array] | None
    boldness: float = 1.0
    berths: Sequence[Berth] = ()

    def __call__(self, shares: Array) -> Array:
        from scipy.special import log_ndtr

        gain, room, doubt = self.parts(shares)
        return gain + log_ndtr(room / doubt).sum(axis=0)  # type: ignore[no-any-return]

    def parts(self, shares: Array) -> tuple[Array, Array, Array]:
        """The gain's logarithm, and what `Models.room` gives."""
        rows, gain = self.features.of(shares), np.zeros(len(shares))
        if self.log_gain:
            predicted = np.array([each.process.predict(rows) for each in self.models.objectives])
            gain += self.log_gain(predicted[:, 0], self.boldness * predicted[:, 1])
        for berth in self.berths:
            gain += berth.log_chance(rows)
        return gain, *self.models.room(rows)
