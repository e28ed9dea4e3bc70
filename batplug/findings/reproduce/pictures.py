"""The papers' kinds of figure, drawn from our runs."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from batplug.findings.reproduce.outcome import JoinedBlocks
from batplug.findings.reproduce.protocol import PUBLISHED, SettingsGrid
from batplug.study.analysis import statistics
from batplug.study.planning.problems import make_problem
from batplug.study.report import figures, progress
from batplug.study.report.page import Gallery, Picture
from batplug.study.report.style import canvas, styled
from batplug.study.storage.curves import even_counts

_SURFACE_POINTS = 41


def ranks(outcome: JoinedBlocks) -> Picture:
    """Friedman's mean ranks, with Nemenyi's critical difference."""
    test = statistics.friedman([np.median(errors, axis=1) for errors in outcome.errors.values()])
    return Picture(
        f"Friedman ranks, {outcome.conditions}",
        lambda: figures.critical_difference(outcome.labels, test.ranks, test.critical_difference),
        "Bars join contenders that Nemenyi's test cannot tell apart by mean rank alone.",
    )


def convergence(outcomes: Sequence[JoinedBlocks], preferred: Sequence[str]) -> Gallery:
    """A panel for each of a few functions and each of the conditions, in one dimension."""
    ran, dim = outcomes[0].functions, outcomes[0].dim
    shown = list(dict.fromkeys([*(each for each in preferred if each in ran), *ran]))
    pictures = []
    for outcome in outcomes:
        for function in shown[: len(preferred)]:
            title = f"{function}, {outcome.conditions}"
            draw = functools.partial(_convergence, title, outcome, function)
            pictures.append(Picture(title, draw))
    note = f"The median error at D = {dim}, in a band that holds the middle half of the runs."
    return Gallery("Convergence", pictures, note, outcomes[0].labels)


def sweeps(outcome: JoinedBlocks) -> Gallery:
    """A heat map for each grid of settings on each problem."""
    pictures = []
    for sweep in outcome.experiment.sweeps:
        if not set(sweep.specs()) <= set(outcome.labels):
            continue
        for index, function in enumerate(outcome.functions):
            title = f"{sweep.title} on {function}, D = {outcome.dim}"
            pictures.append(Picture(title, functools.partial(_sweep, outcome, sweep, index), title))
    note = "The base-10 logarithm of the median error. Lower and lighter is better."
    return Gallery("Parameter sweeps", pictures, note)


def landscape(outcome: JoinedBlocks) -> Picture:
    """An identification problem over its first two parameters, with the rest at the truth."""
    return Picture(
        "The objective over a and b",
        functools.partial(_landscape, outcome.experiment.suite, outcome.functions[0], outcome.dim),
        "The summed distance from the true trajectory, with c at its true value. The cross marks "
        "the true a and b.",
    )


def _convergence(title: str, outcome: JoinedBlocks, function: str) -> Figure:
    tasks = {label: outcome.blocks[label].task(function, outcome.dim) for label in outcome.labels}
    nfev = even_counts(max(task.budget for task in tasks.values()))
    bands = []
    for label, task in tasks.items():  # a line ends where its own budget does
        counts, band = progress.quartiles(outcome.blocks[label], [label], task, outcome.floor)
        latest = np.searchsorted(counts, nfev, side="right") - 1
        bands.append(np.where(nfev <= task.budget, band[0][:, latest], np.nan))
    shown = np.array(bands)
    if outcome.conditions == PUBLISHED and (positive := shown[shown > outcome.floor]).size:
        shown = np.maximum(shown, positive.min())  # an exact zero would squash the other lines
    return figures.convergence(title, nfev, shown)


def _sweep(outcome: JoinedBlocks, sweep: SettingsGrid, problem: int) -> Figure:
    rows, columns = (
        [value if isinstance(value, str) else f"{name} = {value:g}" for value in values]
        for name, values in sweep.axes.items()
    )
    medians = [np.median(outcome.errors[spec][problem]) for spec in sweep.specs()]
    return figures.heat_map(rows, columns, np.log10(medians).reshape(len(rows), -1))


@styled()
def _landscape(suite: str, function: str, dim: int) -> Figure:
    problem = make_problem(suite, function, dim, instance=1, seed=0)
    truth = np.asarray(problem.x_opt)
    a, b = np.meshgrid(
        *(np.linspace(low, high, _SURFACE_POINTS) for low, high in problem.bounds[:2])
    )
    points = np.tile(truth, (a.size, 1))
    points[:, 0], points[:, 1] = a.ravel(), b.ravel()
    figure, axes = canvas(3.6, 2.4)
    levels = axes.contourf(a, b, problem.fun(points).reshape(a.shape), 12, cmap="cividis_r")
    axes.plot(*truth[:2], "kx")
    axes.set(xlabel="a", ylabel="b")
    figure.colorbar(levels, cax=axes.inset_axes((1.04, 0, 0.04, 1)))
    return figure
