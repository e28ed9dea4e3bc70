"""The contract for test problems and the suites that hold them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from batplug.contracts.types import Array


@dataclass(frozen=True, eq=False)
class Problem:
    """A function to minimise or maximise over a box, perhaps under constraints.

    Attributes:
        name: Its name within its suite.
        fun: Takes points of shape (n, D) and returns values of shape (n,).
        bounds: A (low, high) row per variable.
        optimum: The best feasible value, if known.
        x_opt: A point with that value, if known. Shifting needs it.
        extends: Whether `fun` is also defined outside the box, and is nowhere below `optimum`
            there. If not, a shifted or rotated problem only calls it inside the box.
        constraints: Takes points of shape (n, D) and returns shape (n, m), each at most 0 where a
            point is feasible.
        equalities: Likewise, but each is within `constraint_tol` of 0 where a point is feasible.
        constraint_tol: How near an equality must be.
        integrality: For each variable, or for all, whether it takes whole numbers only.
        log: For each variable, or for all, whether it is searched on a logarithmic scale.
        maximize: Whether the greatest value is sought.
        x0: A point to start from.
        unbounded: Whether `bounds` only says where to begin. A contender that can leave it may.
        noiseless: If `fun` is noisy, the same function without its noise. A run is then scored by
            this at the point that it returns.
    """

    name: str
    fun: Callable[[Array], Array]
    bounds: Array
    optimum: float | None = None
    x_opt: Array | None = None
    extends: bool = False
    constraints: Callable[[Array], Array] | None = None
    equalities: Callable[[Array], Array] | None = None
    constraint_tol: float = 1e-4
    integrality: ArrayLike = False
    log: ArrayLike = False
    maximize: bool = False
    x0: Array | None = None
    unbounded: bool = False
    noiseless: Callable[[Array], Array] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "bounds", np.array(self.bounds, dtype=float))

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self.bounds)


class Suite(ABC):
    """A named set of problems. The hook `batplug_suites` returns instances."""

    name: str
    description: str
    functions: Sequence[str]
    """The names of its problems, in order."""

    @abstractmethod
    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        """Build one problem, or raise `InputError` if it does not exist in this dimension.

        `instance` counts from 1; a suite without instances ignores it. Noise comes from `rng`.
        """
