"""What it takes to race another library's optimiser at full strength."""

from __future__ import annotations

import functools
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from batplug.catalogue.options import build
from batplug.contracts.baseline import Baseline
from batplug.contracts.errors import InputError, check_count
from batplug.contracts.meter import Meter
from batplug.contracts.problem import Problem
from batplug.contracts.types import Array
from batplug.search.space import Space


@dataclass(kw_only=True)
class Peer(ABC):
    """Another library's optimiser. Subclass it as a dataclass whose fields are its options.

    It is started again whenever it stops early, and it never sees a fixed variable.
    """

    library: ClassVar[str]
    """A pattern for the packages whose warnings are silenced during a run."""

    needs_finite_values: ClassVar[bool] = False
    """Whether +inf must be replaced by a value above all those seen so far."""

    @abstractmethod
    def attempt(self, meter: Meter, seed: int) -> None:
        """Minimise the meter until it raises `BudgetSpentError` or the optimiser gives up."""

    @classmethod
    def baseline(cls, name: str, description: str) -> Baseline:
        """The `Baseline` that builds this class from a spec's options."""
        return Baseline(name, description, functools.partial(build, name, cls))

    def require_pop_size(self, pop_size: int | None, least: int) -> None:
        """Refuse a population that is too small for the optimiser."""
        if pop_size is not None:
            check_count("pop_size", pop_size, at_least=least)

    def __call__(self, meter: Meter, seed: int) -> None:
        """Spend the meter's budget."""
        if (meter.low == meter.high).all():
            while not meter.done:
                meter.batch(np.tile(meter.low, (100, 1)))
            return
        seen = meter
        if self.needs_finite_values or (meter.low == meter.high).any():
            seen = _View(meter, self.needs_finite_values).meter()
        seeds = np.random.default_rng(seed)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=rf"({self.library})\b")
            while not meter.done:
                before = meter.nfev
                self.attempt(seen, seed)
                if meter.nfev == before:
                    raise InputError(f"{self} stopped without evaluating anything")
                seed = int(seeds.integers(1, 2**31 - 1))


class _View:
    """A meter's problem without its fixed variables and, if `finite`, without +inf."""

    def __init__(self, outer: Meter, finite: bool) -> None:
        self.outer = outer
        self.finite = finite
        self.space = Space(outer.problem.bounds)
        self.worst = -np.inf

    def meter(self) -> Meter:
        bounds = np.column_stack([self.space.low, self.space.high])
        problem = Problem(self.outer.problem.name, self.evaluate, bounds)
        return Meter(problem, self.outer.budget - self.outer.nfev)

    def evaluate(self, points: Array) -> Array:
        values = self.outer.batch(self.space.decode(points))
        if not self.finite:
            return values
        real = values < np.inf
        self.worst = values.max(where=real, initial=self.worst)
        # Before any finite value there is no scale to go by, so the stand-in is merely huge.
        stand_in = self.worst + abs(self.worst) + 1.0 if self.worst > -np.inf else 1e30
        return np.where(real, values, stand_in)
