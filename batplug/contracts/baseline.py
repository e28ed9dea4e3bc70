"""The contract for other libraries' optimisers, which run their own loop against a meter."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from batplug.contracts.errors import check_count, unknown
from batplug.contracts.meter import Meter

FEATURES = ("constraints", "integers", "orders", "x0")


@dataclass(frozen=True)
class Baseline:
    """An optimiser from elsewhere, to race against.

    Attributes:
        name: What users type, usually `family:NAME`.
        description: One line.
        configure: Takes the spec's options and returns `run(meter, seed)`. It raises `InputError`
            for an option that it cannot use. `run` minimises the meter until the meter raises
            `BudgetSpentError`; what it returns is ignored. The seed is in [1, 2³¹).
        listed: Whether `batplug list` shows it. Large families list a few members.
        supports: What `run` deals with itself. Without "constraints" it gets the meter's penalty,
            without "integers" its points are rounded, and without "x0" that point is evaluated
            for it first. With "orders" it gets a problem that is one order as it is. Otherwise
            it gets random keys, by which the items are sorted.
        revision: A number that rises whenever its seeded results change. Stored runs record it.
        objectives: The fewest and the most that it can search for.
    """

    name: str
    description: str
    configure: Callable[[Mapping[str, Any]], Callable[[Meter, int], object]]
    listed: bool = True
    supports: Collection[str] = ()
    revision: int = 1
    objectives: tuple[int, int] = (1, 1)

    def __post_init__(self) -> None:
        check_count(f"{self.name}: revision", self.revision)
        for feature in [self.supports] if isinstance(self.supports, str) else self.supports:
            if feature not in FEATURES:
                raise unknown(f"feature in {self.name}'s supports", feature, FEATURES)
