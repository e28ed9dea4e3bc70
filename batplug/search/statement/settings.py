"""How a search is to be run."""

from __future__ import annotations

import dataclasses
import secrets
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.catalogue.lookup import Variant
from batplug.contracts.errors import InputError, check_count, warn
from batplug.search.statement.problem import SearchProblem, read_tolerance

EVALUATIONS_PER_VARIABLE = 1000


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """The settings that decide which points are asked for.

    Attributes:
        tol: As in `minimize`.
        width: The points to keep in flight. The values of the latest `width` − 1 are held back
            from the algorithm, so that the search does not depend on when they arrive.
        at_once: The points that a host evaluates at once, if it says. No value is held back.
        estimate: Under noise, whether to spend evaluations on an estimate of the answer's value.
    """

    budget: int
    seed: int
    tol: float | None = None
    width: int | None = None
    at_once: int | None = None
    estimate: bool = True

    def for_restart(self, number: int, spent: int) -> SearchSettings:
        """Those of a new search for the rest of the budget, with a seed of its own `number`."""
        seed = int(np.random.default_rng([self.seed, number]).integers(2**63))
        return dataclasses.replace(self, budget=max(self.budget - spent, 0), seed=seed)


def read_settings(
    problem: SearchProblem,
    budget: Any,
    seed: Any,
    tol: Any,
    width: int | None,
    at_once: int | None = None,
) -> SearchSettings:
    """Checked settings. The seed is the one given, one drawn from a generator, or a new one."""
    if problem.noisy and tol is not None:
        raise InputError("tol cannot tell convergence from noise; with noisy, set a budget")
    if isinstance(seed, np.random.Generator):
        seed = int(seed.integers(2**63))
    default = EVALUATIONS_PER_VARIABLE * problem.space.dim
    return SearchSettings(
        budget=default if budget is None else check_count("budget", budget),
        seed=secrets.randbits(63) if seed is None else check_count("seed", seed, at_least=0),
        tol=read_tolerance("tol", tol),
        width=width,
        at_once=at_once,
    )


def for_parallel(variant: Variant) -> Variant:
    """The variant as it must be for several points to be evaluated at once. Warns of a change."""
    if variant.options.get("updating") != "immediate":
        return variant
    warn(
        "parallel evaluation switches updating from 'immediate' to 'deferred', which changes the "
        "results; set updating='deferred' to silence this",
    )
    change: dict[str, Any] = {"updating": "deferred"}
    return Variant(dataclasses.replace(variant.algorithm, **change), variant.randomiser)
