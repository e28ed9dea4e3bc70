"""Every constant of `auto` and its runs that was chosen and not derived."""

from __future__ import annotations

from dataclasses import dataclass

from batplug_algorithms.strategies.descent_settings import DescentSettings
from batplug_algorithms.strategies.squares_settings import SquaresSettings


@dataclass(frozen=True, kw_only=True)
class Settings(DescentSettings, SquaresSettings):
    """Each has its value, its range and a line that says what it does."""
