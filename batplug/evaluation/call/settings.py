"""How a call to `minimize` is to be run."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from batplug.search.statement.settings import SearchSettings


@dataclass(frozen=True, kw_only=True)
class RunSettings(SearchSettings):
    """The search's settings, with those that say how its points are evaluated and shown.

    Attributes:
        reserve: The part of the budget that is kept back from the search, for a covariance.
        verify: Whether a checkpoint's values are first checked against the objective.
    """

    target: float | None = None
    time_limit: float | None = None
    timeout: float | None = None
    workers: int | Callable[..., Any] = 1
    callback: Callable[[Any], Any] | None = None
    progress: bool = False
    reserve: int = 0
    verify: bool = True

    def for_search(self) -> SearchSettings:
        """The same settings, with the budget that the search may use."""
        return dataclasses.replace(self, budget=self.budget - self.reserve, reserve=0)
