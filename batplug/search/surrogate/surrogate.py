"""What a driver asks for points when evaluations are scarce."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from batplug.contracts.algorithm import Algorithm
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.domain.space import Space
from batplug.search.pareto.dominance import layers, undominated
from batplug.search.records.archive import Archive
from batplug.search.surrogate.berths import around_flights, around_plateaus
from batplug.search.surrogate.candidates import best_candidate, safest
from batplug.search.surrogate.features import Features
from batplug.search.surrogate.gain import Gain
from batplug.search.surrogate.merit import Merit
from batplug.search.surrogate.models import Models
from batplug.search.surrogate.observations import Observations, Table

_LEAST_ROWS = 4  # to model, and to set a front's reference point
_MOST_OUT = 64  # points in flight that are allowed for
_MOST_UNTOLD = 16  # of a first population, beyond which a host seems to be dropping points
_MOST_TOLD = 2000  # at once. Of more, it takes the first thousand and a sample of the rest
_MOVED = 0.05  # of each side: a told point answers an ask within this
_PARENTS = 3  # the best points, near which most candidates are drawn
_BOLD, _TIMID = 1.3, 0.4  # what the objectives' deviations are multiplied by, first and last
_MARGIN = 0.3  # of a front's range, by which the reference point lies beyond it
_EXACTING = 1e3  # how much a recommendation's value counts, so that a climb goes all the way


def surrogate_for(
    algorithm: Algorithm, horizon: int, space: Space, archive: Archive, rng: np.random.Generator
) -> Surrogate | None:
    """One if the algorithm asks for it. Open sides, residuals, bits and orders do not suit it."""
    suits = space.closed and not (archive.problem.squares or space.discrete)
    wanted = len(space.low) and algorithm.surrogate_points(len(space.low), horizon) > 0
    return Surrogate(space, archive, rng) if wanted and suits else None


class Surrogate:
    """Models all that has been measured, and proposes the point of greatest merit.

    It works in the algorithm's box, and is told every point of the search, whoever chose it. It is
    what an algorithm knows as a `Proposer`.
    """

    def __init__(self, space: Space, archive: Archive, rng: np.random.Generator) -> None:
        self._features, self._rng = Features(space), rng
        self._noisy, dim = archive.problem.noisy, len(space.low)
        self._observations, self._models = Observations(archive, dim), Models(self._features)
        self._table: Table | None = None  # while the models are up to date
        self._out = np.empty((0, dim))
        self.spent, self.promise = 0, np.inf

    def first(self, count: int) -> Array:
        """A Latin hypercube for a first population. The values so far choose any later points."""
        informed = self._observations.count >= _LEAST_ROWS and len(self._out) < _MOST_UNTOLD
        if informed and (count == 1 or (count and self.spent)):
            return self.propose(0.0)
        return self._spread(count)

    def propose(self, progress: float) -> Array:
        """One new point, in a row. The nearer `progress` is to 1, the less it explores."""
        features, models = self._features, self._models
        if self._observations.count < _LEAST_ROWS:
            return self._spread(1)
        if self._table is None:
            self._table = self._observations.table()
            models.learn(self._table, self._observations.count)
        if (table := self._table).flat:
            return self._spread(1)
        models.believe(self._out)
        taken, plateaus = np.vstack([table.shares, self._out]), None
        gain, parents, lead = None, taken, 0.0
        if models.objectives:
            gain, parents, lead = self._gain(table)
        if models.objectives and not self._noisy:
            lengths = models.objectives[0].process.kernel.lengths
            plateaus = around_plateaus(features.of(taken), table.values, lengths)
        berths = [plateaus] if plateaus else []
        if len(self._out):
            berths.append(around_flights(features.of(self._out), features.dim))
        boldness = _BOLD + (_TIMID - _BOLD) * progress
        merit = Merit(features, models, gain.log_of if gain else None, boldness, berths)
        taken = np.vstack([self._observations.shares, self._out])
        best = best_candidate(merit, parents, taken, self._rng)[None]
        self.promise = np.inf if plateaus else lead + float(np.exp(merit(best)[0]))
        return self._hand_out(best)

    def tell(self, points: Array, keys: Array, evaluations: Sequence[Evaluation] | None) -> None:
        """Take evaluated points."""
        shares, half = self._features.shares(points), _MOST_TOLD // 2
        for i in [*range(len(keys))[:half], *range(half, len(keys), len(keys) // half + 1)]:
            apart = np.abs(self._out - shares[i]).max(axis=1)
            if own := apart.min(initial=1.0) < _MOVED:
                self._out = np.delete(self._out, apart.argmin(), axis=0)
            record = evaluations[i] if evaluations else None
            self._observations.add(shares[i], keys.item(i), record, lone=not (own or self._noisy))
        self._table = None

    def recommend(self) -> Array | None:
        """The point whose value is surest to be low. Asking for it changes nothing."""
        if self._observations.count < _LEAST_ROWS:
            return None
        table, models = self._observations.table(), copy.deepcopy(self._models)
        models.learn(table, self._observations.count)
        if not models.objectives:
            return None
        merit = Merit(self._features, models, lambda mean, doubt: -_EXACTING * (mean + doubt)[0])
        return self._features.points(safest(merit, table.shares))

    def _spread(self, count: int) -> Array:
        slots = self._rng.random((count, self._features.dim)).argsort(axis=0)
        return self._hand_out((slots + self._rng.random(slots.shape)) / max(count, 1))

    def _hand_out(self, shares: Array) -> Array:
        self.spent += len(shares)
        shares = self._features.snapped(shares)
        self._out = np.vstack([self._out, shares])[-_MOST_OUT:]
        return self._features.points(shares)

    def _gain(self, table: Table) -> tuple[Gain, Array, float]:
        """The gain over the points told and those out, the best of them, and what those out add."""
        models, out = self._models, self._out
        shares, values, feasible = table.shares, table.values, table.violations == 0
        if self._noisy:
            values = np.where(np.isnan(values), np.nan, models.predicted(shares))
        told = values[feasible].min(initial=np.inf)
        if len(out):
            shares, values = np.vstack([shares, out]), np.vstack([values, models.predicted(out)])
            feasible = np.append(
                feasible, (models.room(self._features.of(out))[0] >= 0).all(axis=0)
            )
        scales = [each.scale for each in models.objectives]
        if not feasible.any():
            return Gain(values[:0], np.nanmax(values, axis=0), scales), shares[:_PARENTS], 0.0
        shares, values = shares[feasible], values[feasible]
        if len(scales) == 1:
            order = values[:, 0].argsort(kind="stable")[:_PARENTS]
            return Gain(values[:0], values[order[0]], scales), shares[order], told - values.min()
        front = undominated(values)
        few = values[layers(values).argsort(kind="stable")[: max(front.sum(), _LEAST_ROWS)]]
        few = few if len(few) >= _LEAST_ROWS else table.values
        high, low = np.nanmax(few, axis=0), np.nanmin(few, axis=0)
        span = np.where(high > low, high - low, [each.knee * each.deviation for each in scales])
        return Gain(values[front], high + _MARGIN * span, scales), shares[front], 0.0
