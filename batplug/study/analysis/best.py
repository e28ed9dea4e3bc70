"""The best point that a block found on each of its problems."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from batplug.study.analysis.results import BlockResults
from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import Shown, number
from batplug.study.planning.outline import Task
from batplug.study.storage.run import Run

_DIGITS = 15
_MOST_LISTED = 50  # variables in one cell of a table, or one line
_MOST_PRINTED = 5  # problems
_LIMITS_NOTE = "Each g is a constraint that must be 0 or less, and each h an equality."


def best_value(task: Task, label: str, run: Run, *, by_error: bool = False) -> str:
    """What the best run found, and whose it was, in a sentence.

    `by_error` says that the instances have optima of their own, so that values cannot be compared.
    """
    value, who = number(run.best, _DIGITS), f"{label} in run {run.number}"
    if not run.feasible:
        return (
            f"The least violation is {number(run.violation)}, found by {who}. The value there is "
            f"{value}, but the point is not feasible."
        )
    if by_error:
        return (
            f"The least error found is {number(run.error)}, by {who}. The value there is {value}, "
            "and each instance has its own optimum."
        )
    kind = ("greatest" if task.maximize else "least") + (" feasible" if task.constrained else "")
    return f"The {kind} value found is {value}, by {who}."


def optima_differ(block: BlockResults, task: Task) -> bool:
    """Whether the task's runs met instances with different optima."""
    t, sign = block.tasks.index(task), -1 if task.maximize else 1
    optima = sign * block.values[:, t] - block.errors[:, t]
    known = np.isfinite(optima)
    slack = 1e-9 * np.abs(block.values[:, t][known])  # for the rounding of that difference
    return bool(known.any() and (optima[known] - slack).max() > (optima[known] + slack).min())


def best_point(task: Task, label: str, run: Run, *, by_error: bool = False) -> Table:
    """The best run's point, to every digit, since a rounded one may break a constraint."""
    rows = [
        (
            name if _has_names(task) else f"x[{i}]",
            Shown(x, _exact(x)) if type(x) is float else str(x),
        )
        for i, (name, x) in enumerate(task.named(run.x).items())
    ]
    title = "Best point" if run.feasible else "Least infeasible point"
    note = best_value(task, label, run, by_error=by_error)
    if limits := _limits(run):
        note += f" {_LIMITS_NOTE}"
    return Table(title, ["Variable", "Value"], [*rows, *limits], note, footers=len(limits))


def best_designs(block: BlockResults) -> Iterator[Table]:
    """For each constrained problem, every contender's best point and its constraints' values."""
    for task in (each for each in block.tasks if each.constrained and not each.directions):
        found = block.best_runs(task)
        columns = [
            [*best_point(task, label, run).rows, ("Value", Shown(run.best, number(run.best, 12)))]
            for label, run in found
        ]
        if found and len(columns[0]) <= _MOST_LISTED and len(set(map(len, columns))) == 1:
            rows = [(row[0][0], *(cell for _, cell in row)) for row in zip(*columns, strict=True)]
            rows.append(("Feasible", *(run.feasible for _, run in found)))
            headings = ["Quantity", *(label for label, _ in found)]
            yield Table(f"Best of {task.label}", headings, rows, _LIMITS_NOTE, keys=1, footers=2)


def best_points(block: BlockResults) -> Table:
    """The best run on each problem."""
    constrained = any(task.constrained for task in block.tasks)
    rows = []
    for task in block.tasks:
        if found := block.best(task):
            label, run = found
            value = Shown(run.best, number(run.best, _DIGITS))
            violation = [run.violation] * constrained
            rows.append((task.label, label, run.number, value, *violation, _listed(task, run)))
    columns = ["Problem", "Contender", "Run", "Value", *["Violation"] * constrained, "Point"]
    note = "Where a problem has instances, the best run has the least error on the one that it met."
    return Table("Best points", columns, rows, note, keys=1)


def in_brief(block: BlockResults) -> list[str]:
    """Lines for the terminal: each problem's best value and point, if there are few problems."""
    if block.tasks[0].directions:
        return ["The error of a front is its IGD+. Each contender's best front is in best.csv."]
    if len(block.tasks) > _MOST_PRINTED:
        return ["The best points are in best.csv."]
    lines = []
    for task in block.tasks:
        if found := block.best(task):
            where = f"{task.label}: " if len(block.tasks) > 1 else ""
            value = best_value(task, *found, by_error=optima_differ(block, task))
            lines += [f"{where}{value}", f"  x = {_listed(task, found[1])}"]
    return lines


def _limits(run: Run) -> list[tuple[str, Shown]]:
    return [
        (f"{letter}{i}", Shown(value, number(value) if np.isfinite(value) else str(value)))
        for letter, values in (("g", run.inequalities), ("h", run.equalities))
        for i, value in enumerate(values.tolist(), 1)
    ]


def _listed(task: Task, run: Run) -> str:
    named = list(task.named(run.x).items())
    shown = [
        f"{name}: " * _has_names(task) + (_exact(x) if type(x) is float else str(x))
        for name, x in named[:_MOST_LISTED]
    ]
    return f"[{', '.join(shown + ['...'] * (len(named) > _MOST_LISTED))}]"


def _has_names(task: Task) -> bool:
    return task.variables.startswith("{")


def _exact(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")
