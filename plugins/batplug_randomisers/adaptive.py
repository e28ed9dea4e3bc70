"""A mixture of randomisers that learns which of them pays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug import Array, InputError, Randomiser, Shape, Steps, check_number, get_randomiser

_HISTORY_LIMIT = 512


@dataclass
class Adaptive(Randomiser):
    """Mixes other randomisers, and favours those whose steps have paid off lately.

    Each row of a draw comes from one member, as signed steps. A member's weight follows the square
    of its recent reward per try: plain probability matching leaves too much with the weak ones.

    Attributes:
        of: The members, as specs or anything else that `get_randomiser` takes.
        memory: The share of past credit that is kept at each feedback.
        floor: The share of rows that is spread evenly, so that no member is lost for good.
        weights: The members' current probabilities.
        history: The weights over the run, a row per entry of `history_draws`.
        history_draws: The number of draws made before each row of `history`.
    """

    name = "adaptive"
    of: Any = ("gaussian", "levy", "cauchy", "weibull", "uniform")
    memory: float = 0.95
    floor: float = 0.1

    def __post_init__(self) -> None:
        check_number("memory", self.memory, at_least=0, below=1)
        check_number("floor", self.floor, above=0, at_most=1)
        self.of = tuple(self.of) if isinstance(self.of, list | tuple) else (self.of,)
        if not self.of:
            raise InputError("of must name at least one randomiser")
        self.members = [get_randomiser(each) for each in self.of]
        vars(self)["joint"] = any(each.joint for each in self.members)
        self.of = tuple(  # objects as randomisers, whose repr is the same in every process
            given if isinstance(given, str) else get_randomiser(given) for given in self.of
        )
        self.weights = np.full(len(self.of), 1 / len(self.of))
        self.history = self.weights[None]
        self.history_draws = np.zeros(1, dtype=int)
        self._reward, self._tries = np.zeros((2, len(self.of)))
        self._chosen = np.empty(0, dtype=int)
        self._draws = 0
        self._spacing = 1

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        steps = np.empty(shape)
        rows = np.atleast_1d(steps)
        self._chosen = self.weights.cumsum()[:-1].searchsorted(rng.random(len(rows)))
        self._draws += 1
        for k, member in enumerate(self.members):
            its = (self._chosen == k).nonzero()[0]
            if len(its):
                rows[its] = Steps(member, rng).signed((len(its), *rows.shape[1:]))
        return steps

    def feedback(self, payoff: Array) -> None:
        for k, member in enumerate(self.members):
            if member.learns and (self._chosen == k).any():
                member.feedback(payoff[self._chosen == k])
        tried = ~np.isnan(payoff)
        chosen, gain = self._chosen[tried], np.minimum(payoff[tried], 1e300)
        if not gain.any():
            return
        # Gains shrink by many orders over a run, so each feedback hands out one unit of reward.
        reward = np.bincount(chosen, gain / gain.sum(), len(self.members))
        self._reward = self.memory * self._reward + reward
        self._tries = self.memory * self._tries + np.bincount(chosen, minlength=len(self.members))
        rate = (self._reward / (self._tries + 1)) ** 2
        self.weights = self.floor / len(rate) + (1 - self.floor) * rate / rate.sum()
        self._remember()

    def _remember(self) -> None:
        if self._draws - self.history_draws[-1] < self._spacing:
            return
        if len(self.history) >= _HISTORY_LIMIT:
            self.history, self.history_draws = self.history[::2], self.history_draws[::2]
            self._spacing *= 2
        self.history = np.vstack([self.history, self.weights])
        self.history_draws = np.append(self.history_draws, self._draws)
