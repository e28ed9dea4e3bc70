"""What a report adds for several objectives: the median fronts, and the results by hypervolume."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from batplug.contracts.types import Array
from batplug.study.analysis import chances, paper, tables
from batplug.study.analysis.indicators import MOST_EXACT, Yardstick
from batplug.study.analysis.results import BlockResults
from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import number
from batplug.study.planning.outline import Task
from batplug.study.report import pictures
from batplug.study.report.figures import SMALL
from batplug.study.report.page import Folded, Gallery, Part, Picture
from batplug.study.report.style import GREYED, canvas, line, short, short_labels, styled
from batplug.study.storage.files import Mark, write_csv

_MOST_DRAWN = 340  # points of a reference front
_MEDIAN = (
    "The front of each contender's median run by IGD+, unless that run failed or ended infeasible. "
    "The reference front is grey."
)


def median_front(block: BlockResults, label: str, task: Task) -> Array:
    """The front of the middle run, or of the worse of the two middle ones. It may have no rows."""
    runs = sorted(block.runs(label, task), key=lambda run: run.order)
    middle = runs[len(runs) // 2]
    return middle.front if middle.feasible else np.empty((0, len(task.directions)))


def median_fronts(block: BlockResults) -> Iterator[Gallery]:
    """A panel for each problem of two objectives, and beyond two for each contender too."""
    series = pictures.series(block.standings)
    names, flat, apart = short_labels(series), [], []
    for task in block.standings.tasks:
        if (yardstick := block.yardstick(task)) is None:
            continue
        fronts = [median_front(block, label, task) for label in series]
        if len(task.directions) == 2:
            draw = functools.partial(_flat, task, yardstick, fronts)
            alone = len(block.tasks) == 1
            flat.append(pictures.across(task.label, draw) if alone else Picture(task.label, draw))
            continue
        panel = _solid if len(task.directions) == 3 else _parallel
        for index, front in enumerate(fronts):
            title = f"{task.label}\n{names[index]}"
            drawn = functools.partial(panel, title, yardstick, front, index)
            apart.append(Picture(f"{task.label}: {series[index]}", drawn))
    if flat:
        yield pictures.gallery(block.standings, "Median fronts", flat, _MEDIAN)
    if apart:
        title = "Median fronts" + ", above two objectives" * bool(flat)
        note = f"{_MEDIAN} Each panel has its own axes. Above three objectives, a point is a line."
        yield Gallery(title, apart, note)


def by_hypervolume(block: BlockResults, digits: int) -> list[Part]:
    """The ranking and the tables of a paper again, with hypervolume in the place of IGD+."""
    standings = block.standings_by_hypervolume

    def titled(table: Table) -> Table:
        return replace(table, title=f"{table.title} by hypervolume")

    folded = [paper.means(standings, digits), paper.p_values(standings)]
    if len(standings.labels) > 1:
        folded += [tables.pairs(standings), chances.table(standings)]
    return [titled(tables.ranking(standings)), *(Folded(titled(each)) for each in folded if each)]


def yardsticks(block: BlockResults) -> Table:
    """What each problem's scores are measured against."""
    rows = []
    for task in block.tasks:
        if yardstick := block.yardstick(task):
            signs, front = yardstick.signs, yardstick.signs * yardstick.front
            points = signs * front.min(axis=0), signs * front.max(axis=0), yardstick.reference_point
            listed = (Mark(", ".join(number(each, 6) for each in point)) for point in points)
            source = "known" if task.true_front else "best of all runs"
            rows.append(
                (task.label, source, len(front), *listed, yardstick.hypervolume(yardstick.front))
            )
    note = (
        "IGD+ is measured from the reference front, with each objective's range from best to worst "
        "as its unit. Hypervolume is measured from the reference point, in the objectives' own "
        "units, and the last column has that of the reference front."
    )
    if any(not task.true_front for task in block.tasks):
        note += " A front made of the best of all runs moves when runs or contenders are added."
    if any(len(task.directions) > MOST_EXACT for task in block.tasks):
        note += f" Above {MOST_EXACT} objectives, a hypervolume is an estimate."
    columns = ["Problem", "Reference front", "Points", "Best", "Worst", "Reference point"]
    return Table(
        "References", [*columns, "Hypervolume"], rows, note, {"Hypervolume": ".5g"}, keys=1
    )


def write_fronts(block: BlockResults, folder: Path) -> None:
    """Write the values on each feasible run's front, and on each reference front."""
    values = [f"f{i + 1}" for i in range(max(len(task.directions) for task in block.tasks))]

    def padded(front: Array) -> list[list[float | None]]:
        return [row + [None] * (len(values) - len(row)) for row in front.tolist()]

    found = (
        (task.function, task.dim, label, run.number, *row)
        for label, task, runs in block
        for run in runs
        if run.feasible
        for row in padded(run.front)
    )
    write_csv(folder / "fronts.csv", ["problem", "dim", "algorithm", "run", *values], found)
    references = (
        (task.function, task.dim, *row)
        for task in block.tasks
        if (yardstick := block.yardstick(task))
        for row in padded(yardstick.front)
    )
    write_csv(folder / "reference-fronts.csv", ["problem", "dim", *values], references)


def _reference(yardstick: Yardstick) -> Array:
    return yardstick.front[:: math.ceil(len(yardstick.front) / _MOST_DRAWN)]


def _names(yardstick: Yardstick) -> list[str]:
    return [f"f{i}{' (max)' * (sign < 0)}" for i, sign in enumerate(yardstick.signs.tolist(), 1)]


@styled()
def _flat(
    task: Task, yardstick: Yardstick, fronts: Sequence[Array], size: tuple[float, float] = SMALL
) -> Figure:
    figure, axes = canvas(*size)
    axes.plot(*_reference(yardstick).T, ".", color=GREYED, markersize=3)
    for i, front in reversed(list(enumerate(fronts))):
        style = line(i, markevery=1, markersize=3, linewidth=0, markeredgewidth=0)
        axes.plot(*front.T, **style, gid=f"series-{i}")
    xlabel, ylabel = _names(yardstick)
    axes.set(title=short(task.label), xlabel=xlabel, ylabel=ylabel)
    return figure


@styled()
def _solid(title: str, yardstick: Yardstick, front: Array, index: int) -> Figure:
    figure = Figure(figsize=(2.5, 2.3))
    axes: Any = figure.add_axes((0, 0, 1, 1), projection="3d", elev=25, azim=45, title=title)
    axes.set_box_aspect(None, zoom=0.8)
    axes.plot(*_reference(yardstick).T, ".", color=GREYED, markersize=2)
    axes.plot(*front.T, **line(index, markevery=1, markersize=3, linewidth=0, markeredgewidth=0))
    for axis, name in zip((axes.xaxis, axes.yaxis, axes.zaxis), _names(yardstick), strict=True):
        axis.set_major_locator(MaxNLocator(3))
        axis.set_label_text(name)
        axis.labelpad = -6
    axes.tick_params(pad=-2, labelsize=7)
    return figure


@styled()
def _parallel(title: str, yardstick: Yardstick, front: Array, index: int) -> Figure:
    figure, axes = canvas(*SMALL)
    names = _names(yardstick)
    for rows, colour in ((_reference(yardstick), GREYED), (front, line(index)["color"])):
        broken = np.column_stack([rows, np.full(len(rows), np.nan)])  # one path for all the rows
        axes.plot(np.indices(broken.shape)[1].ravel(), broken.ravel(), color=colour, linewidth=0.5)
    axes.set_xticks(range(len(names)), names)
    axes.set(title=title, ylabel="Value", xlim=(0, len(names) - 1))
    return figure
