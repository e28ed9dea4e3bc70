"""How many evaluations it takes to reach a target, and how many seconds a run takes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from batplug.contracts.types import Array
from batplug.study.analysis.results import BlockResults
from batplug.study.analysis.statistics import summarise
from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import number
from batplug.study.storage.curves import TARGETS, hitting_times
from batplug.study.storage.files import Mark
from batplug.study.storage.run import Run

_POWERS = np.array([1, 0, -1, -2, -3, -5, -7, -8])  # those of COCO's tables, and the last target
_CHOSEN = np.searchsorted(-np.log10(TARGETS).round(6), -_POWERS)


def expected_running_times(runs: Sequence[Run], budget: int) -> tuple[Array, Array]:
    """For each of `TARGETS`, the expected running time and the number of runs that reached it.

    That time is the evaluations of all runs, each up to its reaching the target, divided by that
    number, as in COCO. A failed run spends its whole budget and reaches nothing.
    """
    spent, reached = np.zeros(len(TARGETS)), np.zeros(len(TARGETS))
    for run in runs:
        if run.status == "ok":
            times = hitting_times(run.curve)
            spent += np.minimum(times, run.nfev)
            reached += times < np.inf
        else:
            spent += budget
    return np.divide(spent, reached, out=np.full_like(spent, np.inf), where=reached > 0), reached


def running_times(block: BlockResults) -> Table | None:
    """The expected running time of each cell to a few targets, if any optimum is known."""
    standings = block.standings
    tasks = [each.task for each in standings.finals if each.has_targets]
    if not tasks:
        return None
    stop = tasks[0].target or 0.0  # runs end there, and reach a lower target only by luck
    chosen = [i for i in _CHOSEN.tolist() if TARGETS[i] >= stop * (1 - 1e-9)] or [_CHOSEN[0]]
    shown: list[tuple[str, ...]] = []
    data, strong = [], set()
    for task in tasks:
        cells = {label: block.runs(label, task) for label in standings.labels}
        found = np.array([expected_running_times(runs, task.budget) for runs in cells.values()])
        found = found[..., chosen]
        least = found[:, 0].min(axis=0)
        for (label, runs), (times, reached) in zip(cells.items(), found, strict=True):
            best = np.flatnonzero((times == least) & (reached > 0)).tolist()
            strong |= {(len(shown), 2 + column) for column in best}
            counts = reached.astype(int).tolist()
            figures = list(zip(TARGETS[chosen], times, counts, strict=True))
            shown.append((task.label, label, *(_cell(*each[1:], len(runs)) for each in figures)))
            data += [(task.label, label, *each, len(runs)) for each in figures]
    title = "Expected running times"
    return Table(
        title,
        ["Problem", "Contender", *(number(TARGETS[i]) for i in chosen)],
        shown,
        "The evaluations that it takes on average to reach each error, if a run that falls short "
        "is followed by a new one. Brackets say how many runs reached it, unless all did. A dash "
        "means that none did. The least on each problem is bold.",
        strong=frozenset(strong),
        keys=2,
        data=Table(title, ["Problem", "Contender", "Target", "ERT", "Successes", "Runs"], data),
    )


def seconds(block: BlockResults) -> Table:
    """The time that each cell's runs took, unless they failed."""
    rows = []
    for label, task, runs in block:
        if ended := [run for run in runs if run.status == "ok"]:
            times = [run.seconds for run in ended]
            each = 1e6 * sum(times) / sum(run.nfev for run in ended)
            found = summarise(np.array(times))
            rows.append((task.label, label, len(ended), found.median, found.mean, found.std, each))
    figures = ["Median seconds", "Mean seconds", "Std seconds", "Microseconds per evaluation"]
    note = (
        "The time of a run by the clock, with that of the objective. It depends on the machine and "
        "on what else was running."
    )
    return Table("Running times", ["Problem", "Contender", "Runs", *figures], rows, note, keys=2)


def _cell(time: float, reached: int, runs: int) -> Mark:
    if time == math.inf:
        return Mark("–")
    return Mark(number(round(time)) + ("" if reached == runs else f" ({reached}/{runs})"))
