"""When evaluations are scarce: the points that the core's surrogate proposes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from batplug import Array
from batplug_algorithms.auto.descending import START_SIZES
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.runs import Box, SearchRun, measured

_MOST_MODELLED = 100  # variables
_SCARCE, _SCARCE_PER_VARIABLE = 400, 100  # a budget is scarce below both of these
_OPENING = 50  # evaluations, after which a descent has its turn
_NEGLIGIBLE = 2e-3  # of the gain so far. A descent's turn comes sooner if no more is promised
_PATIENCE = 2  # proposals in a row that promise so little
_STEPS, _CONSTRAINED_STEPS = 2, 5  # that a descent must have room for
_WIDE = 10  # times how far a variable may move from the user's start: such a box says nothing


def surrogate_points(dim: int, horizon: int) -> int:
    """How many points a surrogate may choose: all of a short run, and ever fewer of longer ones."""
    spare = min(_SCARCE, _SCARCE_PER_VARIABLE * dim) - horizon
    return max(min(horizon, spare // 2), 0) if dim <= _MOST_MODELLED else 0


def surveyed(box: Box) -> bool:
    """Whether a surrogate has so much of the run that no other move need survey the box."""
    horizon = box.search.horizon
    return box.search.surrogate is not None and 3 * surrogate_points(box.dim, horizon) >= horizon


class Proposals(SearchRun):
    """The surrogate's points, of which any number may be out. It pauses whenever it is told some.

    Attributes:
        told: The points and values that its move has yet to report.
    """

    waits = False
    size = 2**31

    def __init__(self, move: Surrogate) -> None:
        self._move = move
        self.told: list[tuple[Array, float]] = []

    def proceed(self) -> bool:
        return self._move.left > 0 and not self.told

    def ask(self) -> Array:
        search = self._move.box.search
        count = max(min(search.wanted or search.width - self.out, self._move.left), 1)
        return np.vstack([self._move.propose() for _ in range(count)])

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        self.told += zip(samples, values.tolist(), strict=True)


class Surrogate(Move):
    """It opens the run, and gives way to a descent once it expects next to nothing.

    A descent goes first under equalities, and from a start in a box that is far too wide for it.
    """

    name = option = "surrogate"

    def __init__(self, box: Box, minima: Minima) -> None:
        super().__init__(box, minima)
        guess = box.search.guess
        self._proposals = Proposals(self)
        self._start = box.best_value  # the first value that can be subtracted from
        self._idle = 0  # proposals in a row that have promised next to nothing
        reach = np.inf if guess is None else START_SIZES * np.fmax(abs(guess), 1.0)
        self._unsuited = box.has_equalities or (_WIDE * reach < box.sides)[box.real].any()
        self._opening = True

    @property
    def left(self) -> int:
        """How many more points it may propose."""
        search = self.box.search
        assert search.surrogate
        return surrogate_points(self.box.dim, search.horizon) - search.surrogate.spent

    def applies(self, traits: Traits) -> bool:
        return self.box.search.surrogate is not None

    def probes(self, traits: Traits) -> bool:
        box, search = self.box, self.box.search
        assert search.surrogate
        steps = _CONSTRAINED_STEPS if box.constrained else _STEPS
        affordable = traits.descends and box.room > steps * (len(box.real) + 2)
        late = search.nfev >= _OPENING and search.surrogate.promise < np.inf
        if (affordable and (late or self._idle >= _PATIENCE)) or (
            self._unsuited and traits.descends
        ):
            self._opening = False
        return self._opening and self.left > 0

    def begin(self, traits: Traits) -> SearchRun | None:
        return self._proposals if self.left > 0 else None

    def follow(self, run: SearchRun, traits: Traits) -> Traits:
        told, self._proposals.told = self._proposals.told, []
        return replace(traits, samples=(*traits.samples, *told))

    def propose(self) -> Array:
        """Its next point, in a row."""
        box, search = self.box, self.box.search
        assert search.surrogate
        point = search.surrogate.propose(search.progress)
        if not measured(self._start):
            self._start = box.best_value
        gained = self._start - box.best_value if measured(self._start) else 0.0
        self._idle = self._idle + 1 if search.surrogate.promise < _NEGLIGIBLE * gained else 0
        return box.encode(point)

    def recommend(self) -> Array | None:
        assert self.box.search.surrogate
        point = self.box.search.surrogate.recommend()
        return None if point is None else self.box.encode(point)
