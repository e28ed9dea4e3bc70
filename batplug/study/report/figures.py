"""The report's figures. Each takes plain arrays, with a row per contender."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, PercentFormatter

from batplug.contracts.types import Array
from batplug.study.report.style import (
    COLOURS,
    INK,
    MUTED,
    canvas,
    line,
    plain_log_ticks,
    short,
    short_labels,
    styled,
)

SMALL, WIDE, NARROW = (2.5, 1.8), (8.6, 3.3), (3.0, 2.5)
"""The size in inches of a gallery's panel, of a figure across the page, and of one on a phone."""

_ROW = 0.2  # inches per labelled row


def cliques(ranks: Array, difference: float) -> list[tuple[int, int]]:
    """The first and last of each widest group of sorted ranks that lie within `difference`."""
    ends = (np.searchsorted(ranks, ranks + difference) - 1).tolist()
    return [(i, end) for i, end in enumerate(ends) if end > i and (i == 0 or end > ends[i - 1])]


@styled()
def critical_difference(
    labels: Sequence[str], ranks: Array, difference: float, featured: Collection[str] = ()
) -> Figure:
    """The diagram of Demšar (2006): bars join contenders that Nemenyi's test cannot tell apart.

    The labels in `featured` are bold.
    """
    order = np.argsort(ranks, kind="stable")
    ranks, count = ranks[order], len(ranks)
    bars = cliques(ranks, difference)
    rows = 0.45 * len(bars) + 1 + np.arange(count)
    figure, axes = canvas(3.3, _ROW * (rows[-1] + 2))
    left = 1 - 0.04 * (count - 1)
    for rank, row in zip(ranks, rows, strict=True):
        axes.plot([rank, rank, left], [0, row, row], color=MUTED, linewidth=0.7)
    for level, (first, last) in enumerate(bars, 1):
        axes.plot(ranks[[first, last]], [0.45 * level] * 2, color=INK, linewidth=3.5, clip_on=False)
    axes.plot([1, min(1 + difference, count)], [rows[-1] + 1.6] * 2, "|-", color=INK, clip_on=False)
    axes.text(1, rows[-1] + 2.1, f"critical difference {difference:.2f}", va="top", size=8)
    axes.set(xlim=(left, count), ylim=(rows[-1] + 2, 0), xlabel="Mean rank (1 is best)")
    names = short_labels(labels)
    texts = [f"{names[i]}  {rank:.2f}" for i, rank in zip(order, ranks, strict=True)]
    axes.set_yticks(rows, texts, color=INK)
    for i, text in zip(order, axes.get_yticklabels(), strict=True):
        text.set_fontweight("bold" if labels[i] in featured else "normal")
    step = 1 if count <= 12 else 5 * math.ceil(count / 40)
    axes.set_xticks(sorted({1, *range(step, count + 1, step)}))
    axes.xaxis.set_ticks_position("top")
    axes.xaxis.set_label_position("top")
    axes.tick_params(axis="y", length=0)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    return figure


@styled()
def chances(contender: str, rivals: Sequence[str], found: Array, inches: float) -> Figure:
    """A row for each rival, from rows of a chance of winning and the ends of its interval."""
    figure, axes = canvas(inches, 1.4 * _ROW * (len(rivals) + 0.5))
    rows, (chance, low, high) = np.arange(len(rivals)), found.T
    axes.axvline(0.5, color=INK, linewidth=0.8)
    axes.hlines(rows, low, high, color=COLOURS[0], linewidth=1.6)
    axes.plot(chance, rows, "o", color=COLOURS[0], clip_on=False)
    axes.set(xlim=(0, 1), ylim=(len(rivals) - 0.4, -0.6), xlabel=f"Won by {short(contender)}")
    axes.set_yticks(rows, short_labels(rivals), color=INK)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    return figure


@styled()
def targets(
    title: str, effort: Array, shares: Array, unit: str, size: tuple[float, float] = SMALL
) -> Figure:
    """The share of targets reached as `effort` grows."""
    figure, axes = canvas(*size)
    axes.set(title=title, xscale="log", xlabel=unit, ylabel="Targets reached")
    axes.set_xlim(effort[0], max(effort[-1], 2 * effort[0]))
    axes.set_ylim(0, 1.02 * max(shares.max(), 0.05))
    for i, share in enumerate(shares):
        axes.plot(effort, share, **line(i), gid=f"line-{i}", zorder=_depth(i))
    plain_log_ticks(axes.xaxis)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(axis="y")
    return figure


