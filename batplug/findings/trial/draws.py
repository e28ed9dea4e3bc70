"""How an algorithm draws its steps, and how large a law's steps are when drawn that way.

The option `median_step` scales a law by the median of one large draw. A law that depends on the
number of variables, or that changes from draw to draw, has another median in a run. A trial
therefore repeats an algorithm's own draws, and measures.
"""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass

import numpy as np

from batplug.catalogue.lookup import Variant, get_variant
from batplug.contracts.errors import InputError
from batplug.contracts.randomiser import Randomiser
from batplug.contracts.steps import Steps
from batplug.contracts.types import Array, Shape, Values
from batplug.search.domain.space import Space
from batplug.search.driving.driver import Driver
from batplug.search.loop import Loop
from batplug.search.records.archive import Archive
from batplug.search.records.result import BUDGET_SPENT
from batplug.search.statement.problem import SearchProblem
from batplug.search.statement.settings import SearchSettings

_LONGEST_WATCH = 20_000  # evaluations
_ENOUGH_STEPS = 100_000
_FEWEST_RUNS, _MOST_RUNS = 10, 100
_TOLERANCE = 0.05  # a median within this share of the one asked for is left alone
_STANDARD_ERRORS = 4  # and so is one that may be off by chance


@dataclass(frozen=True)
class Draws:
    """What one run of an algorithm asks of its randomiser: each draw's form and shape."""

    calls: tuple[tuple[str, Shape], ...]

    @classmethod
    def of(cls, variant: Variant, dim: int, budget: int) -> Draws:
        """Watch a run on a bowl."""
        problem = SearchProblem(space=Space([(-5.0, 5.0)] * dim))
        settings = SearchSettings(budget=min(budget, _LONGEST_WATCH), seed=1)
        loop = Loop(get_variant(variant), Archive(problem, variant.pop_size(dim)), settings)
        assert isinstance(loop.driver, Driver)
        search = loop.driver.search
        search.steps = watched = _Watched(search.steps.randomiser, search.rng)
        loop.run(_Bowl(settings.budget))
        return cls(tuple(watched.calls))

    @property
    def forms(self) -> set[str]:
        """The methods of `Steps` that the algorithm uses."""
        return {form for form, _ in self.calls}

    def median(self, law: Randomiser) -> float:
        """The median size of the law's steps as it stands, in the form of the first draw."""
        steps = Steps(copy.deepcopy(law), np.random.default_rng(1))
        return float(np.median(np.abs(getattr(steps, self.calls[0][0])((2**14, 16)))))

    def excess(self, law: Randomiser) -> float:
        """How many times its `median_step` the law's median step is over a run: 1 for most laws.

        It is 0 if most of the steps are zero, which no factor can change.
        """
        if not self.calls:
            return 1.0
        if self.median(law) == 0:
            return 0.0
        runs = self._sizes(law)
        median = float(np.median(runs))
        if not median < math.inf:
            raise InputError(f"the median size of its steps over a run is {median}")
        shorter = (runs < 1).mean(axis=1)  # runs are independent, though their steps may not be
        by_chance = abs(shorter.mean() - 0.5) < _STANDARD_ERRORS * shorter.std() / len(runs) ** 0.5
        return 1.0 if by_chance or abs(median - 1) < _TOLERANCE else median

    def _sizes(self, law: Randomiser) -> Array:
        """The sizes of the steps at `median_step=1`, with a row for each of several runs."""
        count = sum(int(np.prod(shape)) for _, shape in self.calls)
        steps, runs = Steps(law, np.random.default_rng(1), median=1.0), []
        for _ in range(min(max(_ENOUGH_STEPS // max(count, 1), _FEWEST_RUNS), _MOST_RUNS)):
            steps.randomiser = copy.deepcopy(law)
            drawn = [getattr(steps, form)(shape).ravel() for form, shape in self.calls]
            runs.append(np.abs(np.concatenate(drawn)))
        return np.array(runs)


@dataclass
class _Bowl:
    left: int
    reason: str | None = None

    def evaluate(self, points: Array, lag: int) -> tuple[Values, None]:
        self.left -= len(np.atleast_2d(points))
        self.reason = None if self.left > 0 else BUDGET_SPENT
        return ((points - 1) ** 2).sum(axis=-1), None


class _Watched(Steps):
    def __init__(self, randomiser: Randomiser, rng: np.random.Generator) -> None:
        super().__init__(randomiser, rng)
        self.calls: list[tuple[str, Shape]] = []

    def drawn(self, shape: Shape) -> Array:
        self.calls.append(("drawn", shape))
        return super().drawn(shape)

    def signed(self, shape: Shape) -> Array:
        self.calls.append(("signed", shape))
        return super().signed(shape)

    def unit(self, shape: Shape) -> Array:
        self.calls.append(("unit", shape))
        return super().unit(shape)
