"""A block's standings in plain words."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from batplug.study.analysis.standings import Standings
from batplug.study.analysis.statistics import ALPHA, runs_needed

_MOST_NAMED = 6


def verdict(standings: Standings) -> list[str]:
    """Who won, and then by how much and how sure that is, a sentence or two each."""
    labels = standings.labels
    if not standings.tasks:
        return ["Too few runs have finished to rank anything."]
    if all(np.isposinf(sample).all() for sample in standings.samples):
        return ["Every run failed, so there is nothing to rank."]
    if len(labels) == 1:
        return [f"{labels[0]} ran alone, so there is nothing to compare."]
    if all((sample == sample[0]).all() for sample in standings.samples):
        return ["No difference: the contenders tie in every run."]
    headline, sureness = _outcome(standings)
    return [headline, _margin(standings), sureness]


def caveats(standings: Standings) -> list[str]:
    """What a reader must know before trusting the ranking."""
    notes = []
    if standings.finished < standings.planned:
        notes.append(
            f"The study is unfinished: {standings.finished:,} of {standings.planned:,} runs are "
            "done. The ranking uses those that every ranked contender has finished."
        )
    if standings.waiting and standings.labels:
        notes.append(f"Not started, and so not ranked: {names(standings.waiting)}.")
    if total := int(standings.failures.sum()):
        counts = zip(standings.labels, standings.failures.tolist(), strict=True)
        who = names([f"{label} ({count:,})" for label, count in counts if count])
        notes.append(f"{plural(total, 'run')} failed: {who}. Each counts as the worst result.")
    needed = runs_needed(len(standings.labels))
    most = max((sample.shape[1] for sample in standings.samples), default=needed)
    if most < needed and len(standings.labels) > 1:
        notes.append(
            f"Too few runs to decide any single problem: that takes {needed} runs for "
            f"{len(standings.labels)} contenders, and this has {most}."
        )
    return notes


def _outcome(standings: Standings) -> tuple[str, str]:
    leader, *rivals = standings.labels
    test = standings.overall
    over = plural(standings.units, standings.unit)
    if not test.decidable:
        return (
            "Too few runs to decide.",
            f"With {over} and {len(rivals) + 1} contenders, no outcome could rule out chance. "
            "Add runs or problems.",
        )
    beats, p = test.sign[0, 1:] > 0, test.p[0, 1:]
    level = [rival for rival, beaten in zip(rivals, beats, strict=True) if not beaten]
    method = f"Wilcoxon signed-rank test over {over}, with Holm's correction"
    if not level:
        whom = rivals[0] if len(rivals) == 1 else f"all {len(rivals)} others"
        return (
            f"{leader} wins.",
            f"Its lead over {whom} is unlikely to be chance (p ≤ {p.max():.2g}; {method}).",
        )
    if not test.sign.any():
        return (
            "No difference: no contender is shown to beat another.",
            f"Every gap could be chance (p ≥ {test.p.min():.2g}; {method}).",
        )
    return (
        f"{leader} ranks first, but there is no clear winner.",
        f"It beats {beats.sum()} of the {len(rivals)} others, and is not shown to beat "
        f"{names(level)} ({method}, at the {ALPHA:.0%} level).",
    )


def _margin(standings: Standings) -> str:
    leader, second = standings.labels[:2]
    ranks, (ours, theirs) = standings.friedman.ranks, standings.medians[:2]
    text = f"{leader} has mean rank {ranks[0]:.2f}, and {second} is next with {ranks[1]:.2f}. "
    if len(ours) == 1:
        kind = "errors" if standings.tasks[0].has_optimum else "values"
        return f"{text}Their median {kind} are {number(ours[0])} and {number(theirs[0])}."
    text += (
        f"Against that rival, its median is better on {(ours < theirs).sum()} of "
        f"{len(ours)} problems and worse on {(ours > theirs).sum()}"
    )
    usable = np.isfinite(ours + theirs) & [task.has_optimum for task in standings.tasks]
    if not usable.any():
        return f"{text}."
    ratio = math.exp(np.mean(np.log(theirs[usable]) - np.log(ours[usable])))
    size = two_figures(max(ratio, 1 / ratio))
    if size == "1":
        return f"{text}, and their errors are within 5% by geometric mean."
    link, way = ("and", "lower") if ratio > 1 else ("though", "higher")
    return f"{text}, {link} its error is {size} times {way} by geometric mean."


def number(value: float) -> str:
    """A result to three figures, or nothing for NaN."""
    if math.isnan(value):
        return ""
    return "failed" if value == math.inf else f"{value:.3g}"


def two_figures(value: float) -> str:
    """A rough figure, such as 3.5, 1,200 or 4.1e+07."""
    return f"{float(f'{value:.2g}'):,g}"


def plural(count: int, noun: str) -> str:
    """A count with its noun, such as "1 run" or "2,000 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def names(items: Sequence[str]) -> str:
    """A list as a sentence would have it, cut short if it is long."""
    if len(items) > _MOST_NAMED:
        items = [*items[: _MOST_NAMED - 1], f"{len(items) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
