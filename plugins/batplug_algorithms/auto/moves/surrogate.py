"""When evaluations are scarce: the points that the core's surrogate proposes."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.auto.findings import Findings
from batplug_algorithms.auto.move import Move
from batplug_algorithms.strategies.runs import SearchRun, measured

_SHARE = 20.0  # after the opening
_OPENING = 50  # evaluations, after which a descent has its turn
_NEGLIGIBLE = 2e-3  # of the gain so far. A descent's turn comes sooner if no more is promised
_PATIENCE = 2  # proposals in a row that promise so little
_STEPS, _CONSTRAINED_STEPS = 2, 5  # that a descent must have room for
_WIDE = 10  # times how far a variable may move from the user's start: such a box says nothing


class Proposals(SearchRun):
    """The surrogate's points, of which any number may be out."""

    waits = False
    size = 2**31

    def __init__(self, move: Surrogate) -> None:
        self._move = move

    def proceed(self) -> bool:
        return self._move.left > 0

    def ask(self) -> Array:
        count = max(min(self._move.box.search.width - self.out, self._move.left), 1)
        return np.vstack([self._move.propose() for _ in range(count)])

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        self._move.findings.samples += zip(samples, values.tolist(), strict=True)


class Surrogate(Move):
    """It opens the run, and gives way to a descent once it expects next to nothing.

    A descent goes first under equalities, and from a start in a box that is far too wide for it.
    """

    option = "surrogate"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        box, guess = self.box, self.box.search.guess
        self._start = findings.first_values.item(0)  # the first value that can be subtracted from
        self._idle = 0  # proposals in a row that have promised next to nothing
        reach = np.inf if guess is None else self.settings.start_sizes * np.fmax(abs(guess), 1.0)
        unsuited = box.has_equalities or (_WIDE * reach < box.sides)[box.real].any()
        self._opening = not (unsuited and findings.descends)

    @property
    def left(self) -> int:
        """How many more points it may propose."""
        assert self.box.search.surrogate
        return self.findings.surrogate_points - self.box.search.surrogate.spent

    def applies(self) -> bool:
        return self.box.search.surrogate is not None

    def share(self) -> float:
        return _SHARE * (self.left > 0)

    def urgent(self) -> bool:
        box, search = self.box, self.box.search
        assert search.surrogate
        steps = _CONSTRAINED_STEPS if box.constrained else _STEPS
        affordable = self.findings.descends and box.room > steps * (len(box.real) + 2)
        late = search.nfev >= _OPENING and search.surrogate.promise < np.inf
        if affordable and (late or self._idle >= _PATIENCE):
            self._opening = False
        return self._opening and self.left > 0

    def begin(self) -> SearchRun | None:
        return Proposals(self) if self.left > 0 else None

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
