"""The test of structural bias, after Kononova et al. (2015)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import stats

from batplug.contracts.types import Array
from batplug.findings.audit.finding import LEVEL, Finding, is_flagged
from batplug.findings.audit.probes import NOISE_BOUNDS, PureNoise
from batplug.study import Block, BlockResults
from batplug.study.report.style import COLOURS, INK, canvas, styled

_DIM, _RUNS, _BUDGET = 10, 100, 1000
_LOW, _HIGH = NOISE_BOUNDS
_ORIGIN = -_LOW / (_HIGH - _LOW)
_BINS = 20


class Structural:
    """On pure noise, the best point of an unbiased search is uniform over the box."""

    name = "structural"
    question = "On a pure-noise objective, do the final points cluster anywhere?"
    threshold = 0.1
    method = (
        f"The coordinates of the best points of {_RUNS} runs of {_BUDGET:,} evaluations at "
        f"D = {_DIM} are counted in {_BINS} equal bins. The figure is the share of them that would "
        f"have to move to make the bins even. Uniform points give about 0.055, and the threshold "
        f"is {threshold}."
    )

    def block(self, contenders: Sequence[Any]) -> Block:
        """The runs that the test needs."""
        return Block(
            contenders, suite=PureNoise(), dims=_DIM, budget=_BUDGET, runs=_RUNS, name=self.name
        )

    def judge(self, block: BlockResults, label: str) -> Finding:
        """The finding from this contender's best points."""
        points = np.array([run.x for run in block.runs(label, block.tasks[0])])
        shares = (points - _LOW) / (_HIGH - _LOW)
        counts, _ = np.histogram(shares, _BINS, (0, 1))
        misplaced = float(np.abs(counts / shares.size - 1 / _BINS).sum() / 2)
        p = float(stats.chisquare(counts).pvalue)
        if is_flagged(misplaced, self.threshold, p):
            sentence = f"Its final points cluster {_whereabouts(shares)}."
        elif p <= LEVEL:
            sentence = "Its final points are uneven: more than chance, but below the threshold."
        else:
            sentence = "Its final points are spread about evenly over the box."
        return Finding(
            label, self.name, misplaced, self.threshold, p, sentence, lambda: _draw(counts)
        )


def _whereabouts(shares: Array) -> str:
    """Name the most crowded of three zones, each of them a tenth of the range."""
    zones = {
        "at the bounds": np.mean(np.abs(shares - 0.5) >= 0.45),
        "round the centre": np.mean(np.abs(shares - 0.5) <= 0.05),
        "round the origin": np.mean(np.abs(shares - _ORIGIN) <= 0.05),
    }
    zone = max(zones, key=zones.__getitem__)
    if zones[zone] < 0.13:
        return "away from the bounds, the centre and the origin"
    return f"{zone}, with {zones[zone]:.0%} of coordinates where 10% would be even"


@styled()
def _draw(counts: Array) -> Figure:
    figure, axes = canvas(2.2, 1.95)
    heights = counts / counts.sum()
    axes.stairs(heights, np.linspace(0, 1, _BINS + 1), fill=True, color=COLOURS[0], alpha=0.75)
    axes.axhline(1 / _BINS, color=INK, linewidth=1, dashes=(4, 2))
    axes.set(title=Structural.name, xlim=(0, 1), ylabel="Coordinates", xlabel="Dashed: even")
    axes.set_ylim(0, max(2 / _BINS, 1.05 * heights.max()))
    axes.set_xticks([0, _ORIGIN, 0.5, 1], ["low", "origin", "centre", "high"])
    axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return figure
