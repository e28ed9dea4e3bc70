"""What the suites of real problems share: each problem has its own number of variables."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from batplug import Array, InputError, Problem, Suite

Function = Callable[[Array], Array]


class FixedSuite(Suite):
    """A suite whose problems each exist in one dimension, and are the same in every instance."""

    @abstractmethod
    def build(self, function: str) -> Problem:
        """The problem of this name."""

    def dimension(self, function: str) -> int:
        return self.build(function).dim

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        problem = self.build(function)
        if dim != problem.dim:
            raise InputError(
                f"{function} has {problem.dim} variables, so dim must be {problem.dim}, not {dim}"
            )
        return problem


def hold_out(functions: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Set every third function aside for reporting, so that no one picks the easy ones for it."""
    reporting = tuple(functions[2::3])
    tuning = tuple(name for name in functions if name not in reporting)
    return {"tuning": tuning, "reporting": reporting}


def separate(model: Callable[[Array], tuple[Array, ...]], outputs: int) -> list[Function]:
    """A function for each output of a model. Asked about the same points, they share one call."""
    last: tuple[bytes | None, tuple[Array, ...]] = (None, ())

    def output(index: int) -> Function:
        def function(points: Array) -> Array:
            nonlocal last
            points = np.asarray(points, dtype=float)
            key, known = points.tobytes(), last  # one read, so that threads cannot mix two calls
            if known[0] != key:
                last = known = (key, model(points))
            return known[1][index].copy()

        return function

    return [output(index) for index in range(outputs)]
