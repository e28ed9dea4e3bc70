"""The tables that referees expect: means and deviations by function, and Friedman's test."""

from __future__ import annotations

from typing import Any

import numpy as np

from batplug.study.analysis.finals import Finals
from batplug.study.analysis.standings import Standings
from batplug.study.analysis.statistics import ALPHA, summarise
from batplug.study.analysis.table import Table
from batplug.study.analysis.tables import SIGNS, measured, problem_test, sign_legend, tally
from batplug.study.analysis.wording import brief, number, plural
from batplug.study.storage.files import Mark

DIGITS = 3
"""The significant digits of a mean, unless the user chooses."""

_OF_A_DESIGN = 6  # the fewest, since costs differ late
_SPREAD_DIGITS = 3  # the most that a deviation is given


def means(standings: Standings, digits: int = DIGITS) -> Table:
    """A row for each problem, and a column for each contender, the reference or the best first."""
    focus = standings.focus
    digits = max(digits, _OF_A_DESIGN * standings.tasks[0].by_value)
    order = [focus, *(i for i in range(len(standings.labels)) if i != focus)]
    labels = [standings.labels[i] for i in order]
    shown: list[list[Any]] = []
    data, strong = [], set()
    for row, (finals, test) in enumerate(zip(standings.finals, standings.by_problem, strict=True)):
        name = finals.task.label if standings.unit == "function" else finals.task.function
        missing, mean, spread = _moments(finals)[:, order]
        marks = [SIGNS[test.sign[i, focus]] * (test.decidable and i != focus) for i in order]
        cells = list(zip(mean, spread, missing.astype(int).tolist(), marks, strict=True))
        shown.append([name, *(_cell(*each, digits) for each in cells)])
        p = [test.p[i, focus] if mark else None for i, mark in zip(order, marks, strict=True)]
        data.append(
            [name, *(e for *figures, mark in cells for e in (*figures, Mark(mark))), *p[1:]]
        )
        printed = finals.figures[0] * np.array([float(f"{each:.{digits}g}") for each in mean])
        keys = list(zip(missing, printed, strict=True))
        strong |= {
            (row, 1 + i) for i, key in enumerate(keys) if key <= min(keys) and key[1] < np.inf
        }
    note = f"Mean ± standard deviation of the final {measured(standings.finals)}."
    if any(each.measure == "error" for each in standings.finals):
        note += " An error within the precision counts as 0."
    note += " The best mean, as printed, is bold."
    if any(each.violations.any() for each in standings.finals):
        note += " Brackets count the runs left out as failed or infeasible, and fewer is better."
    if len(order) > 1 and any(test.decidable for test in standings.by_problem):
        tallies = [tally(standings, i, focus) for i in order]
        shown.append([Mark("+/=/−"), *tallies])
        note += f" {sign_legend(standings)} {problem_test(standings)}"
    shown.append(["Mean rank", *(Mark(f"{standings.ranks[i]:.2f}") for i in order)])
    fields = [f"{label} {each}" for label in labels for each in ("mean", "std", "left out", "mark")]
    fields += [f"{label} p" for label in labels[1:]]
    return Table(
        *("Means", ["Problem", *brief(labels)], shown, note),
        strong=frozenset(strong),
        keys=1,
        data=Table("Means", ["Problem", *fields], data),
        footers=len(shown) - len(data),
    )


def p_values(standings: Standings) -> Table | None:
    """The p-value behind each mark in the tables of means and of medians, if they have any."""
    labels, focus = standings.labels, standings.focus
    rivals = [i for i in range(len(labels)) if i != focus]
    rows = [
        (task.label, *(test.p[i, focus] for i in rivals))
        for task, test in zip(standings.tasks, standings.by_problem, strict=True)
        if rivals and test.decidable
    ]
    names = [brief(labels)[i] for i in rivals]
    note = f"Each contender against {labels[focus]}. {problem_test(standings)}"
    data = Table("P-values", ["Problem", *(labels[i] for i in rivals)], rows)
    formats = dict.fromkeys(names, ".2g")
    return (
        Table("P-values", ["Problem", *names], rows, note, formats, keys=1, data=data)
        if rows
        else None
    )


def friedman(standings: Standings) -> Table:
    """Each contender's mean rank, with the test that they are all alike."""
    test = standings.friedman
    about = test.statistic, test.p, test.critical_difference
    columns = ["Contender", "Mean rank", "Statistic", "p", "Critical difference"]
    rows = [(label, rank) for label, rank in zip(standings.labels, test.ranks, strict=True)]
    note = (
        f"Friedman's test over {plural(standings.units, standings.unit)} gives "
        f"χ² = {test.statistic:.2f} and p = {test.p:.2g}, allowing for ties. By Nemenyi's test at "
        f"{ALPHA:.0%}, two mean ranks differ if they are {test.critical_difference:.2f} apart."
    )
    data = Table("Friedman test", columns, [(*row, *about) for row in rows])
    return Table("Friedman test", columns[:2], rows, note, {"Mean rank": ".2f"}, data=data)


def _moments(finals: Finals) -> Any:
    """For each contender, the runs that have no cost, and the mean and deviation of the rest."""
    sign, costs = finals.figures
    if finals.measure == "error" and finals.task.target is None:
        costs = np.where(costs <= finals.floor, 0.0, costs)
    summaries = [summarise(runs[runs < np.inf]) for runs in costs]
    moments = np.array([(sign * each.mean, each.std) for each in summaries])
    return np.vstack([np.isposinf(costs).sum(axis=1), moments.T])


def _cell(mean: float, spread: float, missing: int, mark: str, digits: int) -> Mark:
    figures = (_figure(mean, digits), _figure(spread, min(digits, _SPREAD_DIGITS)))
    parts = [" ± ".join(filter(None, figures)), f"({missing})" if missing else "", mark]
    return Mark(" ".join(filter(None, parts)))


def _figure(value: float, digits: int) -> str:
    """With exactly that many digits, so that a column lines up."""
    if not (value and np.isfinite(value)):
        return number(value)
    return f"{value:#.{digits}g}".replace(".e", "e").removesuffix(".")
