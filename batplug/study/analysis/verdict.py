"""A block's standings in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from batplug.study.analysis.headline import headline
from batplug.study.analysis.standings import Standings
from batplug.study.analysis.wording import names, number, plural, tell_apart, two_figures


def verdict(standings: Standings) -> list[str]:
    """Who won, and then by how much and how sure that is, a sentence or two each."""
    labels, finals = standings.labels, standings.finals
    if not finals:
        return ["Too few runs have finished to rank anything."]
    if all(np.isposinf(each.violations).all() for each in finals):
        return ["Every run failed, so there is nothing to rank."]
    if len(labels) == 1:
        sentences = [f"{labels[0]} ran alone, so there is nothing to compare."]
    elif all((each.ranks == each.ranks[0]).all() for each in finals):
        sentences = ["No difference: the contenders tie in every run."]
    else:
        finding, evidence = headline(standings)
        sentences = [finding, _margin(standings), evidence]
    if all(each.violations.all() for each in finals):
        sentences[0] = f"The ranking is by violation alone. {sentences[0]}"
        sentences.insert(0, "No run found a feasible point.")
    return sentences


def caveats(standings: Standings) -> list[str]:
    """What a reader must know before trusting the ranking."""
    return [*caveats_on_runs(standings), *_tied_on_precision(standings), *_few_runs(standings)]


def caveats_on_runs(standings: Standings) -> list[str]:
    """Those caveats that hold whatever is made of the runs."""
    checks = _unfinished, _beaten_optimum, _failed, _infeasible, _fallbacks
    return [note for check in checks for note in check(standings)]


def _margin(standings: Standings) -> str:
    """The reference or the leader, beside the best of the rest."""
    one = standings.focus
    other = 0 if one else 1
    labels, ranks = standings.labels, standings.ranks
    where = "level" if ranks[other] == ranks[one] else "first" if one else "next"
    text = (
        f"{labels[one]} has mean rank {ranks[one]:.2f}, and {labels[other]} is {where} with "
        f"{ranks[other]:.2f}. "
    )
    if len(standings.finals) == 1:
        (finals,) = standings.finals
        kind, shown = "values" if "value" in finals.measure else "errors", finals.shown_medians()
        if finals.median_violations[[one, other]].any():
            return f"{text}Their medians are: {shown[one].text}, and {shown[other].text}."
        return f"{text}Their median {kind} are {shown[one].text} and {shown[other].text}."
    ours, theirs = np.array([each.median_ranks[[one, other]] for each in standings.finals]).T
    text += (
        f"Against that rival, its median is better on {(ours < theirs).sum()} of "
        f"{len(ours)} problems and worse on {(ours > theirs).sum()}"
    )
    ours, theirs = errors = standings.medians[[one, other]]
    comparable = all(each.by_error for each in standings.finals)
    if not (comparable and np.isfinite(errors).all() and errors.all()):
        return f"{text}."  # a mean that left some problems out would mislead
    decades = float(np.mean(np.log10(theirs) - np.log10(ours)))
    size = two_figures(math.pow(10, min(abs(decades), 300)))
    if size == "1":
        return f"{text}. Their errors are within 5% by geometric mean."
    way = "lower" if decades > 0 else "higher"
    return f"{text}. Its error is {size} times {way} by geometric mean."


def _unfinished(standings: Standings) -> Iterator[str]:
    if standings.finished < standings.planned:
        yield (
            f"The study is unfinished: {standings.finished:,} of {standings.planned:,} runs are "
            "done. The ranking uses those that every ranked contender has finished."
        )
    if standings.waiting and standings.labels:
        yield f"Not started, and so not ranked: {names(standings.waiting)}."


def _beaten_optimum(standings: Standings) -> Iterator[str]:
    beaten = []
    for each in standings.finals:
        if each.beats_optimum:
            optimum = each.offset * each.sign if each.task.optimum is None else each.task.optimum
            declared, found = tell_apart([optimum, each.origin * each.sign])
            beaten.append(f"{each.task.label} ({found.text} against {declared.text})")
    if beaten:
        yield (
            f"Runs beat the declared optimum on {names(beaten)}, so they are ranked by value "
            "there. Check the optimum, or leave it out."
        )


def _failed(standings: Standings) -> Iterator[str]:
    if total := int(standings.failures.sum()):
        who = _counted(standings, standings.failures.tolist())
        yield f"{plural(total, 'run')} failed: {who}. Each counts as the worst result."


def _infeasible(standings: Standings) -> Iterator[str]:
    counts = np.zeros(len(standings.labels), dtype=int)
    for each in standings.finals:
        counts += ((each.violations > 0) & (each.violations < np.inf)).sum(axis=1)
    if total := int(counts.sum()):
        yield (
            f"{plural(total, 'run')} ended infeasible: {_counted(standings, counts.tolist())}. "
            "Each ranks below every feasible run."
        )


def _fallbacks(standings: Standings) -> Iterator[str]:
    if standings.penalised:
        yield (
            f"{names(standings.penalised)} cannot take constraints, and so ran with a penalty. "
            "Another penalty might rank differently."
        )
    if standings.rounded:
        yield f"{names(standings.rounded)} cannot take integers, and so ran with rounding."


def _tied_on_precision(standings: Standings) -> Iterator[str]:
    """Said when nothing but the precision keeps the leaders level."""
    finals = standings.finals
    if not finals or all((each.costs[:2] == each.costs[0]).all() for each in finals):
        return
    level = np.all([(each.costs <= each.floor).all(axis=1) for each in finals], axis=0)
    if level.sum() < 2:
        return
    first, task = finals[0], finals[0].task
    who = "the contenders" if level.all() else names(np.array(standings.labels)[level].tolist())
    if task.target is not None and first.floor == task.target + first.offset:
        yield f"Every run of {who} reached the target, so they tie, however soon they reached it."
    elif first.by_error or task.precision:
        margin = first.floor if first.by_error else task.precision or 0.0
        yield (
            f"Every run of {who} ends within the precision, {number(margin)}, of the "
            f"{'optimum' if first.by_error else 'best value'}, so they tie. If smaller differences "
            "matter, set a lower precision in the plan, or with --precision. No run is made again."
        )


def _few_runs(standings: Standings) -> Iterator[str]:
    """Said beside an overall verdict. Without one, the headline says it."""
    count = len(standings.labels)
    if count < 2 or not standings.finals or not standings.overall.decidable:
        return
    if not any(test.decidable for test in standings.by_problem):
        yield (
            "The overall test stands, but no single problem can be judged: that takes "
            f"{standings.runs_needed} runs for {count} contenders."
        )


def _counted(standings: Standings, counts: list[int]) -> str:
    pairs = zip(standings.labels, counts, strict=True)
    return names([f"{label} ({count:,})" for label, count in pairs if count])