@styled()
def convergence(
    title: str,
    nfev: Array,
    quartiles: Array,
    *,
    errors: bool = True,
    ylabel: str = "",
    size: tuple[float, float] = SMALL,
    log_counts: bool = False,
) -> Figure:
    """Medians and their interquartile bands, from `quartiles` by [contender, quartile, count].

    With `errors`, the values are positive and the axis is logarithmic.
    """
    figure, axes = canvas(*size)
    shown = np.where(np.abs(quartiles) < 1e200, quartiles, np.nan)
    for i, (low, median, high) in enumerate(shown):
        style = line(i, markevery=slice(1 + 2 * (i % 5), None, 12))
        axes.fill_between(
            nfev, low, high, color=style["color"], alpha=0.14, lw=0, gid=f"series-{i}"
        )
        axes.plot(nfev, median, **style, gid=f"line-{i}", zorder=_depth(i))
    axes.set(title=short(title), xlabel="Evaluations")
    axes.set_ylabel(ylabel or ("Error" if errors else "Value"))
    if log_counts:
        axes.set(xscale="log", xlim=(nfev[0], max(nfev[-1], 2 * nfev[0])))
        plain_log_ticks(axes.xaxis)
    else:
        axes.set_xlim(0, nfev[-1])
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.xaxis.set_major_formatter(lambda count, _: _thousands(count))
    # On a linear axis the first few points would set the scale for all.
    late = shown if log_counts else shown[..., nfev >= nfev[-1] / 40]
    if np.isfinite(late).any():
        least, most = np.nanmin(late), np.nanmax(late)
        if errors:
            axes.set(yscale="log", ylim=10 ** np.array(_decades(least, most), dtype=float))
            plain_log_ticks(axes.yaxis)
        elif most > least:
            axes.set_ylim(least - 0.05 * (most - least), most + 0.05 * (most - least))
            axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(axis="y")
    return figure


@styled()
def spread(
    labels: Sequence[str],
    finals: Array,
    medians: Array,
    xlabel: str,
    colours: Sequence[str],
    *,
    log: bool,
    inches: float,
) -> Figure:
    """A row for each contender, with a dot for each finite run and a bar at the median."""
    count, runs = finals.shape
    lines = 1 + max(label.count("\n") for label in labels)
    figure, axes = canvas(inches, (0.8 + 0.6 * lines) * _ROW * (count + 0.5))
    lanes = np.linspace(-0.25, 0.25, runs + 2)[1:-1]  # so that equal results hide none
    for row, (values, colour) in enumerate(zip(finals, colours, strict=True)):
        axes.plot(values, row + lanes, "o", color=colour, markersize=4, alpha=0.7, mew=0)
    axes.plot(medians, range(count), "|", color=INK, markersize=17, mew=1.6)
    _label_rows(axes, labels, finals, xlabel, log, inches)
    return figure


@styled()
def boxes(title: str, labels: Sequence[str], finals: Array, xlabel: str, *, log: bool) -> Figure:
    """A row for each contender, with the quartiles and the extremes of its finite runs."""
    figure, axes = canvas(1.8, _ROW * (len(labels) + 0.5))
    rows = np.flatnonzero(np.isfinite(finals).any(axis=1))
    fives = [np.quantile(e[np.isfinite(e)], np.linspace(0, 1, 5)) for e in finals[rows]]
    least, low, median, high, most = np.transpose(fives)
    axes.hlines(rows, least, most, color=MUTED, linewidth=0.8)
    axes.hlines(rows, low, high, color=COLOURS[5], linewidth=8)
    axes.plot(median, rows, "|", color=INK, markersize=10, mew=1.6)
    axes.set_title(short(title))
    _label_rows(axes, short_labels(labels), finals, xlabel, log, 1.8)
    return figure


def _label_rows(
    axes: Axes, labels: Sequence[str], finals: Array, xlabel: str, log: bool, inches: float
) -> None:
    count = len(labels)
    axes.set(xlabel=xlabel, ylim=(count - 0.4, -0.6))
    finite = finals[np.isfinite(finals)]
    if log:
        low, high = _decades(finite.min(), finite.max())
        axes.set(xscale="log", xlim=(10 ** (low - 0.02 * (high - low)), 10**high))
        axes.xaxis.set_major_locator(LogLocator(numticks=round(2 + 1.2 * inches)))
        plain_log_ticks(axes.xaxis)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(round(1 + 0.8 * inches)))
        axes.ticklabel_format(axis="x", useOffset=False)
    axes.set_yticks(range(count), labels, color=INK)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")


def _depth(index: int) -> float:
    """Earlier series lie over later ones."""
    return 2 + 0.4 / (index + 1)


def _decades(least: float, most: float) -> tuple[float, float]:
    return np.floor(np.log10(least)) - 0.1, min(np.floor(np.log10(most)) + 1, 300)


def _thousands(count: float) -> str:
    if count >= 1e6:
        return f"{count / 1e6:g}M"
    return f"{count / 1e3:g}k" if count >= 1e4 else f"{count:g}"


@styled()
def heat_map(rows: Sequence[str], columns: Sequence[str], values: Array) -> Figure:
    """A grid of mean ranks, in which lighter is better and NaN is blank."""
    figure, axes = canvas(0.55 * len(columns), 0.34 * len(rows))
    mesh = axes.pcolormesh(np.ma.masked_invalid(values), cmap="cividis_r", ec="white", lw=1)
    middle = np.mean(mesh.get_clim())
    for i, j in np.argwhere(np.isfinite(values)):
        ink = "white" if values[i, j] > middle else "black"
        axes.text(j + 0.5, i + 0.5, f"{values[i, j]:.1f}", ha="center", va="center", color=ink)
    slanted: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(np.arange(len(columns)) + 0.5, short_labels(columns), color=INK, **slanted)
    axes.set_yticks(np.arange(len(rows)) + 0.5, short_labels(rows), color=INK)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure
