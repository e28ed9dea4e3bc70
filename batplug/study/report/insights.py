"""The figures that say why contenders differ: box plots, sweeps of an option, and diversity."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import stats

from batplug.contracts.types import Array
from batplug.study.analysis.finals import Finals
from batplug.study.analysis.results import BlockResults
from batplug.study.analysis.standings import Standings
from batplug.study.analysis.wording import plural
from batplug.study.report import figures, pictures
from batplug.study.report.page import Gallery, Picture
from batplug.study.report.style import canvas, line, plain_log_ticks, short, styled

_LEAST_SWEEP = 3  # values of an option that make a curve
_SHARES = np.linspace(0.025, 1, 40)  # of the budget, at which diversity is drawn
_LEAST_SPREAD = 1e-12

_Band = Sequence[Array]  # places, and the low, middle and high values there


def box_plots(standings: Standings) -> Gallery:
    """A small panel for each problem on which some run ended well."""

    def draw(finals: Finals) -> Figure:
        runs, _, xlabel, log = pictures.final_values(finals)
        return figures.boxes(finals.task.label, standings.labels, runs, xlabel, log=log)

    shown = [each for each in standings.finals if not each.violations.all()]
    return Gallery(
        "Box plots",
        [Picture(each.task.label, functools.partial(draw, each)) for each in shown],
        "A box holds the middle half of the runs, with a bar at the median, and its whiskers reach "
        "the best and the worst. Runs that failed or ended infeasible are left out.",
    )


def sweeps(block: BlockResults) -> Iterator[Gallery]:
    """A curve for each numeric option in which contenders differ while all else stays the same."""
    standings = block.standings
    ranked = [each for each in block.race.contenders if each.label in standings.labels]
    options = {each.label: each.options for each in ranked}
    for name in dict.fromkeys(name for each in options.values() for name in each):
        curves: dict[str, dict[float, str]] = {}
        rests = {}
        for label, own in options.items():
            if type(own.get(name)) in (int, float):
                rest = {key: value for key, value in own.items() if key != name}
                curves.setdefault(repr(rest), {})[own[name]] = label
                rests[repr(rest)] = rest
        kept = [key for key, curve in curves.items() if len(curve) >= _LEAST_SWEEP]
        if kept:
            bands = {i: _ranks_along(standings, curves[key]) for i, key in enumerate(kept)}
            draw = functools.partial(_curves, bands, name, "Mean rank (1 is best)")
            note = f"The band is a 95% interval over {plural(standings.units, standings.unit)}."
            series = _differences([rests[key] for key in kept])
            title = f"Sweep of {name}"
            yield Gallery(title, [pictures.across(title, draw)], note, series)


def diversity(block: BlockResults) -> Gallery | None:
    """How widely each population is spread as the budget is spent."""
    found: dict[str, list[Array]] = {}
    for label, task, runs in block:
        for counts, spreads in (run.diversity.T for run in runs if len(run.diversity)):
            found.setdefault(label, []).append(np.interp(_SHARES * task.budget, counts, spreads))
    labels = pictures.series(block.standings)
    bands = {i: _quartiles(found[label]) for i, label in enumerate(labels) if label in found}
    if not bands:
        return None
    draw = functools.partial(_curves, bands, "Budget spent", "Diversity", over_budget=True)
    note = (
        "The members' mean distance from their centre, as a share of the box's diagonal. The line "
        "is the median of all runs, and the band holds their middle half. Contenders that show no "
        "population are left out."
    )
    absent = {i for i in range(len(labels)) if i not in bands}
    return Gallery("Diversity", [pictures.across("Diversity", draw)], note, labels, absent=absent)


def _quartiles(spreads: Sequence[Array]) -> _Band:
    found = np.quantile(spreads, [0.25, 0.5, 0.75], axis=0)
    return _SHARES, *np.clip(found, _LEAST_SPREAD, 1 / _LEAST_SPREAD)


def _ranks_along(standings: Standings, curve: Mapping[float, str]) -> _Band:
    values = sorted(curve)
    ranks = standings.unit_ranks[[standings.labels.index(curve[each]) for each in values]]
    mean, count = ranks.mean(axis=1), ranks.shape[1]
    half = stats.t.ppf(0.975, count - 1) * stats.sem(ranks, axis=1) if count > 1 else 0.0
    return np.array(values, dtype=float), mean - half, mean, mean + half


def _differences(options: Sequence[Mapping[str, Any]]) -> list[str]:
    """For each set of options, its algorithm and those options that tell it from the others."""
    labels = []
    for own in options:
        alike = [each for each in options if each["name"] == own["name"]]
        differing = [key for key in own if any(each.get(key) != own[key] for each in alike)]
        labels.append(", ".join([own["name"], *(f"{key}={own[key]}" for key in differing)]))
    return labels


@styled()
def _curves(
    bands: Mapping[int, _Band],
    xlabel: str,
    ylabel: str,
    size: tuple[float, float],
    over_budget: bool = False,
) -> Figure:
    figure, axes = canvas(*size)
    for i, (places, low, middle, high) in bands.items():
        style = line(i) if over_budget else line(i, markevery=1)
        shade = {"color": style["color"], "alpha": 0.14, "lw": 0, "gid": f"series-{i}"}
        axes.fill_between(places, low, high, **shade)
        axes.plot(places, middle, **style, gid=f"line-{i}")
    axes.set(xlabel=short(xlabel), ylabel=ylabel)
    places = np.concatenate([each[0] for each in bands.values()])
    if over_budget:
        axes.set(yscale="log", xlim=(0, 1))
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.set_ylim(top=max(axes.get_ylim()[1], 1), bottom=min(axes.get_ylim()[0], 0.01))
        plain_log_ticks(axes.yaxis)
    elif 0 < 30 * places.min() <= places.max():
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis)
    axes.grid(axis="y")
    return figure
