"""A block's tables, as data for the terminal, the report and the exports alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batplug.study.analysis.standings import Standings
from batplug.study.analysis.statistics import ALPHA, Summary, summarise
from batplug.study.analysis.verdict import number, plural
from batplug.study.storage.files import Mark
from batplug.study.storage.results import BlockResults

SIGNS = {1: "+", 0: "=", -1: "−"}


@dataclass(frozen=True)
class Table:
    """Rows of text and numbers.

    Attributes:
        title: A short heading.
        note: How to read it.
        formats: For a column of floats, a format such as `".2f"`. The default is three figures.
        strong: The (row, column) places to set in bold.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    formats: dict[str, str] = field(default_factory=dict)
    strong: frozenset[tuple[int, int]] = frozenset()

    def text(self) -> list[list[str]]:
        """The rows with every number formatted."""
        formats = [self.formats.get(name) for name in self.columns]
        return [list(map(_text, row, formats)) for row in self.rows]

    def numeric(self) -> list[bool]:
        """Whether each column is to be set flush right."""
        return [
            all(isinstance(row[i], Mark) or not isinstance(row[i], str) for row in self.rows)
            for i in range(len(self.columns))
        ]


def _text(value: Any, spec: str | None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None:
        return ""
    if isinstance(value, float):
        return format(value, spec) if spec and np.isfinite(value) else number(value)
    return str(value)


def ranking(standings: Standings) -> Table:
    """The contenders, best first, each tested against the leader."""
    ranks, test = standings.friedman.ranks, standings.overall
    dims = sorted({task.dim for task in standings.tasks})
    columns: dict[str, Any] = {
        "Place": [int((ranks < rank).sum()) + 1 for rank in ranks],
        "Contender": standings.labels,
        "Mean rank": ranks,
    }
    if len(dims) > 1:
        columns |= {f"D={dim}": standings.ranks_in(dim) for dim in dims}
    formats = dict.fromkeys([*columns, "Effect"], ".2f") | {"Targets": ".1%", "p": ".2g"}
    note = f"Mean rank is over {plural(standings.units, standings.unit)}; 1 is best."
    if len(standings.tasks) == 1:
        columns["Median"] = standings.medians[:, 0]
    if standings.targets_reached is not None:
        columns["Targets"] = standings.targets_reached
        note += " Targets is the share reached of 51 errors from 1e2 to 1e-8."
    if len(ranks) > 1 and test.decidable:
        columns["Against first"] = [None, *(Mark(SIGNS[sign]) for sign in test.sign[1:, 0])]
        columns["p"] = [None, *test.p[1:, 0]]
        columns["Effect"] = [None, *test.effect[1:, 0]]
        note += (
            " Against the first, − is worse, + is better and = is not shown to differ. The effect "
            "runs from −1 (always worse) to 1 (always better)."
        )
    if standings.failures.any():
        columns["Failed"] = standings.failures.tolist()
    return Table("Ranking", list(columns), list(zip(*columns.values(), strict=True)), note, formats)


def pairs(standings: Standings) -> Table:
    """Every pair, over the whole block and problem by problem."""
    labels, test, tally = standings.labels, standings.overall, standings.tally
    signs, counted = test.sign, any(each.decidable for each in standings.by_problem)
    rows = [
        (
            *(labels[i], labels[j], Mark(SIGNS[signs[i, j]]) if test.decidable else None),
            *(test.p[i, j], test.effect[i, j]),
            Mark("/".join(map(str, tally[:, i, j]))) if counted else None,
        )
        for i, j in zip(*np.triu_indices(len(labels), 1), strict=True)
    ]
    return Table(
        "Pairs",
        ["Contender", "Rival", "Overall", "p", "Effect", "Problems +/=/−"],
        rows,
        "+ means that the contender beats the rival, − that it loses, and = that the test cannot "
        "say. Overall is Wilcoxon's signed-rank test. The last column counts problems, by the "
        f"rank-sum test on each. Holm's correction for all pairs holds each to {ALPHA:.0%}. "
        "A cell is blank where there are too few runs to decide.",
        {"p": ".2g", "Effect": ".2f"},
    )


def medians(standings: Standings) -> Table:
    """The median of each cell, with its test against the leader."""
    rows = []
    for task, row, test in zip(
        standings.tasks, standings.medians.T, standings.by_problem, strict=True
    ):
        signs = ["", *(f" {SIGNS[sign]}" if test.decidable else "" for sign in test.sign[1:, 0])]
        rows.append((task.label, *(Mark(number(m) + s) for m, s in zip(row, signs, strict=True))))
    best = (standings.medians == standings.medians.min(axis=0)) & (standings.medians < np.inf)
    note = "The best of each row is bold. Errors below 1e-8 tie."
    if len(standings.labels) > 1 and any(test.decidable for test in standings.by_problem):
        note += (
            f" Against {standings.labels[0]}, + is better, − is worse and = is not shown to differ "
            f"(Wilcoxon's rank-sum test with Holm's correction, at {ALPHA:.0%} for each problem)."
        )
    strong = frozenset((row, column + 1) for column, row in np.argwhere(best).tolist())
    return Table("Medians", ["Problem", *standings.labels], rows, note, strong=strong)


def summaries(block: BlockResults, standings: Standings) -> Table:
    """Each cell as the papers print it, with its test against the block's leader."""
    place = {label: i for i, label in enumerate(standings.labels)}
    tests = dict(zip(standings.tasks, standings.by_problem, strict=True))
    rows: list[tuple[Any, ...]] = []
    for task, errors in zip(block.tasks, block.errors.swapaxes(0, 1), strict=True):
        test = tests.get(task)
        signs = test.sign[:, 0] if test and test.decidable else None
        for label, runs in zip(block.labels, errors, strict=True):
            done, i = runs[~np.isnan(runs)], place.get(label)
            versus: tuple[Any, ...] = (None, None, None)
            if test and signs is not None and i:
                versus = (Mark(SIGNS[signs[i]]), test.p[i, 0], test.effect[i, 0])
            counts = len(done), int(np.isposinf(done).sum())
            rows.append((task.label, label, *counts, *summarise(done[done < np.inf]), *versus))
    figures = [name.capitalize() for name in Summary._fields]
    leader = standings.labels[0] if standings.tasks else "the first"
    return Table(
        "Results by problem",
        ["Problem", "Contender", "Runs", "Failed", *figures, "Against first", "p", "Effect"],
        rows,
        "Final errors of the runs that did not fail, or values where the optimum is unknown. The "
        f"test against {leader} is Wilcoxon's rank-sum "
        "test with Holm's correction, in which a failed run is the worst.",
        {"p": ".2g", "Effect": ".2f"},
    )


def failures(block: BlockResults) -> Table:
    """The failed runs, counted by contender and cause, with the first of each."""
    counts: Counter[tuple[str, str]] = Counter()
    first: dict[tuple[str, str], str] = {}
    for label, task, runs in block if np.isposinf(block.errors).any() else ():
        for run in runs:
            if run.status == "failed":
                kind = label, run.cause.partition("\n")[0]
                counts[kind] += 1
                first.setdefault(kind, f"{task.label}, run {run.number}")
    rows = [(label, n, first[label, cause], cause) for (label, cause), n in counts.most_common()]
    return Table("Failed runs", ["Contender", "Runs", "First", "Cause"], rows)
