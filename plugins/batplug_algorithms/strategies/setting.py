"""How a chosen constant is declared."""

from __future__ import annotations

from dataclasses import field, fields
from typing import Any

from batplug import check_number


def setting(default: float, low: float, high: float) -> Any:
    """A field with its value, and the range in which other values make sense."""
    return field(default=default, metadata={"range": (low, high)})


def check_ranges(settings: Any) -> None:
    """Refuse a setting that has been moved out of its range."""
    for each in fields(settings):
        if "range" in each.metadata and (value := getattr(settings, each.name)) != each.default:
            low, high = each.metadata["range"]
            check_number(each.name, value, at_least=low, at_most=high)
