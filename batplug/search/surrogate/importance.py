"""`batplug.importance`: which variables mattered."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, check_count, warn
from batplug.contracts.types import Array
from batplug.search.domain.space import Space
from batplug.search.records.table import EvaluationTable
from batplug.search.surrogate.features import Features
from batplug.search.surrogate.observations import far_apart
from batplug.search.surrogate.process import Process
from batplug.search.surrogate.response import Response

MOST_VARIABLES = 100

_MOST_ROWS, _MOST_LOOKED_AT = 200, 5000
_APART = 0.03  # of the box's sides: a point nearer than this to another is no test of the model
_FOLDS, _STEPS = 4, 20
_MOST_MISSED = 0.35  # of the variance, at points that the model has not seen
_MOST_DOUBT = 0.2  # of the variance over the box, by the model's own account
_SAMPLES = 1024


class UndecidedError(Exception):
    """The evaluations do not show which variables matter."""


def importance(result: Any, objective: int = 0) -> dict[str, float]:
    """Each variable's share in how the value varies over the box, the greatest first.

    The shares are total Sobol indices, which count interactions too, scaled so that they sum to 1.
    They are those of a Gaussian process that is fitted to the run's evaluations. If those are too
    few to tell, every share is NaN, and a warning says why.

    Args:
        result: From `minimize` or its siblings, `Optimizer.result` or `load`.
        objective: With several objectives, the number of the one to explain.
    """
    table = result.get("evaluations") if isinstance(result, dict) else None
    if not isinstance(table, EvaluationTable):
        raise InputError(f"importance takes a result of batplug's, not {result!r:.80}")
    count = result.fun.shape[1] if table.objectives else 1
    if check_count("objective", objective, at_least=0) >= max(count, 1):
        raise InputError(f"objective must be from 0 to {count - 1}, not {objective}")
    try:
        return shares_in(table, objective)
    except UndecidedError as error:
        warn(str(error))
        return dict.fromkeys(_names(table), math.nan)


def shares_in(table: EvaluationTable, objective: int = 0) -> dict[str, float]:
    """As `importance`, but it raises `UndecidedError`."""
    rows, signs = table.records(), table.objectives and table.objectives.signs
    rows = rows[:: len(rows) // _MOST_LOOKED_AT + 1]
    sign = signs[objective] if signs else -1.0 if table.maximise else 1.0
    points = np.reshape([point for point, _ in rows], (len(rows), table.space.dim))
    values = [e.value[objective] if type(e.value) is tuple else e.value for _, e in rows]
    owners = np.array(table.variables.owners) if table.variables.names else None
    shares = total_effects(table.space, points, sign * np.array(values, dtype=float), owners)
    return dict(sorted(zip(_names(table), shares.tolist(), strict=True), key=lambda e: -e[1]))


@np.errstate(all="ignore")
def total_effects(space: Space, points: Array, values: Array, owners: Any = None) -> Array:
    """The variables' shares by Jansen's (1999) estimator, from values to minimise.

    `owners` numbers each coordinate's variable, if some variables have several.
    """
    from scipy.stats import qmc

    if not 0 < (dim := len(space.low)) <= MOST_VARIABLES:
        raise UndecidedError(f"importance needs 1 to {MOST_VARIABLES} free variables, not {dim}")
    if not space.closed:
        raise UndecidedError("importance is measured over a box, so every variable needs bounds")
    features, usable = Features(space), (np.abs(values) < 1e100) & space.holds(points)
    rows, values = features.of(features.shares(space.encode(points[usable]))), values[usable]
    one, other = np.hsplit(qmc.Sobol(2 * dim, rng=0).random(_SAMPLES), 2)
    response = _checked_model(rows, values, features, features.of(features.snapped(one)))

    def predict(shares: Array) -> Array:
        targets = response.process.predict(features.of(features.snapped(shares)))[0]
        return response.scale.undo(targets).clip(values.min(), values.max())

    base, owners = predict(one), np.arange(space.dim) if owners is None else owners
    changed = (np.where(owners[space.free] == i, other, one) for i in range(owners[-1] + 1))
    effects = np.array([np.square(predict(each) - base).sum() for each in changed])
    return effects / effects.sum()  # type: ignore[no-any-return]


def _checked_model(rows: Array, values: Array, features: Features, box: Array) -> Response:
    """A model of well-spread rows, if it predicts unseen ones and is sure of the whole `box`."""
    chosen, least = far_apart(rows, _MOST_ROWS, gap=_APART), 8 + 2 * features.dim
    few = f"{len(values):,} evaluations are too few to tell which variables matter"
    if len(chosen) < min(least, _MOST_ROWS, np.prod(1 / features.grain)) or len(chosen) < _FOLDS:
        raise UndecidedError(f"{few}: that takes {least} well-spread ones, not {len(chosen)}")
    rows, values, response = rows[chosen], values[chosen], Response(features.kernel)
    if not np.ptp(values):
        raise UndecidedError("every value is the same, so no variable has been seen to matter")
    response.learn(rows, values, len(values), fully=True)
    mean, deviation = response.process.predict(box)
    if not (doubt := np.square(deviation).mean()) <= _MOST_DOUBT * (doubt + mean.var()):
        raise UndecidedError(f"{few}: they leave much of the box unexplored")
    targets, missed = response.scale.apply(values), 0.0
    for fold in range(_FOLDS):
        unseen = np.arange(len(rows)) % _FOLDS == fold
        seen = rows[~unseen], targets[~unseen]
        process = Process(features.kernel.fitted(*seen, _STEPS), *seen)
        missed += np.square(process.predict(rows[unseen])[0] - targets[unseen]).sum() / len(rows)
    if not missed <= _MOST_MISSED:
        explained = max(1 - missed, 0)
        raise UndecidedError(f"{few}: a model explains only {explained:.0%} of unseen values")
    return response


def _names(table: EvaluationTable) -> list[str]:
    return list(table.variables.columns(np.empty((0, table.space.dim))))
