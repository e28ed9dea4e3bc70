"""A trial's figures."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from batplug.contracts.steps import Steps
from batplug.contracts.types import Array
from batplug.findings.trial.duels import Duel, Law
from batplug.findings.trial.finding import BETTER, NO_DIFFERENCE, WORSE, Finding
from batplug.study.report.figures import SMALL
from batplug.study.report.page import Gallery, Picture
from batplug.study.report.ratios import Bar, forest, ratio_ticks
from batplug.study.report.style import (
    COLOURS,
    MUTED,
    canvas,
    line,
    plain_log_ticks,
    short,
    styled,
)
from batplug.testing.portrait import plot_tail, plot_walk

_SIGNS = {BETTER: 1, WORSE: -1, NO_DIFFERENCE: 0}
_SAMPLE, _WALK = (2**14, 8), (200, 2)
_CLOUD, _GENERATION, _POPULATION = (300, 2), (4, 2), (32, 2)


def ratios(findings: Sequence[Finding]) -> Picture:
    """Each algorithm's verdict, with the size of the difference."""
    bars = [
        Bar(
            (short(e.algorithm), f"against {short(e.against)}"),
            e.best,
            e.verdict,
            _SIGNS[e.verdict],
        )
        for e in findings
    ]
    return Picture(
        "Error ratios",
        lambda: forest(bars, f"Error with {short(findings[0].law)}, over the rival's"),
        "The law's final error over its rival's on a typical problem, with each at its best step "
        "size. Left of the line, the law's error is lower. Bars are 95% intervals. They are not "
        "corrected for the number of algorithms, so a bar can miss the line without a verdict.",
        lambda: forest(bars, "Error over the rival's", narrow=True),
    )


def laws(shown: Sequence[Law], as_start: bool = False) -> Gallery:
    """The laws on shared axes, each scaled to a median step of 1."""

    @functools.cache
    def drawn(shape: tuple[int, int]) -> list[Array]:
        sources = (Steps(copy.deepcopy(e.randomiser), np.random.default_rng(1)) for e in shown)
        samples = (np.nan_to_num(each.signed(shape)) for each in sources)
        with np.errstate(over="ignore"):
            return [np.clip(s / (np.median(np.abs(s)) or 1), -1e100, 1e100) for s in samples]

    labels = [each.label for each in shown]
    if as_start:
        sources = (Steps(copy.deepcopy(e.randomiser), np.random.default_rng(1)) for e in shown)
        points = [each.unit(_POPULATION) for each in sources]
        note = f"A first population of {_POPULATION[0]} in two variables."
        return Gallery("Laws", [Picture("Starts", lambda: _cloud(points, (0, 1)))], note, labels)
    return Gallery(
        "Laws",
        [
            Picture("Shapes", lambda: _shapes(drawn(_SAMPLE)), "How often each step is drawn."),
            Picture("Tails", lambda: _tails(drawn(_SAMPLE)), "How often a long step is drawn."),
            Picture("Walks", lambda: _walks(drawn(_WALK)), f"{_WALK[0]} steps from one start."),
            Picture(
                "Pairs",
                lambda: _cloud(drawn(_CLOUD), (-6, 6)),
                "How the coordinates of one step go together.",
            ),
            Picture(
                "Generations",
                lambda: _generation(drawn(_GENERATION)),
                f"How the {_GENERATION[0]} steps of one draw go together.",
            ),
        ],
        "The law beside its rivals, as steps of either sign. Each is scaled so that half of its "
        "steps are shorter than 1.",
        labels,
    )


def sweeps(duels: Sequence[Duel], findings: Sequence[Finding]) -> Gallery | None:
    """How each algorithm's error changes with the step size, under either law."""
    pictures = [
        Picture(duel.algorithm, functools.partial(_sweep, duel, found))
        for duel, found in zip(duels, findings, strict=True)
        if len(duel.steps) > 1
    ]
    rivals = {each.against for each in findings}
    note = (
        "The geometric mean of the final errors, as a multiple of the rival's at the algorithm's "
        "usual step size (the dotted line). Lower is better. A ring marks each law's best size, "
        "which is the one with the best mean rank over the problems."
    )
    series = [findings[0].law, rivals.pop() if len(rivals) == 1 else "its rival"]
    return Gallery("Step sizes", pictures, note, series) if pictures else None


