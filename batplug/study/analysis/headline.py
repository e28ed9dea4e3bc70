"""The one sentence that a study's tests support, and the evidence for it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from batplug.study.analysis.standings import Standings
from batplug.study.analysis.statistics import ALPHA, columns_needed
from batplug.study.analysis.wording import names, plural


def headline(standings: Standings) -> tuple[str, str]:
    """What is shown about two or more contenders, and how sure that is."""
    if standings.overall.decidable:
        return _overall(standings)
    if any(test.decidable for test in standings.by_problem):
        return _problem_by_problem(standings)
    count = len(standings.labels)
    runs = max(each.errors.shape[1] for each in standings.finals)
    remedy = plural(standings.runs_needed, "run")
    if len(standings.tasks) > 1:
        remedy += f" on a problem, or {_functions_needed(standings)}"
    return (
        "Too few runs to decide.",
        f"With {plural(runs, 'run')} each, no outcome could rule out chance. For {count} "
        f"contenders that takes at least {remedy}.",
    )


def _overall(standings: Standings) -> tuple[str, str]:
    test, focus = standings.overall, standings.focus
    who, rivals = standings.labels[focus], len(standings.labels) - 1
    others = np.arange(rivals + 1) != focus
    signs = test.sign[focus]
    kind = standings.run_test if standings.unit == "run" else "signed-rank"
    method = f"Wilcoxon {kind} test over {plural(standings.units, standings.unit)}"
    method += ", with Holm's correction" if rivals > 1 else ""
    if focus == 0 and (signs[others] > 0).all():
        whom = standings.labels[1] if rivals == 1 else f"all {rivals} others"
        p = test.p[focus, others].max()
        return (
            f"{who} wins.",
            f"Its lead over {whom} is unlikely to be chance (p ≤ {p:.2g}; {method}).",
        )
    if not test.sign.any():
        chance = f"could be chance (p ≥ {np.nanmin(test.p):.2g}; {method})."
        if differing := sum(each.sign.any() for each in standings.by_problem):
            return (
                f"{_place(standings)}, but no overall difference is shown.",
                f"Every overall gap {chance} Taken singly, {differing} of the "
                f"{len(standings.tasks)} problems {'shows' if differing == 1 else 'show'} one.",
            )
        return f"{_no_difference(standings)}.", f"Every gap {chance}"
    outcomes = [
        f"{words} {names(labels)}"
        for sign, words in ((1, "beats"), (-1, "loses to"), (0, "is not shown to differ from"))
        if (labels := _chosen(standings, others & (signs == sign)))
    ]
    evidence = f"{who} {'; it '.join(outcomes)} ({method}, at the {ALPHA:.0%} level)."
    if standings.reference is None:
        return f"{_place(standings)}, but there is no clear winner.", evidence
    won, lost = (str((signs == sign).sum() or "none") for sign in (1, -1))
    if rivals == 1:
        return f"{who} {outcomes[0]}.", evidence
    return f"{who} beats {won} of the {rivals} others, and loses to {lost}.", evidence


def _problem_by_problem(standings: Standings) -> tuple[str, str]:
    """With too few functions for the overall test, only what holds on these very problems."""
    focus, count = standings.focus, len(standings.tasks)
    who = standings.labels[focus]
    signs = np.delete([test.sign[focus] for test in standings.by_problem], focus, axis=1)
    won, lost = (signs > 0).all(axis=1).sum(), (signs < 0).any(axis=1).sum()
    every = "both problems" if count == 2 else f"all {count} problems"
    method = f"Wilcoxon {standings.run_test} test with Holm's correction"
    method += f", at {ALPHA:.0%} for each problem"
    limit = (
        f"That says nothing of other problems: an overall verdict on {len(standings.labels)} "
        f"contenders takes at least {_functions_needed(standings)}."
    )
    if won == count:
        return f"{who} wins on {every}.", f"It beats every rival on each ({method}). {limit}"
    if not any(test.sign.any() for test in standings.by_problem):
        return (
            f"{_no_difference(standings)}.",
            f"On {every}, every gap could be chance ({method}). {limit}",
        )
    return (
        f"{_place(standings)}, but there are too few {standings.unit}s for an overall verdict.",
        f"{who} beats every rival on {won or 'none'} of the {count} problems, and loses to some "
        f"rival on {lost or 'none'} ({method}). {limit}",
    )


def _place(standings: Standings) -> str:
    ranks, focus = standings.ranks, standings.focus
    if ranks[focus] > ranks[0]:
        place = (ranks < ranks[focus]).sum() + 1
        return f"{standings.labels[focus]} is in place {place} of {len(ranks)}"
    leaders = _chosen(standings, ranks == ranks[0])
    return f"{names(leaders)} {'ranks' if len(leaders) == 1 else 'rank'} first"


def _no_difference(standings: Standings) -> str:
    if standings.reference is None:
        return "No difference: no contender is shown to beat another"
    return (
        f"No difference: {standings.labels[standings.focus]} is not shown to differ from any rival"
    )


def _functions_needed(standings: Standings) -> str:
    return plural(columns_needed(len(standings.labels), standings.reference), "function")


def _chosen(standings: Standings, which: NDArray[np.bool_]) -> list[str]:
    return [standings.labels[i] for i in np.flatnonzero(which)]
