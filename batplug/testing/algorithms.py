"""The checks of an algorithm. Each takes a variant."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from batplug.asking.optimizer import Optimizer
from batplug.catalogue.lookup import Variant, get_variant
from batplug.contracts.types import Array
from batplug.search.domain.space import Space
from batplug.search.driving.driver import Driver
from batplug.search.records.archive import Archive
from batplug.search.statement.problem import SearchProblem
from batplug.search.statement.settings import SearchSettings
from batplug.testing.common import (
    require,
    require_declared_options,
    require_no_global_state,
    require_seeded,
    same,
    through_pickle,
)

_BOUNDS = np.array([(1.0, 2.0), (-30.0, 5.0), (0.0, 1e-3)])
_SOURCE = "`search.rng` or `search.steps`"


def _bowl(points: Array) -> Array:
    return (((points - _BOUNDS[:, 0]) / np.ptp(_BOUNDS, axis=1) - 0.3) ** 2).sum(axis=-1)


def _started(variant: Variant, seed: int = 1) -> Optimizer:
    size = Optimizer(_BOUNDS, variant).pop_size
    return Optimizer(_BOUNDS, variant, budget=max(4 * size, 300) + 1, seed=seed)


def _run(
    optimizer: Optimizer, until: float = np.inf, fun: Callable[[Array], Array] = _bowl
) -> Array:
    seen = []
    while not optimizer.done and optimizer.nfev < until:
        seen.append(optimizer.ask())
        optimizer.tell(seen[-1], fun(seen[-1]))
    return np.vstack(seen)


def options(variant: Variant) -> None:
    require_declared_options(variant.algorithm)


def shape(variant: Variant) -> None:
    for bounds in (_BOUNDS[:1], _BOUNDS):  # the driver refuses a wrong shape, and says why
        optimizer = Optimizer(bounds, variant, seed=1)
        _run(optimizer, 3 * optimizer.pop_size, lambda points: points.sum(axis=1))


def finiteness(variant: Variant) -> None:
    archive = Archive(SearchProblem(space=Space(_BOUNDS)), variant.pop_size(len(_BOUNDS)))
    driver = Driver(get_variant(variant), archive, SearchSettings(budget=3000, seed=1))
    members, proposed = driver.propose()
    driver.learn(members, proposed, _bowl(proposed))
    while driver.search.nfev < 4 * driver.pop_size:
        members, proposed = driver.algorithm.ask()
        require(
            not np.isnan(proposed).any(),
            "ask proposed NaN on a smooth bowl. Guard divisions by distances and differences",
        )
        inside = np.clip(proposed, *_BOUNDS.T)
        driver.learn(members, inside, _bowl(inside))


def budget_and_bounds(variant: Variant) -> None:
    optimizer = _started(variant)
    points = _run(optimizer)
    require(
        len(points) == optimizer.budget and same(points, np.clip(points, *_BOUNDS.T)),
        "it left the box or missed the budget. Never write to `search` or to its arrays",
    )


def seeding(variant: Variant) -> None:
    require_seeded(lambda seed: _run(_started(variant, seed)), _SOURCE)


def no_global_state(variant: Variant) -> None:
    require_no_global_state(lambda seed: _run(_started(variant, seed)), _SOURCE)


def pickling(variant: Variant) -> None:
    optimizer = _started(variant)
    _run(optimizer, optimizer.budget / 2)
    twin = through_pickle(optimizer)
    require(
        same(_run(optimizer), _run(twin)),
        "a pickled copy went on differently. Keep all state in the instance's attributes, and no "
        "attribute as a view of another",
    )


def randomiser(variant: Variant) -> None:
    first, second = (_run(_started(get_variant(variant, law))) for law in ("uniform", "cauchy"))
    require(
        not same(first, second),
        "two randomisers gave the same run. Take one of its draws from `search.steps`",
    )


def any_order(variant: Variant) -> None:
    """Part of a batch may be told late or never, so `tell` must go by its `members`."""
    optimizer = _started(variant)
    _run(optimizer, optimizer.pop_size)
    for _ in range(3):
        points = optimizer.ask(2 * optimizer.pop_size + 2)[::-2]
        optimizer.tell(points, _bowl(points))


def infinite_values(variant: Variant) -> None:
    """Values may be +inf, all of them at once."""
    _run(_started(variant), fun=lambda points: np.full(len(points), np.inf))
    _run(_started(variant), fun=lambda points: np.where(points[:, 0] > 1.5, np.nan, _bowl(points)))


CHECKS = [
    options,
    shape,
    finiteness,
    budget_and_bounds,
    seeding,
    no_global_state,
    pickling,
    randomiser,
    any_order,
    infinite_values,
]
