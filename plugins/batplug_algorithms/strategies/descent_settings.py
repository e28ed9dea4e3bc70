"""The chosen constants of the descents."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class DescentSettings:
    """Each has its value, its range and a line that says what it does."""
