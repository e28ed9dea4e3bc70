"""What a trial found, in words and in tables, for the terminal and the report alike."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from batplug.findings.trial.finding import BETTER, NO_DIFFERENCE, WORSE, Finding
from batplug.findings.trial.outcome import Outcome
from batplug.study.analysis.contrast import Contrast
from batplug.study.analysis.statistics import ALPHA
from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import names, plural, ratio_text, times

_COLUMNS = (
    *("algorithm", "against", "verdict", "law", "p", "ratio", "ratio_low", "ratio_high"),
    *("wins", "ties", "losses", "step", "against_step", "best_p", "sweep_ratio", "sweep_p"),
    "note",
)


def headline(findings: Sequence[Finding]) -> str:
    """The answer in one sentence."""
    law, count = findings[0].law, len(findings)
    better, worse = (sum(each.verdict == word for each in findings) for word in (BETTER, WORSE))
    if not better + worse:
        where = findings[0].algorithm if count == 1 else f"any of {count} algorithms"
        return f"{law} makes no difference that this trial can show, in {where}."
    if count == 1:
        return f"{law} is {findings[0].verdict} in {findings[0].algorithm}."
    counts = {BETTER: better, WORSE: worse, "no different": count - better - worse}
    first, *rest = (f"{word} in {each}" for word, each in counts.items() if each)
    return f"{law} is {names([f'{first} of {count} algorithms', *rest])}."


def details(findings: Sequence[Finding]) -> list[str]:
    """A sentence for each algorithm with a difference, and one for all the others."""
    found = [
        f"{word.capitalize()} than {each.against} in {each.algorithm}: the error is "
        f"{times(each.best.ratio)}, and {'lower' if word == BETTER else 'higher'} on "
        f"{each.best.wins if word == BETTER else each.best.losses} of "
        f"{plural(each.scores.shape[2], 'problem')}."
        for word in (BETTER, WORSE)
        for each in findings
        if each.verdict == word
    ]
    level = [each for each in findings if each.verdict == NO_DIFFERENCE]
    if tested := [each.algorithm for each in level if each.law != each.against]:
        found.append(f"No difference was shown in {_all(tested)}.")
    if same := [each.algorithm for each in level if each.law == each.against]:
        found.append(f"In {_all(same)} it is its own rival. --against names another.")
    for sign, word in ((1, "more"), (-1, "less")):
        if swept := [
            each.algorithm
            for each in level
            if each.sweep.sign == sign and each.sweep.p * len(findings) <= ALPHA
            if len(each.steps) > 1
        ]:
            found.append(
                f"In {_all(swept)} it does {'better' if sign > 0 else 'worse'} on average over the "
                f"step sizes, though not clearly at its best one, so it is {word} forgiving."
            )
    return found


def cautions(outcome: Outcome) -> Iterator[str]:
    """What may make the verdicts mislead."""
    design = outcome.design
    yield from (f"{text}." for text in design.breaches)
    for label in sorted({label for duel in design.duels for label in duel.unscaled}):
        yield (
            f"Most steps of {label} are zero, so it cannot be given a median step. It ran as it "
            "is, and a difference may be one of scale."
        )
    if ends := [f"{e.algorithm} ({names(e.at_an_end)})" for e in outcome.findings if e.at_an_end]:
        yield (
            f"The best step size is at the end of the sweep in {_all(ends)}, so a size beyond it "
            "might do better. Give such an algorithm another median_step to move its sweep."
        )
    for duel in design.duels:
        if duel.other_draw:
            yield (
                f"A joint law shapes each row of a draw as one step, but in {duel.algorithm} a row "
                f"is {duel.other_draw}."
            )
        if failed := outcome.failures(duel):
            yield (
                f"In {duel.algorithm}, {plural(failed, 'run')} failed, and each counts as the "
                f"worst on its problem. The first: {outcome.first_cause(duel)}"
            )
    if idle := [
        duel.algorithm
        for duel in design.duels
        if any(block.race.cautions for block in outcome.blocks(duel))
    ]:
        yield f"On some problems, the first population uses up the budget of {_all(idle)}."
    for label in (each.label for each in design.laws if each.randomiser.learns):
        yield (
            f"{label} learns, so it starts with the same median step as the other law and may "
            "then change it."
        )


def verdicts(findings: Sequence[Finding]) -> Table:
    """A row for each algorithm. Its `data` is what `trial.csv` holds."""
    rows = [
        (
            *(each.algorithm, each.against, each.verdict, ratio_text(each.best.ratio)),
            *(each.best.interval, each.best.tally),
            *(ratio_text(each.sweep.ratio), each.p, _note(each)),
        )
        for each in findings
    ]
    data = [
        (
            *(each.algorithm, each.against, each.verdict, each.law, each.p),
            *(each.best.ratio, each.best.low, each.best.high),
            *(each.best.wins, each.best.ties, each.best.losses),
            *(each.steps[place] for place in each.best_steps),
            *(each.best.p, each.sweep.ratio, each.sweep.p, _note(each)),
        )
        for each in findings
    ]
    return Table(
        "Verdicts",
        [
            "Algorithm",
            "Against",
            "Verdict",
            "Ratio",
            "95% interval",
            "W/T/L",
            "Over sweep",
            "p",
            "Note",
        ],
        rows,
        f"The ratio is the error with {findings[0].law} over its rival's, with each at its best "
        "step size, so below 1 is better. W/T/L counts the problems won, tied and lost. Over sweep "
        "is the ratio at equal step sizes, averaged over all of them. p is corrected for "
        f"{plural(len(findings), 'algorithm')}, and the interval is not. Where a test taken alone "
        "shows a difference but there is no verdict, the note says which."
        if not math.isnan(findings[0].steps[0])
        else f"The ratio is the error with {findings[0].law} as the start over its rival's, so "
        "below 1 is better. W/T/L counts the problems won, tied and lost. p is corrected for "
        f"{plural(len(findings), 'algorithm')}, and the interval is not.",
        {"p": ".2g"},
        frozenset((i, 2) for i, each in enumerate(findings) if each.verdict != NO_DIFFERENCE),
        keys=1,
        data=Table("Verdicts", _COLUMNS, data),
    )


def by_step(outcome: Outcome) -> Table:
    """The two laws at each step size."""
    rows = []
    for duel, found in zip(outcome.design.duels, outcome.findings, strict=True):
        for place, step in enumerate(duel.steps):
            at = Contrast.of(*found.scores[:, place])
            laws = zip((found.law, found.against), found.best_steps, strict=True)
            best = names(list(dict.fromkeys(law for law, its in laws if its == place)) or [""])
            counts = at.wins, at.ties, at.losses
            rows.append((duel.algorithm, step, step == duel.usual_step, best, at.ratio, *counts))
    return Table(
        "Ratios by step size",
        ["Algorithm", "Median step", "Usual", "Best for", "Ratio", "Won", "Tied", "Lost"],
        rows,
        "The law's error over its rival's when both have this median step.",
        {"Ratio": ".2g"},
        keys=2,
    )


def by_group(outcome: Outcome) -> Table:
    """The ratio on each kind of problem."""
    kinds = np.array([each.group if each.suite == "bbob" else each.suite for each in outcome.tasks])
    rows = [
        (
            *(kind, int((kinds == kind).sum())),
            *(Contrast.of(*each.best_scores[:, kinds == kind]).ratio for each in outcome.findings),
        )
        for kind in dict.fromkeys(kinds.tolist())
    ]
    note = "The ratio at the best step sizes. The groups are small, so read these as hints."
    return _across(outcome, "Ratios by kind of problem", ["Kind", "Problems"], rows, note)


def by_problem(outcome: Outcome) -> Table:
    """The ratio on each problem, which is what the test ranks."""
    ratios = np.exp([np.subtract(*each.best_scores) for each in outcome.findings]).T.tolist()
    rows = [(t.function, t.dim, *row) for t, row in zip(outcome.tasks, ratios, strict=True)]
    note = "The ratio of the geometric means of the runs' errors, at the best step sizes."
    return _across(outcome, "Ratios by problem", ["Problem", "Variables"], rows, note)


def _across(
    outcome: Outcome, title: str, keys: list[str], rows: Sequence[Sequence[object]], note: str
) -> Table:
    algorithms = [each.algorithm for each in outcome.findings]
    formats = dict.fromkeys(algorithms, ".2g")
    return Table(title, [*keys, *algorithms], rows, note, formats, keys=len(keys))


def _note(found: Finding) -> str:
    return "; ".join(filter(None, [found.leaning, "end of sweep" * bool(found.at_an_end)]))


def _all(items: Sequence[str]) -> str:
    """A list in full, since an answer must name every algorithm."""
    return names(items, most=len(items))
