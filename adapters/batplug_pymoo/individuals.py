"""Reading and ranking pymoo's evaluated individuals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.individual import Individual, default_config
from pymoo.core.population import Population
from pymoo.util.nds.non_dominated_sorting import find_non_dominated

from batplug import Array

_DEFAULTS = default_config()


def population(individuals: Sequence[Individual]) -> Population:
    """As `Population` makes, without numpy's slow look into each for a further axis."""
    return np.fromiter(individuals, object, len(individuals)).view(Population)


def column(individuals: Sequence[Individual], key: str) -> Array:
    """`"X"`, `"F"`, `"G"` or `"H"`, with a row for each individual."""
    rows = [getattr(each, key) for each in individuals]
    flat = [row if type(row) is np.ndarray and row.ndim == 1 else np.ravel(row) for row in rows]
    return np.array(flat, dtype=float)


def points(individuals: Sequence[Individual]) -> Any:
    """Their `X`: dicts if the variables are mixed, and otherwise rows."""
    mixed = len(individuals) and isinstance(individuals[0].X, dict)
    return [each.X for each in individuals] if mixed else column(individuals, "X")


def violations(individuals: Sequence[Individual]) -> Array:
    """pymoo's `CV`, or 0 where it is within the epsilon that is in force at this moment."""
    if len(individuals) and all(map(_is_plain, individuals)):  # pymoo takes 15 µs over each
        gaps = np.abs(column(individuals, "H")) - _DEFAULTS["cv_eq"]["eps"]
        return np.maximum(column(individuals, "G"), 0).sum(1) + np.maximum(gaps, 0).sum(1)
    return np.array([0.0 if each.feas else each.cv for each in individuals])


def _is_plain(individual: Individual) -> bool:
    """Whether its `CV` is yet to be worked out, and by pymoo's default rule."""
    return getattr(individual, "_CV", 0) is None and individual.config == _DEFAULTS


def limits(individuals: Sequence[Individual]) -> Array:
    """Each constraint's excess over pymoo's tolerance. An equality makes one for either side."""
    config, gaps = individuals[0].config, column(individuals, "H")
    below, near = (config[kind].get("eps") or 0.0 for kind in ("cv_ieq", "cv_eq"))
    return np.hstack([column(individuals, "G") - below, gaps - near, -gaps - near])


def best_first(individuals: Sequence[Individual], constrained: bool) -> Population:
    """The individuals in pymoo's order, which is by violation and then value, with NaN last."""
    values = column(individuals, "F").ravel()
    order = [values, np.isnan(values)]
    if constrained:
        order.insert(1, violations(individuals))
    return Population(individuals)[np.lexsort(order)]


def front(individuals: Population, constrained: bool) -> Population:
    """The feasible individuals that none dominates, or else the one of least violation."""
    values = column(individuals, "F")
    excess = violations(individuals) if constrained else np.zeros(len(values))
    excess[~np.isfinite(values).all(axis=1)] = np.inf
    if not (usable := excess <= 0).any():
        return individuals[excess.argsort(kind="stable")[:1]]
    return individuals[usable][find_non_dominated(values[usable])]
