"""The one place that turns a randomiser's draws into the form that an algorithm needs."""

from __future__ import annotations

import contextlib
import copy
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.randomiser import Randomiser
from batplug.contracts.types import Array, Members, Shape, Values

_PILOT = 2**15  # enough draws to place a median within a few per cent
_USUAL_COLUMNS = 16
_CHANCE = 0.016  # by which two pilots of one law may put different shares below a size


class Steps:
    """A run's source of steps.

    Args:
        randomiser: The law. It is used as it is, not copied.
        rng: The run's generator.
        median: If given, steps are scaled so that their median size is this.
    """

    def __init__(
        self, randomiser: Randomiser, rng: np.random.Generator, median: float | None = None
    ) -> None:
        self.randomiser = randomiser
        self.rng = rng
        self.median = median
        self.learns = randomiser.learns
        """Whether the randomiser takes feedback. If not, payoffs need not be worked out."""
        self._factors: dict[tuple[str, int], float] = {}
        self._payoff = np.empty(0)

    def drawn(self, shape: Shape) -> Array:
        """Steps as the randomiser draws them."""
        return self._scaled("drawn", self._draw(shape))

    def signed(self, shape: Shape) -> Array:
        """Steps of either sign: u in [0, 1] becomes 2u − 1, a positive one gets a random sign."""
        steps = self._draw(shape)
        if self.randomiser.support == "unit":
            steps = 2.0 * steps - 1.0
        elif self.randomiser.support == "positive":
            steps = np.copysign(steps, self.rng.random(shape) - 0.5)
        return self._scaled("signed", steps)

    def unit(self, shape: Shape) -> Array:
        """Steps in [0, 1]: a real x becomes ½ + arctan(x)/π, a positive one x/(1 + x)."""
        steps = self._draw(shape)
        if self.randomiser.support == "real":
            steps = 0.5 + np.arctan(steps) / np.pi
        elif self.randomiser.support == "positive":
            steps = steps / (1.0 + steps)
        return self._scaled("unit", steps)

    def credit(self, rows: Members, before: Values, after: Values, where: Any = True) -> None:
        """Note that these rows of the latest draw led from the values `before` to `after`.

        `where` is false for rows whose steps went unused. A randomiser that learns is told just
        before its next draw.
        """
        if self.learns:
            self._payoff[rows] = np.where(where, np.fmax(np.subtract(before, after), 0.0), np.nan)

    def _draw(self, shape: Shape) -> Array:
        wanted = shape if isinstance(shape, tuple) else (shape,)
        if self.learns:
            if not np.isnan(self._payoff).all():
                self.randomiser.feedback(self._payoff)
            self._payoff = np.full(wanted[:1], np.nan)
        steps = np.asarray(self.randomiser.draw(self.rng, wanted), dtype=float)
        if steps.shape != wanted:
            raise InputError(
                f"{type(self.randomiser).__name__}.draw returned shape {steps.shape} "
                f"when asked for {wanted}"
            )
        return steps

    def _scaled(self, form: str, steps: Array) -> Array:
        if self.median is None:
            return steps
        key = form, steps.shape[-1] if steps.ndim > 1 else 1
        if key not in self._factors:
            self._factors[key] = self.median / self._median_size(*key)
        return steps * self._factors[key]

    def _median_size(self, form: str, columns: int) -> float:
        """A law has one factor for any number of columns, unless its steps depend on that."""
        own, size = self._pilot(form, columns), 0.0
        with contextlib.suppress(Exception):  # the law may be made for these columns alone
            size = float(np.median(self._pilot(form, _USUAL_COLUMNS)))
        if not abs(np.mean(own < size) + np.mean(own == size) / 2 - 0.5) < _CHANCE:
            size = float(np.median(own))
        if not size > 0:
            name = type(self.randomiser).__name__
            raise InputError(f"median_step cannot scale {name}: its median step is {size}")
        return size

    def _pilot(self, form: str, columns: int) -> Array:
        """A copy and a fixed seed: the factor belongs to the law, and the run's draws stay put."""
        pilot = Steps(copy.deepcopy(self.randomiser), np.random.default_rng(0))
        return np.abs(getattr(pilot, form)((max(_PILOT // max(columns, 1), 16), columns)))
