"""`auto`: its options, and its moves."""

from __future__ import annotations

from dataclasses import dataclass, replace

from batplug import Array, check_number, later_option
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.moves.surrogate import surrogate_points
from batplug_algorithms.auto.policy import MOVES
from batplug_algorithms.auto.sharing import Sharing
from batplug_algorithms.auto.traits import first_traits
from batplug_algorithms.strategies.evolution import default_size
from batplug_algorithms.strategies.runs import Runner, SearchRun


@dataclass(kw_only=True, eq=False)
class Auto(Runner):
    """The default: descents, then differential evolution, CMA-ES or hops, as the problem calls for.

    The randomiser draws the hops. `pop_size` is the size of the first population, and the later
    ones are never smaller. No move leaves the bounds, so `boundary` changes nothing.

    Attributes:
        descent: Use descents: first, last, after each hop, and to polish what other moves find.
        scan: Search each separable variable globally, on its own.
        trend: Fit a quadratic to wide samples, and search from its bottom.
        jumps: Hop from the best point by the randomiser's steps, and descend from there.
        multistart: Open a least-squares run with descents from new points.
        differences: Use differential evolution.
        strategy: Use CMA-ES.
        neighbours: Search the neighbouring values of integer variables.
        lattice: Fit a quadratic to integer variables, and try the points that it favours.
        model: On a small budget, descend on a quadratic model instead of finite differences.
        kinks: Where descents stall, descend by space dilation.
        surrogate: When evaluations are scarce, let a Gaussian process choose the points.
        breeding: With several objectives, let children of the best points take turns with its own.
        lead_share: The share of the budget that a move has while it leads. Most others have 1.
    """

    name = "auto"
    randomiser = "cauchy"
    observes = remembers = plans_ahead = combinatorial = fills_workers = True

    descent: bool = True
    scan: bool = True
    trend: bool = True
    jumps: bool = True
    multistart: bool = True
    differences: bool = later_option(True)
    neighbours: bool = later_option(True)
    lattice: bool = later_option(True)
    model: bool = later_option(True)
    kinks: bool = later_option(True)
    strategy: bool = later_option(True)
    surrogate: bool = later_option(True)
    breeding: bool = later_option(True)
    lead_share: float = later_option(14.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("lead_share", self.lead_share, above=0)

    def revision(self) -> int:
        return 9

    def default_pop_size(self, dim: int) -> int:
        return default_size(dim)

    def surrogate_points(self, dim: int, horizon: int) -> int:
        return surrogate_points(dim, horizon) if self.surrogate else 0

    def begin(self, points: Array, values: Array, table: Array | None) -> None:
        box, minima = self.box, Minima(self.box)
        traits = first_traits(box, points, values, table, descent=self.descent)
        size = max(len(points), default_size(box.dim))
        traits = replace(traits, population=size, may_model=self.model, may_dilate=self.kinks)
        moves = [kind(box, minima) for kind in MOVES if getattr(self, kind.option, True)]
        moves = [move for move in moves if move.suffices()] or moves
        self._moves = [move for move in moves if move.applies(traits)]
        self._sharing = Sharing(box, minima, traits, self._moves, self.lead_share)

    def urgent(self) -> SearchRun | None:
        return self._sharing.urgent()

    def choose(self) -> SearchRun:
        return self._sharing.choose()

    def recommend(self) -> Array | None:
        points = (point for move in self._moves if (point := move.recommend()) is not None)
        return next(map(self.box.decode, points), None)

    def charge(self, run: SearchRun, count: int) -> None:
        super().charge(run, count)
        self._sharing.charge(count)
