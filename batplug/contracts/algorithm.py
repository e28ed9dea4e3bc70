"""The algorithm contract: the mathematics of a search, and nothing else."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Protocol

import numpy as np

from batplug.contracts.errors import InputError, check_count, check_number
from batplug.contracts.measurements import Measurements
from batplug.contracts.steps import Steps
from batplug.contracts.types import Array, Members, Values


class Proposer(Protocol):
    """The core's surrogate: a model of every value so far, and of the points that are out.

    Attributes:
        spent: How many points it has proposed.
        promise: How far its latest point was expected to lower the best value. It is infinite
            where the values come in steps, since nothing can then be foreseen.
    """

    spent: int
    promise: float

    def propose(self, progress: float) -> Array:
        """One new point, in a row. The nearer `progress` is to 1, the less it explores."""

    def recommend(self) -> Array | None:
        """Under noise, where the model puts the minimum."""


@dataclass
class Search:
    """What the driver shares with an algorithm. The algorithm reads it and never writes to it.

    Attributes:
        rng: The only source of randomness.
        steps: The chosen randomiser's draws.
        low: Lower bounds. Fixed variables are left out, so each is below its upper bound.
        high: Upper bounds.
        grain: Per variable, 1 if the driver rounds it to a whole number and 0 if not.
        horizon: The number of evaluations over which schedules run. It moves with the budget.
        best: The best point told so far. During `tell` it is still the one from before.
        best_value: Its value.
        nfev: The number of points told so far.
        limits: The (lower, upper) limits for an algorithm that `travels`, if they lie beyond the
            box: without end where a bound is open, and by one period for a periodic variable.
        x0: The user's first starting point, if there is one.
        guess: The best of the user's starting points, if there are any.
        noisy: Whether the same point gives different values.
        width: How many points the caller keeps out for evaluation at once.
        wanted: During `ask`, how many more points the caller is asking for, if it has said. Any
            more wait for its next call.
        unordered: Which variables are choices, if any is. Their whole numbers stand for the
            options in an order that each run draws afresh.
        bits: The indices of the variables that stand for bits. One is set where it is above 0.
        orders: For each order, the indices of its items' keys, by which the items are sorted.
        surrogate: There is one if `Algorithm.surrogate_points` asks for one that suits the problem.
    """

    rng: np.random.Generator
    steps: Steps
    low: Array
    high: Array
    grain: Array
    horizon: int
    best: Array
    best_value: float = np.inf
    nfev: int = 0
    limits: tuple[Array, Array] | None = None
    x0: Array | None = None
    noisy: bool = False
    width: int = 1
    unordered: Any = None
    guess: Array | None = None
    bits: Any = field(default_factory=lambda: np.empty(0, dtype=int))
    orders: Sequence[Any] = ()
    surrogate: Proposer | None = None
    wanted: int | None = None

    @property
    def dim(self) -> int:
        """The number of free variables."""
        return len(self.low)

    @property
    def progress(self) -> float:
        """The share of the horizon that has passed. It stays at 1 afterwards."""
        return min(self.nfev / self.horizon, 1.0)

    def uniform(self, count: int) -> Array:
        """`count` points drawn uniformly from the box."""
        return self.low + (self.high - self.low) * self.rng.random((count, self.dim))


@dataclass(kw_only=True, eq=False)
class Algorithm(ABC):
    """A search method. Subclass it as a dataclass whose fields are its options.

    An algorithm always minimises. It never sees NaN, which arrives as +inf, and it runs with
    numpy's floating-point errors silenced. Its state must be plain data, so that it pickles.

    Attributes:
        pop_size: The size of the population.
        boundary: What the driver does with a coordinate that leaves the box.
        horizon: The evaluations over which schedules run. By default, the budget.
        median_step: If given, the randomiser is scaled so that its median step has this size.
        width: How many points to keep in flight, so that many workers stay busy. Their values are
            told in the order asked. By default, the algorithm waits for each batch.
        start_law: The randomiser of the first population, which is uniform by default. As an
            option it is named `start`.
        breeding: With several objectives, whether children of the best points so far take turns
            with the algorithm's own points. They then make most of the points.
        bit_transfer: How a point's numbers become bits. As an option it is named `transfer`.
    """

    name: ClassVar[str]
    """What users type."""

    randomiser: ClassVar[str] = "uniform"
    """The spec of the randomiser to use when the user names none."""

    min_pop_size: ClassVar[int] = 1
    """The smallest population that the mathematics allows."""

    travels: ClassVar[bool] = False
    """Whether it may propose points anywhere within `Search.limits`, and not only in the box."""

    observes: ClassVar[bool] = False
    """Whether `observe` is to be called."""

    reads_residuals: ClassVar[bool] = False
    """Whether, if it `observes`, it is also given the residuals of `least_squares`."""

    remembers: ClassVar[bool] = False
    """Whether a point that it proposes again is answered from the archive, at no cost.

    Such points are told after the rest of their batch. Under noise every point is evaluated.
    """

    combinatorial: ClassVar[bool] = False
    """Whether it searches `Search.bits` and `Search.orders` as what they are.

    If not, the driver turns its steps into flips and insertions, however short they are.
    """

    plans_ahead: ClassVar[bool] = False
    """Whether it makes lasting choices from `Search.horizon`, such as a population's size.

    If a running search has its budget doubled, such an algorithm starts again from the best points
    so far. Any other goes on, and finds that the horizon has moved.
    """

    fills_workers: ClassVar[bool] = False
    """Whether it has useful points for any number of workers. Many then give it a `width`."""

    pop_size: int | None = None
    boundary: Literal["clip", "reflect", "resample"] = "clip"
    horizon: int | None = None
    median_step: float | None = None
    width: int | None = field(default=None, metadata={"later": True, "in flight": True})
    start_law: Any = field(default=None, metadata={"later": True, "option": "start"})
    breeding: bool = field(default=False, metadata={"later": True})
    bit_transfer: Literal["share", "round", "s1", "s2", "s3", "s4", "v1", "v2", "v3", "v4"] = field(
        default="share", metadata={"later": True, "option": "transfer"}
    )

    def __post_init__(self) -> None:
        if self.pop_size is not None and self.pop_size < self.min_pop_size:
            raise InputError(f"pop_size must be at least {self.min_pop_size}, not {self.pop_size}")
        if self.horizon is not None:
            check_count("horizon", self.horizon)
        if self.median_step is not None:
            check_number("median_step", self.median_step, above=0)

    def revision(self) -> int:
        """A number that rises whenever the seeded results change. Stored runs record it."""
        return 1

    def other_draw(self) -> str | None:
        """What a row of its draws is, if that is not a step with a column for each coordinate."""
        return None

    def default_pop_size(self, dim: int) -> int:
        """The size of the population when `pop_size` is None."""
        return 30

    def surrogate_points(self, dim: int, horizon: int) -> int:
        """How many of a run's points the core's surrogate may choose. Optional.

        If any, it chooses the first population, and the algorithm may take more from
        `Search.surrogate`. With several objectives, it chooses the first so many.
        """
        return 0

    @abstractmethod
    def start(self, search: Search, points: Array, values: Array) -> None:
        """Set up the state from the first population, which the driver has drawn and evaluated."""

    @abstractmethod
    def ask(self) -> tuple[Members, Array]:
        """Propose at least one point, inside the box or not.

        Return integer tags of shape (n,) and points of shape (n, D). A tag is usually the index of
        the member that moved. A lone point may be returned as one `int` and a (D,) array, which is
        faster. `ask` may be called again before earlier points have been told.
        """

    @abstractmethod
    def tell(self, members: Members, points: Array, values: Values) -> None:
        """Take the values of points from one `ask`, in the form in which they were proposed.

        `points` are as evaluated: inside the box, except that a periodic variable lies in the
        period around the best point, and with the bits and keys that the driver made of them.
        Usually the whole batch comes back before the next `ask`, but any part of it may come late
        or never.
        """

    def adopt(self, point: Array, value: float) -> None:  # noqa: B027 - optional by design
        """Take an evaluated point that `ask` did not propose. Optional."""

    def observe(self, measured: Measurements) -> None:  # noqa: B027 - optional by design
        """Take the objective's and each constraint's own values. Optional; see `observes`.

        It is called just before `start`, `tell` or `adopt`, with a row for each of that call's
        points, whenever the problem has constraints and the caller reports them one by one. With
        `reads_residuals`, it is also called whenever the problem has residuals.
        """

    def recommend(self) -> Array | None:
        """Under noise, where the pooled evidence puts the minimum. Optional."""
        return None

    def current_population(self) -> Array | None:
        """Its members' points, a row each, for those who study its diversity. Optional."""
        return None

    def exhausted(self) -> bool:
        """Whether it has evaluated every point that there is, which ends the run. Optional."""
        return False


def later_option(default: Any) -> Any:
    """The dataclass field of an option that a released algorithm has gained.

    At its default it is left out of the variant's settings, so stored runs keep their identity.
    """
    return field(default=default, metadata={"later": True})


@dataclass(frozen=True)
class Preset:
    """A named variant, such as `Preset("lba", "rba+levy(alpha=1.2)", "Lévy bats")`."""

    name: str
    spec: str
    description: str
