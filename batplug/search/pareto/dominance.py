"""Which rows of values to minimise dominate which."""

from __future__ import annotations

from typing import Any

from batplug.contracts.types import Array

_TRADE_OFF = 0.003  # a gain of less than this share of a loss in another objective is negligible


def undominated(values: Array) -> Any:
    """For each row, whether no other is as good in every column and better in one."""
    import moocore

    return moocore.is_nondominated(values, keep_weakly=True)


def layers(values: Array) -> Any:
    """Each row's layer in non-dominated sorting, counted from 0."""
    import moocore

    return moocore.pareto_rank(values)


def tilted(scaled: Array) -> Array:
    """Rows among which a point is dominated if its only gain is negligible (Ikeda et al., 2001)."""
    return scaled + _TRADE_OFF * scaled.clip(min=-1).sum(axis=1, keepdims=True)