@styled()
def _sweep(duel: Duel, found: Finding) -> Figure:
    figure, axes = canvas(*SMALL)
    means = found.scores.mean(axis=2)
    errors = np.exp(means - means[1, duel.steps.index(duel.usual_step)])
    for i, (row, best) in enumerate(zip(errors, found.best_steps, strict=True)):
        axes.plot(duel.steps, row, **line(i, markevery=None), gid=f"line-{i}")
        ring = duel.steps[best], row[best], "o"
        axes.plot(*ring, ms=11, mfc="none", color=COLOURS[i], gid=f"series-{i}")
    axes.axvline(duel.usual_step, color=MUTED, linewidth=0.8, linestyle=":")
    axes.set(xscale="log", yscale="log", xlabel="Median step", ylabel="Relative error")
    axes.set_title(f"{short(duel.algorithm)}, against {short(found.against)}")
    axes.set_ylim(min(errors.min(), 0.6) / 1.25, max(errors.max(), 1.7) * 1.25)
    axes.set_xticks(duel.steps[:: math.ceil(len(duel.steps) / 6)])
    plain_log_ticks(axes.xaxis)
    ratio_ticks(axes.yaxis, 7)
    return figure


@styled()
def _shapes(samples: Sequence[Array]) -> Figure:
    figure, axes = canvas(*SMALL)
    edges = np.linspace(-5, 5, 52)
    for i, sample in enumerate(samples):
        density = np.histogram(sample, edges)[0] / sample.size / (edges[1] - edges[0])
        axes.plot((edges[1:] + edges[:-1]) / 2, density, **line(i), gid=f"line-{i}")
    axes.set(xlabel="Step", ylabel="Density", xlim=(-5, 5), ylim=(0, None))
    return figure


@styled()
def _tails(samples: Sequence[Array]) -> Figure:
    figure, axes = canvas(*SMALL)
    for i, sample in enumerate(samples):
        plot_tail(axes, sample.ravel(), **line(i), gid=f"line-{i}")
    axes.set(xlabel="Size of step", ylabel="Share that are longer", xlim=(0.3, 1e3), ylim=(1e-4, 1))
    plain_log_ticks(axes.xaxis)
    plain_log_ticks(axes.yaxis)
    return figure


@styled()
def _walks(samples: Sequence[Array]) -> Figure:
    figure, axes = canvas(*SMALL)
    for i, steps in enumerate(samples):
        plot_walk(axes, steps, **line(i, linewidth=0.8), gid=f"line-{i}", zorder=2 + (i == 0))
    axes.set(xlabel="First variable", ylabel="Second variable")
    return figure


@styled()
def _cloud(samples: Sequence[Array], limits: tuple[float, float]) -> Figure:
    figure, axes = canvas(*SMALL)
    for i, points in enumerate(samples):
        style = line(i, linewidth=0, dashes=(), markevery=None, markersize=3, alpha=0.7)
        axes.plot(*points.T, **style, gid=f"line-{i}", zorder=2 + (i == 0))
    axes.set(xlabel="First variable", ylabel="Second variable", xlim=limits, ylim=limits)
    axes.set_aspect("equal")
    return figure


@styled()
def _generation(samples: Sequence[Array]) -> Figure:
    figure, axes = canvas(*SMALL)
    for i, steps in enumerate(samples):
        spokes = np.stack([0 * steps, steps], axis=1).reshape(-1, 2)
        style = line(i, markevery=slice(1, None, 2))
        axes.plot(*spokes.T, **style, gid=f"line-{i}", zorder=2 + (i == 0))
    axes.set(xlabel="First variable", ylabel="Second variable")
    axes.set_aspect("equal", adjustable="datalim")
    return figure
