"""How a call to `minimize` is to be run."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from batplug.search.settings import SearchSettings


@dataclass(frozen=True, kw_only=True)
class RunSettings(SearchSettings):
    """The search's settings, with those that say how its points are evaluated and shown."""

    target: float | None = None
    time_limit: float | None = None
    timeout: float | None = None
    workers: int | Callable[..., Any] = 1
    callback: Callable[[Any], Any] | None = None
    progress: bool = False
