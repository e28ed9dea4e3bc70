"""The best point that a block found on each of its problems."""

from __future__ import annotations

from batplug.study.analysis.results import BlockResults
from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import Shown, number
from batplug.study.planning.outline import Task
from batplug.study.storage.run import Run

_DIGITS = 15
_MOST_LISTED = 50  # variables in one cell of a table, or one line
_MOST_PRINTED = 5  # problems


def best_value(task: Task, label: str, run: Run) -> str:
    """What the best run found, and whose it was, in a sentence."""
    value, who = number(run.best, _DIGITS), f"{label} in run {run.number}"
    if not run.feasible:
        return (
            f"The least violation is {number(run.violation)}, found by {who}. The value there is "
            f"{value}, but the point is not feasible."
        )
    kind = ("greatest" if task.maximize else "least") + (" feasible" if task.constrained else "")
    return f"The {kind} value found is {value}, by {who}."


def best_point(task: Task, label: str, run: Run) -> Table:
    """The best run's point, to every digit, since a rounded one may break a constraint."""
    rows = [
        (
            name if _has_names(task) else f"x[{i}]",
            Shown(x, _exact(x)) if type(x) is float else str(x),
        )
        for i, (name, x) in enumerate(task.named(run.x).items())
    ]
    title = "Best point" if run.feasible else "Least infeasible point"
    return Table(title, ["Variable", "Value"], rows, best_value(task, label, run))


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
    note = "Where a problem has instances, a point belongs to the one that its run met."
    return Table("Best points", columns, rows, note, keys=1)


def in_brief(block: BlockResults) -> list[str]:
    """Lines for the terminal: each problem's best value and point, if there are few problems."""
    if len(block.tasks) > _MOST_PRINTED:
        return ["The best points are in best.csv."]
    lines = []
    for task in block.tasks:
        if found := block.best(task):
            where = f"{task.label}: " if len(block.tasks) > 1 else ""
            lines += [f"{where}{best_value(task, *found)}", f"  x = {_listed(task, found[1])}"]
    return lines


def _listed(task: Task, run: Run) -> str:
    shown = [
        f"{name}: " * _has_names(task) + (_exact(x) if type(x) is float else str(x))
        for name, x in list(task.named(run.x).items())[:_MOST_LISTED]
    ]
    return f"[{', '.join(shown + ['...'] * (run.x.size > _MOST_LISTED))}]"


def _has_names(task: Task) -> bool:
    return task.variables.startswith("{")


def _exact(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")
