"""The contract of one run: a descent to one minimum, or a population until it has converged."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.runs.logarithms import Logarithms


class SearchRun(ABC):
    """Asks for batches of samples and is told their values. `Runner` keeps the attributes below.

    Attributes:
        allowance: The evaluations that it may still use.
        size: How many samples it can usefully have out, if it does not wait.
        out: How many of its samples are out for evaluation.
        best, best_value: The best point that it has evaluated, and the value there.
        scale: If set, the run works on these logarithms of the variables.
    """

    waits = True
    """Whether it is told each batch whole before its next `ask`, with +inf for lost values.

    If not, it may be asked at any time, and is told its samples in any parts.
    """

    reads_residuals = False
    """Whether, if it waits, the rows of `table` are to be residuals. NaN stands for unknown."""

    done = False
    allowance = np.inf
    size = 1
    out = 0
    best: Array
    best_value = np.inf
    scale: Logarithms | None = None

    def proceed(self) -> bool:
        """Get ready for the next `ask`, or say that the run has ended."""
        return not self.done and self.allowance > 0

    @abstractmethod
    def ask(self) -> Array:
        """The next batch of samples."""

    def place(self, samples: Array) -> Array:
        """The points of the box that these samples stand for."""
        return samples

    @abstractmethod
    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        """Take the values of samples. A run that waits gets them as they were evaluated.

        Under constraints, a row of `table` holds the objective's own value and then the
        constraints', each of which is at most 0 at a feasible point.
        """
