"""Which figures a block's report has, and what goes into each."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.figure import Figure

from batplug.contracts.types import Array
from batplug.study.analysis import chances
from batplug.study.analysis.finals import Finals
from batplug.study.analysis.results import BlockResults
from batplug.study.analysis.standings import Standings
from batplug.study.analysis.wording import brief, number, plural
from batplug.study.planning.outline import Task
from batplug.study.report import figures, progress
from batplug.study.report.figures import NARROW, SMALL, WIDE
from batplug.study.report.page import Gallery, Picture
from batplug.study.report.style import MUTED, leading, line, short_labels
from batplug.study.storage.curves import front_counts

_BANDS = "The median of the best result so far, in a band that holds the middle half of the runs."
_GAP = "Distance from the best value"


def featured(standings: Standings) -> list[str]:
    """The contenders that figures bring out: the leaders and the reference."""
    places = sorted({*leading(len(standings.labels)), standings.focus})
    return [standings.labels[place] for place in places]


def critical_difference(standings: Standings) -> Picture | None:
    """Demšar's diagram, if there are enough functions for an overall verdict."""
    labels = standings.labels
    if len(labels) < 2 or standings.unit == "run" or not standings.overall.decidable:
        return None
    test, bold = standings.friedman, featured(standings)
    bold = [] if bold == labels else bold
    return Picture(
        "Critical difference",
        lambda: figures.critical_difference(labels, test.ranks, test.critical_difference, bold),
        "Bars join contenders that Nemenyi's test cannot tell apart. It looks at mean ranks alone, "
        "so it can differ from the signed-rank test, which gives the verdict. Friedman's test that "
        f"all are alike gives χ² = {test.statistic:.1f} and p = {test.p:.2g}.",
    )


def chances_of_winning(standings: Standings) -> Picture | None:
    """The reference's chance against each rival, if the block has one."""
    if standings.reference is None or len(standings.labels) < 2:
        return None
    table = chances.table(standings)
    rivals, found = [row[1] for row in table.rows], np.array([row[2:] for row in table.rows])
    draw = functools.partial(figures.chances, standings.labels[standings.focus], rivals, found)
    note = "The chance that a run of the reference beats a run of each rival, and its 95% interval."
    return Picture(table.title, lambda: draw(5.0), note, lambda: draw(2.0))


def targets(block: BlockResults) -> Gallery | None:
    """The share of targets reached, over every problem whose optimum is known."""
    tasks = [each.task for each in block.standings.finals if each.has_targets]
    if not tasks:
        return None
    shares = functools.cache(lambda: progress.target_shares(block, series(block.standings), tasks))
    return gallery(
        block.standings,
        "Targets reached",
        [across("Targets reached", lambda size: figures.targets("", *shares(), size))],
        "The share of 51 errors, from 1e2 down to 1e-8, that runs have reached, over "
        f"{plural(len(tasks), 'problem')}. Higher is better. A failed run reaches none.",
    )


def targets_by_group(block: BlockResults) -> Gallery | None:
    """The same for each of the suite's groups of functions, in each dimension if they repeat."""
    standings = block.standings
    groups: dict[str, list[Task]] = {}
    for task in (each.task for each in standings.finals if each.has_targets):
        dim = f"D={task.dim}" if standings.unit == "function" else ""
        if title := ", ".join(filter(None, [task.group, dim])):
            groups.setdefault(title, []).append(task)
    if len(groups) < 2:
        return None

    def draw(title: str) -> Figure:
        shares = progress.target_shares(block, series(standings), groups[title])
        return figures.targets(f"{title} ({len(groups[title])})", *shares)

    return gallery(
        standings,
        "Targets by group",
        [Picture(title, functools.partial(draw, title)) for title in groups],
        "The same for each group of functions. Brackets say how many it has.",
    )


def convergence(block: BlockResults) -> Gallery:
    """A small panel for each problem."""
    pictures = [
        Picture(each.task.label, functools.partial(_convergence, block, each, each.task.label))
        for each in block.standings.finals
    ]
    return gallery(block.standings, "Convergence", pictures, _bands(block.tasks))


def wide_convergence(block: BlockResults) -> list[Gallery]:
    """A block's one problem across the page, and close up too if its values would hide the end."""
    standings = block.standings
    (finals,) = standings.finals
    if finals.violations.all():
        return []
    whole = across(finals.task.label, functools.partial(_convergence, block, finals, ""))
    found = [gallery(standings, "Convergence", [whole], _bands(block.tasks))]
    if _needs_log(finals) and not finals.by_error:
        close = across(_GAP, functools.partial(_convergence, block, finals, "", gaps=True))
        note = f"The same, measured from the best value that any run found. {_least_note(finals)}"
        found.append(gallery(standings, _GAP, [close], note))
    return found


def final_values(finals: Finals) -> tuple[Array, Array, str, bool]:
    """The runs and the medians as an axis shows them, its label, and whether it is logarithmic."""
    if _needs_log(finals):
        xlabel = _error(finals) if finals.by_error else _GAP
        return _gaps(finals, finals.tied), _gaps(finals, finals.medians), xlabel, True
    xlabel = f"Value ({'greater' if finals.task.maximize else 'less'} is better)"
    return finals.sign * finals.costs, np.array(finals.shown_medians()), xlabel, False


