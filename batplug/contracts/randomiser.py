"""The randomiser contract."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from batplug.contracts.types import Array, Shape

SUPPORTS = {"real": (-np.inf, np.inf), "positive": (0.0, np.inf), "unit": (0.0, 1.0)}


class Randomiser(ABC):
    """A law of random steps.

    Subclass it as a dataclass. The fields are the options that a spec can set, and the first line
    of the docstring is the description. Every run works on its own deep copy, so a randomiser may
    keep state, as long as that state is plain data.
    """

    name: ClassVar[str]
    """What users type."""

    support: ClassVar[str] = "real"
    """Where the draws lie: `"real"`, `"positive"`, or `"unit"` for [0, 1]."""

    joint: ClassVar[bool] = False
    """Whether it shapes whole rows, and so relies on a row being one member's step."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        """Return finite floats of this shape, taking all randomness from `rng`.

        Algorithms ask for a generation at once: a row per member and a column per coordinate. One
        whose draw is something else says so in `Algorithm.other_draw`.
        """

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    @property
    def learns(self) -> bool:
        """Whether it has a `feedback` method of its own."""
        return type(self).feedback is not Randomiser.feedback

    def feedback(self, payoff: Array) -> None:  # noqa: B027 - optional by design
        """Learn how the latest draw did. Optional.

        `payoff` has an entry per row of that draw: by how much the step improved on the point that
        it started from, 0 if it did not, and NaN if the row was not tried.
        """
