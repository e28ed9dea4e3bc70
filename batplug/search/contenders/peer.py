"""What it takes to race another library's optimiser at full strength."""

from __future__ import annotations

import functools
import warnings
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from batplug.catalogue.options import build
from batplug.contracts.baseline import Baseline
from batplug.contracts.errors import InputError, check_count, check_pop_size, import_extra
from batplug.contracts.meter import Meter
from batplug.contracts.types import Array
from batplug.search.contenders.view import View, space_of


@dataclass(kw_only=True)
class Peer(ABC):
    """Another library's optimiser. Subclass it as a dataclass whose fields are its options.

    It is started again whenever it stops early, it never sees a fixed variable, and it sees a
    variable on a log scale as that variable's logarithm.
    """

    library: ClassVar[str]
    """A pattern for the packages whose warnings are silenced during a run."""

    needs_finite_values: ClassVar[bool] = False
    """Whether +inf must be replaced by a value above all those seen so far."""

    supports: ClassVar[Collection[str]] = ()
    """What `attempt` deals with itself, such as "constraints". See `Baseline`."""

    revision: ClassVar[int] = 1
    """A number that rises whenever its seeded results change."""

    objectives: ClassVar[tuple[int, int]] = (1, 1)
    """The fewest and the most that it can search for."""

    @abstractmethod
    def attempt(self, meter: Meter, seed: int) -> None:
        """Minimise the meter until it raises `BudgetSpentError` or the optimiser gives up."""

    @classmethod
    def baseline(cls, name: str, description: str) -> Baseline:
        """The `Baseline` that builds this class from a spec's options."""
        configure = functools.partial(build, name, cls)
        traits = cls.supports, cls.revision, cls.objectives
        return Baseline(name, description, configure, True, *traits)

    @staticmethod
    def starting_point(meter: Meter) -> Array | None:
        """The problem's `x0`, if it has one and nothing has been evaluated yet."""
        return None if meter.nfev else meter.problem.x0

    def require_module(self, module: str, extra: str) -> None:
        """Refuse to go on without an optional library, and say which extra installs it."""
        import_extra(module, extra)

    def require_pop_size(self, pop_size: int | None, least: int) -> None:
        """Refuse a population that is too small for the optimiser."""
        if pop_size is not None:
            check_count("pop_size", pop_size, at_least=least)

    def __call__(self, meter: Meter, seed: int) -> None:
        """Spend the meter's budget."""
        problem = meter.problem
        free = len(space_of(problem).low)
        check_pop_size(getattr(self, "pop_size", None) or 1, free)
        if not free:
            while not meter.done:
                meter.batch(np.tile(meter.low, (100, 1)))
            return
        if problem.x0 is not None and "x0" not in self.supports:
            meter(problem.x0)
        plain = not (problem.constrained or problem.integer.any() or problem.logarithmic.any())
        seen = meter
        if (self.needs_finite_values or free < meter.dim or not plain) and not meter.done:
            seen = View(meter, self.supports, self.needs_finite_values)
        seeds = np.random.default_rng(seed)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=rf"({self.library})\b")
            while not meter.done:
                before = meter.nfev
                self.attempt(seen, seed)
                if meter.nfev == before:
                    raise InputError(f"{self} stopped without evaluating anything")
                seed = int(seeds.integers(1, 2**31 - 1))
