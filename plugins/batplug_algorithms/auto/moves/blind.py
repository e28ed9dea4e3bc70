"""Random points, for as long as every value has been the same."""

from __future__ import annotations

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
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


class Blind(Move):
    """On a plateau there is nothing to follow, and no search finds its edge sooner than this.

    Where a bound is open, a gauge first looks for a slope that is too faint to show in the box.
    """

    concurrent = True

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self._level = findings.first_values[0]
        self._flat = bool(self._level == findings.first_values[-1])
        self._gauges = findings.descends and Gauge.affordable(self.box) and not self.box.bounded

    def applies(self) -> bool:
        return True

    def share(self) -> float:
        return 0.0

    def urgent(self) -> bool:
        return self._flat and self.box.best_value == self._level

    def begin(self) -> SearchRun | None:
        if not self.urgent():
            return None
        if self._gauges:
            self._gauges = False
            return Gauge(self.box, self.box.best, self.box.span, blind=True)
        return look(self.box, self.findings.size)

    def follow(self, run: SearchRun) -> None:
        if isinstance(run, Gauge):
            self._flat = self._flat and not run.surprised
        elif isinstance(run, Glance):
            self._flat = self._flat and bool((run.values == self._level).all())
