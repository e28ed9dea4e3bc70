"""Ratios of errors as a figure, each with its interval and its verdict."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from batplug.study.analysis.contrast import Contrast
from batplug.study.report.style import COLOURS, FAINT, INK, MUTED, canvas, styled

_MARKS = {1: (COLOURS[0], "<"), -1: (COLOURS[1], ">"), 0: (MUTED, "o")}
_WIDEST = 1e12  # a ratio beyond this is drawn at the edge


class Bar(NamedTuple):
    """A row of the figure. `sign` is 1 if the verdict is a gain, −1 if a loss, and otherwise 0."""

    label: tuple[str, str]
    contrast: Contrast
    verdict: str
    sign: int


@styled()
def forest(bars: Sequence[Bar], xlabel: str, *, narrow: bool = False) -> Figure:
    """A row for each ratio, on a log scale about 1. `narrow` draws it for a phone."""
    figure, axes = canvas(1.9 if narrow else 4.2, (0.4 if narrow else 0.3) * len(bars) + 0.1)
    spans = [(each.contrast.low, each.contrast.ratio, each.contrast.high) for each in bars]
    ends = [abs(math.log(end)) for span in spans for end in span if 0 < end < math.inf]
    reach = math.exp(min(1.08 * max([0.7, *ends]), math.log(_WIDEST)))
    for row, (each, span) in enumerate(zip(bars, spans, strict=True)):
        colour, marker = _MARKS[each.sign]
        low, ratio, high = np.clip(span, 1 / reach, reach)
        axes.plot([low, high], [row, row], color=colour, linewidth=1.6)
        face = colour if each.sign else "white"
        axes.plot(ratio, row, marker, color=colour, markerfacecolor=face, clip_on=False)
    axes.axvline(1, color=INK, linewidth=0.8, zorder=1)
    axes.set(xscale="log", xlim=(1 / reach, reach), ylim=(len(bars) - 0.4, -0.6), xlabel=xlabel)
    between = "\n" if narrow else ", "
    axes.set_yticks(range(len(bars)), [between.join(each.label) for each in bars], color=INK)
    verdicts = axes.secondary_yaxis("right")
    texts = [each.verdict.replace(" ", "\n" if narrow else " ") for each in bars]
    verdicts.set_yticks(range(len(bars)), texts)
    for text, each in zip(verdicts.get_yticklabels(), bars, strict=True):
        text.set_color(_MARKS[each.sign][0])
        text.set_fontweight("bold" if each.sign else "normal")
    for side in (axes, verdicts):
        side.tick_params(axis="y", length=0)
        side.spines[["left", "right"]].set_visible(False)
    axes.grid(axis="y", color=FAINT)
    ratio_ticks(axes.xaxis, 3 if narrow else 7)
    return figure


def ratio_ticks(axis: Axis, most: int) -> None:
    """Ticks for a log axis that may span less than a power of ten, or many."""
    low, high = axis.get_view_interval()
    for ticks in ([0.1, 0.2, 0.5, 1, 2, 5, 10], [0.03, 0.1, 0.3, 1, 3, 10, 30], [0.2, 1, 5]):
        inside = [each for each in ticks if low <= each <= high]
        if len(inside) <= most and ticks[0] / 2 < low and high < ticks[-1] * 2:
            axis.set_ticks(inside)
            break
    else:
        axis.set_major_locator(LogLocator(numticks=most + 1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("e-0", "e-")))
    axis.set_minor_locator(NullLocator())
