"""Climbing under noise: a change is taken only once it has won several times running."""

from __future__ import annotations

from statistics import fmean

import numpy as np

from batplug import Array
from batplug_algorithms.auto.climbing.neighbourhood import Neighbourhood, Trial
from batplug_algorithms.strategies.runs import Box

_MOST_ROUNDS = 6  # of a duel, at the end of the budget; at its start there is one
_REMEMBERED = 50  # values of a point


class Duels:
    """A neighbour that draws less than the point's mean meets it in a duel, with fresh draws.

    It is dropped as soon as its mean is the higher. It has the methods of `Climber`.
    """

    freshness = 1.0

    def __init__(self, box: Box) -> None:
        self._box, self._around = box, Neighbourhood(box.search)
        self._here = box.decode(box.best)
        self._values: list[float] = []
        self._rivals: list[tuple[Trial, list[float]]] = []

    def propose(self) -> tuple[Array, tuple[Array, list[tuple[Trial, list[float]]]]]:
        """The point itself, then its rivals and some new neighbours."""
        rivals, self._rivals = self._rivals, []
        count = max(self._box.search.width - 1, 3) - len(rivals)
        rivals += [(trial, []) for trial in self._around.draw(self._here, max(count, 0))]
        points = self._around.apply(self._here, [trial for trial, _ in rivals])
        return np.vstack([self._here, points]), (self._here, rivals)

    def learn(
        self,
        brood: tuple[Array, list[tuple[Trial, list[float]]]],
        points: Array,
        values: list[float],
    ) -> None:
        """Take a batch. Rivals that lead when the point moves begin their duels again."""
        parent, rivals = brood
        if parent is self._here:
            self._values = [*self._values[-_REMEMBERED:], values[0]]
        mean = _level(self._values) if parent is self._here else values[0]
        rounds, winner = 1 + _MOST_ROUNDS * self._box.search.progress, None
        for row, (trial, draws) in enumerate(rivals, 1):
            draws.append(values[row])
            loss = _level(draws[1:] or draws) - mean  # the first draw was chosen for its luck
            if loss <= 0 and (len(draws) <= rounds or winner or parent is not self._here):
                self._rivals.append((trial, draws))
                continue
            self._around.credit([trial], [loss])
            winner = (row, draws) if loss <= 0 else winner
        if winner:
            self._here, self._values = self._box.decode(points[winner[0]]), []
            self._rivals = [(trial, []) for trial, _ in self._rivals]
            self._around.renew()

    def recommend(self) -> Array:
        """The point that has won the latest duel, in the box's units."""
        return self._box.encode(self._here)


def _level(values: list[float]) -> float:
    """The mean, with a failed draw as the worst that can be added up."""
    return fmean(np.clip(values, -1e300, 1e300))
