"""The contract of a move."""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from batplug import Array
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.runs import Box, SearchRun
from batplug_algorithms.strategies.runs.logarithms import Logarithms

_FIT_DOUBT = 4.0  # in a curve fit, logarithms keep this many times the even scale's least chance


class Move(ABC):
    """One way to search: a source of runs. `policy.py` says when it runs, and for how long.

    A move writes only its own state. What it finds out, it returns as new traits.

    Attributes:
        portion: Its part of all the shares, from 0 to 1. `Sharing` keeps it.
        appeal: What its share is multiplied by. A move lowers it while it has little to offer.
    """

    name: ClassVar[str]
    """As the manual has it."""

    option: ClassVar[str] = ""
    """The option of `auto` that turns it off, if any does."""

    concurrent: ClassVar[bool] = False
    """Whether it may begin a run while others of its own wait for their values."""

    polishes: ClassVar[bool] = False
    """Whether it only finishes what other moves have found, so that its gains are theirs."""

    portion = 0.0
    appeal = 1.0

    def __init__(self, box: Box, minima: Minima) -> None:
        self.box, self.minima = box, minima

    @abstractmethod
    def applies(self, traits: Traits) -> bool:
        """Whether it is of any use on this kind of problem."""

    def suffices(self) -> bool:
        """Whether the other moves are of no use beside it."""
        return False

    def probes(self, traits: Traits) -> bool:
        """If it is a step of the probe, whether that step is still under way."""
        return False

    def finishes(self, traits: Traits) -> bool:
        """If it is a step of the finish, whether its time has come."""
        return False

    @abstractmethod
    def begin(self, traits: Traits) -> SearchRun | None:
        """A new run, or None if there is nothing to do for now."""

    def follow(self, run: SearchRun, traits: Traits) -> SearchRun | Traits:
        """Take a run that has stopped. Return the one that goes on from it, or else the traits."""
        return traits

    def recommend(self) -> Array | None:
        """Under noise, where its evidence puts the minimum."""
        return None

    def draw_scale(self, traits: Traits, doubt: float) -> Logarithms | None:
        """Logarithms, with the chance that the best point's coordinates give them; or else None.

        The even scale keeps a chance of at least `doubt`. In a curve fit, logarithms keep a few
        times that, because a poor minimum says little about the sizes at the best one. Under
        equalities there are none, since logarithms would bend even a linear one.
        """
        if not len(self._logarithms.axes) or self.box.has_equalities:
            return None
        chance = 1 / (1 + np.exp(-self._logarithms.odds(self.box.best)))
        least = _FIT_DOUBT * doubt * traits.magnitudes
        likely = self.box.rng.random() < min(max(chance, least), 1 - doubt)
        return self._logarithms if likely else None

    @functools.cached_property
    def _logarithms(self) -> Logarithms:
        return Logarithms(self.box)