def spread(standings: Standings) -> Picture | None:
    """Where each run on a block's one problem ended."""
    (finals,) = standings.finals
    if finals.violations.all():
        return None
    runs, medians, xlabel, log = final_values(finals)
    note = "A dot is a run, and a bar is the median."
    note += f" Further left is better. {_least_note(finals)}" if log else ""
    labels = []
    for place, name in enumerate(_named(standings, standings.labels, short_labels)):
        failed = int(np.isposinf(finals.violations[place]).sum())
        counts = {
            "failed": failed,
            "infeasible": np.count_nonzero(finals.violations[place]) - failed,
        }
        absent = ", ".join(f"{count} {kind}" for kind, count in counts.items() if count)
        labels.append(name + (f"\n({absent})" if absent else ""))
    colour = {label: line(i)["color"] for i, label in enumerate(featured(standings))}
    colours = [colour.get(label, MUTED) for label in standings.labels]
    draw = functools.partial(figures.spread, labels, runs, medians, xlabel, colours, log=log)
    title = "Spread of final values"
    return Picture(title, lambda: draw(inches=7.5), note.strip(), lambda: draw(inches=2.3))


def heat_map(block: BlockResults) -> Picture | None:
    """Mean ranks by algorithm and randomiser, if any algorithm ran with more than one."""
    ranks = dict(zip(block.standings.labels, block.standings.ranks, strict=True))
    grid = {
        (each.algorithm, each.randomiser): ranks[each.label]
        for each in block.race.contenders
        if each.randomiser and each.label in ranks
    }
    rows = list(dict.fromkeys(algorithm for algorithm, _ in grid))
    columns = list(dict.fromkeys(randomiser for _, randomiser in grid))
    if len(grid) == len(rows):
        return None
    values = np.array([[grid.get((row, column), np.nan) for column in columns] for row in rows])
    return Picture(
        "Algorithms × randomisers",
        lambda: figures.heat_map(rows, columns, values),
        "Mean ranks. Lower and lighter is better.",
    )


def series(standings: Standings) -> list[str]:
    """The featured come first, so that each has a colour of its own and lies on top."""
    return list(dict.fromkeys([*featured(standings), *standings.labels]))


def _named(
    standings: Standings, labels: Sequence[str], shorten: Callable[[Sequence[str]], list[str]]
) -> list[str]:
    reference = None if standings.reference is None else standings.labels[standings.focus]
    names = zip(labels, shorten(labels), strict=True)
    return [name + " (reference)" * (label == reference) for label, name in names]


def gallery(standings: Standings, title: str, pictures: list[Picture], note: str) -> Gallery:
    """Pictures whose lines are the `series`, with a switch for each."""
    names = _named(standings, series(standings), brief)
    on = range(len(featured(standings)))
    if len(on) < len(names):
        note += " Contenders that are not ticked are grey."
    return Gallery(title, pictures, note, names, on)


def across(title: str, draw: Callable[[tuple[float, float]], Figure]) -> Picture:
    """A figure across the page, with its form for a phone. `draw` takes the size."""
    return Picture(title, lambda: draw(WIDE), narrow=lambda: draw(NARROW))


def _bands(tasks: Sequence[Task]) -> str:
    if any(task.constrained for task in tasks):
        return f"{_BANDS} A line begins once more than half of them are feasible."
    return _BANDS


def _convergence(
    block: BlockResults,
    finals: Finals,
    title: str,
    size: tuple[float, float] = SMALL,
    *,
    gaps: bool = False,
) -> Figure:
    task, log = finals.task, finals.by_error or gaps
    log_counts = log and size != SMALL and not task.directions
    counts = np.unique(np.rint(np.geomspace(1, task.budget, 40))) if log_counts else None
    counts = front_counts(task.budget) if task.directions else counts
    nfev, errors = progress.quartiles(block, series(block.standings), task, -np.inf, counts)
    costs = errors + finals.offset
    return figures.convergence(
        *(title, nfev, _gaps(finals, costs) if log else finals.sign * costs),
        errors=log,
        ylabel=_GAP
        if gaps
        else _error(finals)
        if log
        else f"Value{' (maximised)' * task.maximize}",
        size=size,
        log_counts=log_counts,
    )


def _error(finals: Finals) -> str:
    return "IGD+" if finals.task.directions else "Error"


def _needs_log(finals: Finals) -> bool:
    """Whether a linear axis would fail to tell the contenders' final values apart."""
    if finals.by_error:
        return True
    widest = finals.tied[finals.violations == 0].max() - finals.floor
    steps = np.diff(np.unique(finals.medians[finals.median_violations == 0]))
    return bool(0 < widest < 1e-4 * abs(finals.origin) or (steps[:1] < 0.002 * widest).any())


def _least(finals: Finals) -> float:
    """Where a log axis puts the runs that tie with the optimum, or with the best."""
    margin = finals.floor - finals.origin
    gaps = finals.costs[(finals.costs > finals.floor) & (finals.violations == 0)] - finals.origin
    if finals.by_error and margin > 0:
        return margin
    return max(margin, 10 ** (np.floor(np.log10(gaps.min())) - 1) if gaps.size else 1e-16, 1e-300)


def _least_note(finals: Finals) -> str:
    if finals.costs.min() > finals.floor:
        return ""
    kind = "Smaller errors are" if finals.by_error else "The best value itself is"
    return f"{kind} drawn at {number(_least(finals))}."


def _gaps(finals: Finals, costs: Array) -> Array:
    return np.maximum(costs - finals.origin, _least(finals))
