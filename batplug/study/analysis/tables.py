"""The tables that compare a block's contenders by how their runs ended."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from batplug.study.analysis.finals import Finals
from batplug.study.analysis.results import BlockResults
from batplug.study.analysis.standings import Standings
from batplug.study.analysis.statistics import ALPHA, Pairwise, Summary, summarise
from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import Shown, brief, number, plural, tell_apart
from batplug.study.storage.files import Mark

SIGNS = {1: "+", 0: "=", -1: "−"}

_TEST_FORMATS = {"p": ".2g", "Effect": ".2f"}
_TALLY = "Problems +/=/−"


def ranking(standings: Standings) -> Table:
    """The contenders, best first, each tested against the reference or else the first."""
    ranks, tasks, focus = standings.ranks, standings.tasks, standings.focus
    columns: dict[str, Any] = {
        "Place": [int((ranks < rank).sum()) + 1 for rank in ranks],
        "Contender": standings.labels,
        "Mean rank": ranks,
    }
    dims = sorted({task.dim for task in tasks})
    if standings.unit == "function":
        columns |= {f"D={dim}": standings.ranks_in(dim) for dim in dims}
    formats = dict.fromkeys(columns, ".2f") | _TEST_FORMATS | {"Targets": ".1%"}
    notes = [f"Mean rank is over {plural(standings.units, standings.unit)}; 1 is best."]
    if tasks[0].directions:
        notes.append(f"Fronts are ranked by their {standings.finals[0].measure}.")
    if len(tasks) == 1:
        columns["Median"] = standings.finals[0].shown_medians()
        notes.append(f"Median is of the final {standings.finals[0].measure}.")
    if standings.feasible is not None:
        columns["Feasible"] = [
            Shown(runs.mean(), f"{runs.sum()} of {runs.size}") for runs in standings.feasible
        ]
        notes.append("Feasible counts the runs that met every constraint.")
    for name, marked in (("Penalty", standings.penalised), ("Rounding", standings.rounded)):
        if marked:
            columns[name] = [label in marked for label in standings.labels]
    if standings.targets_reached is not None:
        columns["Targets"] = standings.targets_reached
        notes.append("Targets is the share reached of 51 errors from 1e2 to 1e-8.")
    if len(ranks) > 1 and standings.overall.decidable:
        tests = [_test(standings.overall, i, focus) for i in range(len(ranks))]
        columns |= zip([_against(standings), "p", "Effect"], zip(*tests, strict=True), strict=True)
        notes += [
            sign_legend(standings),
            "The effect runs from −1 (always worse) to 1 (always better).",
        ]
    if len(ranks) > 1 and _has_tally(standings):
        columns[_TALLY] = [tally(standings, i, focus) for i in range(len(ranks))]
        notes.append(
            "Problems counts those on which a contender is better than, not shown to differ from, "
            f"and worse than {standings.labels[focus]}."
        )
    if standings.failures.any():
        columns["Failed"] = standings.failures.tolist()
    rows = list(zip(*columns.values(), strict=True))
    strong = frozenset([] if standings.reference is None else [(focus, 1)])
    return Table("Ranking", list(columns), rows, " ".join(notes), formats, strong, keys=2)


def pairs(standings: Standings) -> Table:
    """Every pair that was tested, over the whole block and problem by problem."""
    labels, reference = standings.labels, standings.reference
    places = range(len(labels))
    if reference is None:
        tested = [(i, j) for i in places for j in places[i + 1 :]]
    else:
        tested = [(reference, j) for j in places if j != reference]
    columns = ["Contender", "Rival", "Overall", "p", "Effect"]
    rows = [(labels[i], labels[j], *_test(standings.overall, i, j)) for i, j in tested]
    overall = standings.run_test if standings.unit == "run" else "signed-rank"
    note = (
        "+ means that the contender beats the rival, − that it loses, and = that the test cannot "
        f"say. Overall is Wilcoxon's {overall} "
        f"test, with Holm's correction for {plural(len(rows), 'pair')}. It is blank if there are "
        f"too few {standings.unit}s to decide."
    )
    if _has_tally(standings):
        columns.append(_TALLY)
        rows = [(*row, tally(standings, *pair)) for row, pair in zip(rows, tested, strict=True)]
        note += f" The last column counts problems, by the {standings.run_test} test on each."
    return Table("Pairs", columns, rows, note, _TEST_FORMATS, keys=2)


def medians(standings: Standings) -> Table:
    """The median of each cell, with its test against the reference or else the first."""
    labels, focus = standings.labels, standings.focus
    keys = ["Problem", *_measure_column(standings.finals)]
    shown, data, strong = [], [], set()
    for row, (finals, test) in enumerate(zip(standings.finals, standings.by_problem, strict=True)):
        about = [finals.task.label, finals.measure][: len(keys)]
        figures = finals.shown_medians()
        marks, p, _ = zip(*(_test(test, i, focus) for i in range(len(labels))), strict=True)
        cells = zip(figures, marks, strict=True)
        shown.append(
            [*about, *(Mark(f"{each.text} {mark or ''}".rstrip()) for each, mark in cells)]
        )
        data.append(
            [*about, *figures, *marks[:focus], *marks[focus + 1 :], *p[:focus], *p[focus + 1 :]]
        )
        best = (finals.median_ranks == finals.median_ranks.min()) & (finals.median_violations == 0)
        strong |= {(row, len(keys) + i) for i in np.flatnonzero(best).tolist()}
    note = f"The median of the final {measured(standings.finals)}. The best of each row is bold."
    if floors := {number(each.floor) for each in standings.finals if each.has_targets}:
        note += f" Errors below {floors.pop() if len(floors) == 1 else 'the precision'} tie."
    if len(labels) > 1 and any(test.decidable for test in standings.by_problem):
        note += f" {sign_legend(standings)} {problem_test(standings)}"
    marked = [f"{label} against {labels[focus]}" for label in labels if label != labels[focus]]
    marked += [f"{label} p" for label in labels if label != labels[focus]]
    return Table(
        *("Medians", [*keys, *brief(labels)], shown, note),
        strong=frozenset(strong),
        keys=len(keys),
        data=Table("Medians", [*keys, *labels, *marked], data),
    )


def summaries(block: BlockResults, standings: Standings) -> Table:
    """Each cell as the papers print it, from all its finished runs, ranked yet or not."""
    place = {label: i for i, label in enumerate(standings.labels)}
    tests = dict(zip(standings.tasks, standings.by_problem, strict=True))
    arrays = np.array([block.errors, block.violations, block.values])
    done = ~np.isnan(block.errors)
    arrays[:2, ~done] = np.inf  # a run to come has no say in which value is best
    by_task = [Finals(task, *arrays[:, :, t]) for t, task in enumerate(block.tasks)]
    counted = ["Runs", "Failed", *["Feasible"] * any(task.constrained for task in block.tasks)]
    headed = _measure_column(by_task)
    rows = []
    for t, finals in enumerate(by_task):
        test = tests.get(finals.task)
        for c, (label, figures) in enumerate(zip(block.labels, _figures(finals), strict=True)):
            ended = finals.violations[c, done[c, t]]
            counts = len(ended), int(np.isposinf(ended).sum()), int((ended == 0).sum())
            versus = _test(test if label in place else None, place.get(label, 0), standings.focus)
            about = [finals.task.label, label, *[finals.measure] * len(headed)]
            rows.append((*about, *counts[: len(counted)], *figures, *versus))
    statistics = [name.capitalize() for name in Summary._fields]
    before, after = (
        ["Problem", "Contender", *headed, *counted],
        [_against(standings), "p", "Effect"],
    )
    kinds = {each.measure.partition(",")[0] for each in by_task}
    named = (
        [f"{name} {measured(by_task)}" for name in statistics] if len(kinds) == 1 else statistics
    )
    return Table(
        "Results by problem",
        [*before, *named, *after],
        rows,
        f"The figures are of the final {measured(by_task)}. They leave out the runs that failed or "
        "ended infeasible. The test counts those as the worst: it is "
        f"Wilcoxon's {standings.run_test} test with Holm's correction.",
        _TEST_FORMATS,
        keys=2,
        data=Table("Results by problem", [*before, *statistics, *after], rows),
    )


def failures(block: BlockResults) -> Table:
    """The failed runs, counted by contender and cause, with the first of each."""
    counts: Counter[tuple[str, str]] = Counter()
    first: dict[tuple[str, str], str] = {}
    for label, task, runs in block if np.isposinf(block.violations).any() else ():
        for run in runs:
            if run.status == "failed":
                kind = label, run.cause.partition("\n")[0]
                counts[kind] += 1
                first.setdefault(kind, f"{task.label}, run {run.number}")
    rows = [(label, n, first[label, cause], cause) for (label, cause), n in counts.most_common()]
    return Table("Failed runs", ["Contender", "Runs", "First", "Cause"], rows)


def _figures(finals: Finals) -> list[list[float]]:
    """Each contender's `Summary` in the user's sign, with the digits that tell them apart."""
    sign, costs = finals.figures
    found = np.array([summarise(runs[runs < np.inf]) for runs in costs])
    levels = (sign * found[:, :4]).tolist()
    by_column = zip(*map(tell_apart, zip(*levels, strict=True)), strict=True)
    return [
        [*(max(pair, key=lambda each: len(each.text)) for pair in zip(*both, strict=True)), std]
        for *both, std in zip(by_column, map(tell_apart, levels), found[:, 4], strict=True)
    ]


def _test(test: Pairwise | None, one: int, other: int) -> tuple[Any, Any, Any]:
    """A sign, a p-value and an effect, which are blank where no outcome could have decided."""
    if test is None or one == other or not test.decidable:
        return None, None, None
    return Mark(SIGNS[test.sign[one, other]]), test.p[one, other], test.effect[one, other]


def _has_tally(standings: Standings) -> bool:
    return len(standings.tasks) > 1 and any(test.decidable for test in standings.by_problem)


def tally(standings: Standings, one: int, other: int) -> Mark | None:
    """The problems that one contender wins, draws and loses against another."""
    return None if one == other else Mark("/".join(map(str, standings.tally[:, one, other])))


def _against(standings: Standings) -> str:
    return (
        f"Against {'first' if standings.reference is None else standings.labels[standings.focus]}"
    )


def problem_test(standings: Standings) -> str:
    """A sentence that names the test on each problem."""
    return (
        f"The test is Wilcoxon's {standings.run_test} test with Holm's correction, "
        f"at {ALPHA:.0%} for each problem."
    )


def sign_legend(standings: Standings) -> str:
    """A sentence that says how to read +, = and −."""
    who = standings.labels[standings.focus]
    return f"Against {who}, + is better, − is worse and = is not shown to differ."


def measured(finals: Sequence[Finals]) -> str:
    """What a table's figures are, for its note."""
    kinds = {each.measure.partition(",")[0] for each in finals}
    return kinds.pop() if len(kinds) == 1 else "error, or the value where the optimum is unknown"


def _measure_column(finals: list[Finals]) -> list[str]:
    """The heading of a column that says what each row's figures are, unless all are errors."""
    return [] if all(each.measure in ("error", "IGD+") for each in finals) else ["Measure"]
