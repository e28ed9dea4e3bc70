"""How a chosen constant is declared."""

from __future__ import annotations

from dataclasses import field
from typing import Any


def setting(default: float, low: float, high: float) -> Any:
    """A field with its value, and the range in which other values make sense."""
    return field(default=default, metadata={"range": (low, high)})
