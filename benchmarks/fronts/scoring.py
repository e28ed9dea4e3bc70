"""Scoring runs that pymoo or nevergrad drives, which no study can make, by hypervolume."""

from __future__ import annotations

from typing import Any

import moocore
import numpy as np
from pymoo.optimize import minimize

from batplug import Array

REFERENCE = 1.1  # in a frame whose ideal point is 0 and whose nadir is 1


def evaluated(problem: Any, algorithm: Any, budget: int, seed: int) -> tuple[Array, Any]:
    """The objectives of every point in order, with NaN if it is infeasible, and the result."""
    rows = []

    def note(_: Any, out: dict[str, Array]) -> None:
        broken = (out["G"] > 0).any(axis=1, keepdims=True) if problem.n_ieq_constr else False
        rows.append(np.where(broken, np.nan, out["F"]))

    problem.callback = note
    result = minimize(problem, algorithm, ("n_eval", budget), seed=seed)
    return np.vstack(rows)[:budget], result


def frame_of(fronts: list[Array]) -> list[float]:
    """The ideal point and then the nadir of the best of these fronts' points."""
    best = moocore.filter_dominated(np.vstack(fronts))
    return [float(f"{end:.6g}") for end in (*best.min(axis=0), *best.max(axis=0))]


def score(values: Array, frame: list[float]) -> float:
    """The share of the reference box that is dominated or, if none is, minus the distance to it."""
    ideal, nadir = np.reshape(frame, (2, -1))
    scaled = (values[np.isfinite(values).all(axis=1)] - ideal) / (nadir - ideal) / REFERENCE
    inside = scaled[(scaled < 1).all(axis=1)]
    if not len(inside):
        return -np.linalg.norm(np.maximum(scaled - 1, 0), axis=1).min(initial=np.inf)
    return moocore.hypervolume(moocore.filter_dominated(inside), ref=np.ones(len(ideal)))
