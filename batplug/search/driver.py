"""The one driver under `minimize`, `Optimizer`, the hosts and the study runner."""

from __future__ import annotations

import dataclasses
import secrets
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from batplug.catalogue.lookup import Variant
from batplug.contracts.algorithm import Search
from batplug.contracts.errors import InputError, check_count
from batplug.contracts.steps import Steps
from batplug.contracts.types import Array, Members, Values
from batplug.search.ranking import Record
from batplug.search.result import summarise
from batplug.search.space import Space

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

EVALUATIONS_PER_VARIABLE = 1000


def read_budget(budget: Any, space: Space) -> int:
    """The checked budget, or the default for this box."""
    return EVALUATIONS_PER_VARIABLE * space.dim if budget is None else check_count("budget", budget)


def read_seed(seed: Any) -> int:
    """A seed that replays the run: the one given, one drawn from a generator, or a new one."""
    if seed is None:
        return secrets.randbits(63)
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**63))
    return check_count("seed", seed, at_least=0)


def for_parallel(variant: Variant) -> Variant:
    """The variant as it must be for several points to be evaluated at once. Warns of a change."""
    if variant.options.get("updating") != "immediate":
        return variant
    warnings.warn(
        "parallel evaluation switches updating from 'immediate' to 'deferred', which changes the "
        "results; set updating='deferred' to silence this",
        stacklevel=3,
    )
    change: dict[str, Any] = {"updating": "deferred"}
    return Variant(dataclasses.replace(variant.algorithm, **change), variant.randomiser)


class Driver:
    """Stands between an algorithm and the outside: `ask`, evaluate, `record`, `tell`.

    It draws the first population itself, and starts the algorithm once that many points are known.
    Callers silence numpy's floating-point errors around `ask` and `tell`.
    """

    def __init__(
        self,
        variant: Variant,
        space: Space,
        *,
        budget: int | None,
        seed: Any,
        x0: Any = None,
        maximise: bool = False,
    ) -> None:
        self.budget = read_budget(budget, space)
        self.seed = read_seed(seed)
        self.space = space
        self.record = Record(maximise)
        self.algorithm = algorithm = variant.algorithm
        self.pop_size = variant.pop_size(len(space.low))
        rng = np.random.default_rng(self.seed)
        self.search = Search(
            rng=rng,
            steps=Steps(variant.randomiser, rng, algorithm.median_step),
            low=space.low,
            high=space.high,
            grain=space.grain,
            horizon=algorithm.horizon or self.budget,
            best=space.low,
        )
        self.x0 = space.read_start(x0)
        self._one_point = space.low.shape
        self._first: list[tuple[Array, float]] | None = []  # None once the algorithm has started

    def ask(self) -> tuple[Members, Array]:
        """The next points in the algorithm's box. Those of the first population have no members."""
        if self._first is None:
            members, proposed = self.algorithm.ask()
            if proposed.shape != self._one_point or type(members) is not int:
                members = self._check_batch(members, proposed)
            return members, self.space.confine(proposed, self.algorithm.boundary, self.search.rng)
        given, self.x0 = self.x0, self.x0[:0]
        drawn = self.search.uniform(max(self.pop_size - len(self._first) - len(given), 0))
        return None, self.space.confine(np.vstack([given, drawn]), "clip", self.search.rng)

    def tell(self, members: Members, proposed: Array, keys: Values) -> None:
        """Tell the algorithm the keys of points that it proposed or, with no members, did not."""
        search = self.search
        if type(members) is int:
            self.algorithm.tell(members, proposed, keys)
            search.nfev += 1
            if keys < search.best_value:
                search.best, search.best_value = proposed, keys
            return
        i = keys.argmin()
        point, key = proposed[i].copy(), keys.item(i)
        if members is not None:
            self.algorithm.tell(members, proposed.copy(), keys)
        elif self._first is None:
            for stray, its_key in zip(proposed.copy(), keys.tolist(), strict=True):
                self.algorithm.adopt(stray, its_key)
        if key < search.best_value or not search.nfev:
            search.best, search.best_value = point, key
        search.nfev += len(keys)
        if self._first is not None and search.dim:
            self._first += zip(proposed, keys.tolist(), strict=True)
            if len(self._first) >= self.pop_size:
                self._start(self._first)

    def result(self, message: str) -> OptimizeResult:
        """The result so far. Nothing in it changes when the search goes on."""
        law = self.search.steps.randomiser
        return summarise(self.record, self.space.dim, self.pop_size, self.seed, law, message)

    def _start(self, known: list[tuple[Array, float]]) -> None:
        points, keys = (np.array(column) for column in zip(*known, strict=True))
        chosen = np.sort(np.argsort(keys, kind="stable")[: self.pop_size])
        self.algorithm.start(self.search, points[chosen], keys[chosen])
        self._first = None

    def _check_batch(self, members: Members, proposed: Array) -> Members:
        tags = np.array(members)
        if tags.ndim != 1 or not len(tags) or proposed.shape != (len(tags), self.search.dim):
            raise InputError(
                f"{type(self.algorithm).__name__}.ask must return n > 0 tags and points of shape "
                f"(n, {self.search.dim}), not shapes {tags.shape} and {proposed.shape}"
            )
        return tags
