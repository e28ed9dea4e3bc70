"""Runs' curves reduced to what the figures draw."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from batplug.contracts.types import Array
from batplug.study.analysis.finals import floor
from batplug.study.analysis.results import BlockResults
from batplug.study.planning.outline import Task
from batplug.study.storage.curves import error_at, even_counts, hitting_times


def quartiles(
    block: BlockResults,
    labels: Sequence[str],
    task: Task,
    least: float | None = None,
    nfev: Array | None = None,
) -> tuple[Array, Array]:
    """Evaluation counts, and the errors there by [contender, quartile, count].

    A failed run is the worst throughout, and any run is until it is feasible. Errors stop at
    `least`: by default, where they tie. The counts are `nfev`, or else evenly spaced.
    """
    nfev = even_counts(task.budget) if nfev is None else nfev
    found = np.full((len(labels), 3, len(nfev)), np.nan)
    for row, label in zip(found, labels, strict=True):
        curves = [
            error_at(run.curve, nfev) if run.status == "ok" else np.full(len(nfev), np.inf)
            for run in block.runs(label, task)
        ]
        if curves:  # numpy interpolates, which turns an infinite neighbour into NaN
            row[:] = np.quantile(np.clip(curves, -1e300, 1e300), [0.25, 0.5, 0.75], axis=0)
    return nfev, np.maximum(found, floor(task) if least is None else least)


def target_shares(
    block: BlockResults, labels: Sequence[str], tasks: Sequence[Task]
) -> tuple[Array, Array, str]:
    """Amounts of effort, each contender's share of the targets after them, and effort's unit."""
    per_variable = len({task.dim for task in tasks}) > 1
    scales = [task.dim if per_variable else 1 for task in tasks]
    most = max(task.budget / scale for task, scale in zip(tasks, scales, strict=True))
    effort = np.geomspace(min(1.0, most), most, 80)
    shares = np.zeros((len(labels), len(effort)))
    for row, label in zip(shares, labels, strict=True):
        for task, scale in zip(tasks, scales, strict=True):
            runs = block.runs(label, task)
            for run in (each for each in runs if each.status == "ok"):
                reached = hitting_times(run.curve)[:, None] / scale <= effort
                row += reached.mean(axis=0) / len(runs) / len(tasks)
    return effort, shares, "Evaluations per variable" if per_variable else "Evaluations"
