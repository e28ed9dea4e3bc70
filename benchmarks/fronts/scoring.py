"""Recording all that a run evaluates, and scoring it by hypervolume."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from problems import HELD_OUT
from pymoo.optimize import minimize

from batplug import Array

BUDGETS = (1000, 4000, 20000)
PEERS_FILE = Path(__file__).with_name("peers.csv")
REFERENCE = 1.1  # in a frame whose ideal point is 0 and whose nadir is 1

Rows = dict[tuple[str, str, int], list[float]]
"""Numbers by problem, contender and budget. The contender "frame" has the ideal and the nadir."""


def seeds_for(name: str) -> range:
    """Those of a held-out problem were not used in tuning either."""
    return range(101, 106) if name in HELD_OUT else range(1, 4)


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


def read(path: Path) -> Rows:
    """The rows of a file, if it exists."""
    lines = csv.reader(path.read_text().splitlines()) if path.exists() else ()
    return {(name, who, int(budget)): list(map(float, rest)) for name, who, budget, *rest in lines}


def append(path: Path, rows: Rows) -> None:
    """Add a line for each row."""
    with path.open("a", newline="") as file:
        lines = ([*key, *(f"{each:.6g}" for each in numbers)] for key, numbers in rows.items())
        csv.writer(file, lineterminator="\n").writerows(lines)
