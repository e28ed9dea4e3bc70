"""Random points, for as long as every value has been the same."""

from __future__ import annotations

from batplug import Array
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.hop import Look
from batplug_algorithms.strategies.local import Gauge
from batplug_algorithms.strategies.runs import Box, SearchRun


class Glance(Look):
    """A look that keeps its values."""

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        self.values, self.done = values, True


def look(box: Box, count: int) -> Glance:
    """At random points, of which there are more as the run grows long."""
    return Glance(box.uniform(min(count + box.search.nfev // 100, 2**18 // box.dim + 1)))


class Plateau(Move):
    """On a plateau there is nothing to follow, and no search finds its edge sooner than this.

    Where a bound is open, a gauge first looks for a slope that is too faint to show in the box.
    """

    name = "random points"
    concurrent = _flat = True
    _gauged = False

    def applies(self, traits: Traits) -> bool:
        return bool(traits.first_values[0] == traits.first_values[-1])

    def probes(self, traits: Traits) -> bool:
        return self._flat and self.box.best_value == traits.first_values[0]

    def begin(self, traits: Traits) -> SearchRun | None:
        box = self.box
        if not self.probes(traits):
            return None
        if traits.descends and Gauge.affordable(box) and not (box.bounded or self._gauged):
            self._gauged = True
            return Gauge(box, box.best, box.span, blind=True)
        return look(box, traits.population)

    def follow(self, run: SearchRun, traits: Traits) -> Traits:
        if isinstance(run, Gauge):
            self._flat = self._flat and not run.surprised
        elif isinstance(run, Glance):
            self._flat = self._flat and bool((run.values == traits.first_values[0]).all())
        return traits
