"""What a study says of its paper, as sentences and tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from batplug.findings.reproduce import cells, verdicts
from batplug.findings.reproduce.judging import Judge, Judgement
from batplug.findings.reproduce.outcome import JoinedBlocks
from batplug.findings.reproduce.protocol import FAIR, PUBLISHED, TABLE
from batplug.findings.reproduce.scope import REDUCED_RUNS, Scope
from batplug.study.analysis.results import Results
from batplug.study.analysis.table import Table
from batplug.study.analysis.tables import SIGNS
from batplug.study.analysis.wording import names, plural
from batplug.study.storage.files import Mark, write_csv


class Reproduction:
    """The verdicts on a paper's claims, and our figures beside its tables.

    Attributes:
        outcomes: Each experiment in each of its dimensions, under each of its conditions.
        cells: The paper's tables, with our figures.
        judgements: Every claim of the paper, whether it was run or not.
        outlook: The paper's winner against CMA-ES and `auto`, in the same form.
        failures: The number of failed runs.
    """

    def __init__(self, scope: Scope, results: Results) -> None:
        paper = scope.paper
        self.scope = scope
        self.results = results
        self.outcomes = [
            JoinedBlocks(results, experiment, conditions, dim)
            for experiment in scope.experiments
            for dim in experiment.dims
            for conditions in experiment.conditions
        ]
        sound = [each for each in self.outcomes if scope.has_papers_budget(each.experiment)]
        self.cells = cells.compare(paper, (each for each in sound if each.conditions == PUBLISHED))
        judge = Judge(paper, sound, self.cells)
        self.judgements = [each for own in paper.experiments for each in judge.judgements(own)]
        self.outlook = list(judge.judgements(paper.outlook))
        self.failures = sum(int((block.errors == float("inf")).sum()) for block in results.blocks)

    def headline(self) -> str:
        """How many claims hold, of those that were tested."""

        def held(conditions: str) -> str:
            found = [each.verdict for each in self.judgements if each.conditions == conditions]
            return f"{found.count('holds')} of {len(found) - found.count('not tested')}"

        if not any(each.runs and each.verdict != "not tested" for each in self.judgements):
            return "These runs test none of the paper's claims."
        return (
            f"Of the claims tested, {held(PUBLISHED)} hold as published, and {held(FAIR)} under "
            "fair conditions."
        )

    def summary(self) -> list[str]:
        """How the winner stands elsewhere, and how well the tables are matched."""
        lines = [
            f"Beyond the paper: on {plural(len(each.functions), 'shifted function')} at "
            f"D = {each.where}, {verdicts.standing(each.duels)}."
            for each in self.outlook
            if each.duels
        ] or ["Beyond the paper: how its winner compares with CMA-ES and auto is not tested."]
        agreement = cells.Agreement.of(self.cells)
        if sum(agreement):
            lines.append(
                f"Of the {plural(sum(agreement), 'published mean')} that were run, "
                f"{agreement.close} are within a factor of ten of ours, {agreement.negligible} are "
                f"below 1e-8 like ours, and {agreement.apart} differ."
            )
        return lines

    def cautions(self) -> list[str]:
        """What a reader must know before trusting the verdicts."""
        notes = []
        if unmatched := sorted({label for each in self.judgements for label in each.unmatched}):
            notes.append(
                f"Our results for {names(unmatched)} do not match the paper's tables. A verdict "
                "that names one of them is about our version, and may not apply to the authors'."
            )
        if (runs := min(each.runs or REDUCED_RUNS for each in self.judgements)) < REDUCED_RUNS:
            notes.append(
                f"With {plural(runs, 'run')} on each function, a true claim is more often "
                f"undecided. Use {REDUCED_RUNS} or more for a verdict to quote."
            )
        if self.failures:
            notes.append(
                f"{plural(self.failures, 'run')} failed, and the claims that need them are "
                "undecided. runs.csv has the causes, and --retry makes them again."
            )
        return notes

    def claims(self) -> Table:
        """Each claim in each dimension, with its three verdicts."""
        groups: dict[tuple[str, str], dict[str, Judgement]] = defaultdict(dict)
        for each in self.judgements:
            groups[each.claim.text, each.where][each.conditions] = each
        rows = [
            (
                *key,
                *(readings[name].verdict for name in (TABLE, PUBLISHED, FAIR)),
                ", ".join(readings[PUBLISHED].unmatched or readings[FAIR].unmatched),
            )
            for key, readings in groups.items()
        ]
        return Table(
            "Claims",
            ["Claim", "D", "Paper's table", "As published", "Fair", "Ours unlike the table"],
            rows,
            "A claim holds if each of its winners beats each rival, does not hold if any loses, "
            "and is otherwise undecided. It is not tested unless it was run on all its functions, "
            "at the paper's budget, in that dimension. The first verdict applies our test to the "
            "printed means. Fair conditions are equal evaluations, a shifted optimum and, where "
            "randomisers are compared with each other, one median step for all.",
        )

    def agreement(self) -> Table:
        """How many published means ours match, for each column of each table."""
        groups: dict[tuple[str, int, str], list[cells.PrintedCell]] = defaultdict(list)
        for cell in self.cells:
            groups[cell.table, cell.dim, cell.algorithm + " (quoted)" * cell.quoted].append(cell)
        counts = {key: cells.Agreement.of(group) for key, group in groups.items()}
        return Table(
            "Agreement with the published means",
            ["Table", "D", "Algorithm", "Within ×10", "Both below 1e-8", "Differ"],
            [(*key, *count) for key, count in counts.items() if sum(count)],
            "A quoted column is one that the paper took from other work. A mismatch is one between "
            "our reading of the paper and its table.",
        )

    def write_csv(self) -> None:
        """Write `claims.csv` and `cells.csv` in the study's folder."""
        claims = [
            (
                *(each.claim.text, each.conditions, each.verdict, len(each.functions), each.runs),
                "; ".join(f"{verdicts.standing([duel])} (p = {duel.p:.2g})" for duel in each.duels),
                *(each.where, each.gap, ", ".join(each.unmatched)),
            )
            for each in self.judgements
        ]
        columns = ["claim", "conditions", "verdict", "problems", "runs", "evidence"]
        write_csv(self.results.folder / "claims.csv", [*columns, "dim", "gap", "unmatched"], claims)
        columns = ["table", "dim", "function", "algorithm", "statistic", "quoted"]
        columns += ["published", "ours", "ratio", "agrees", "negligible"]
        figures = ([getattr(cell, name) for name in columns] for cell in self.cells)
        write_csv(self.results.folder / "cells.csv", columns, figures)


def duel_table(judgements: Iterable[Judgement]) -> Table:
    """The duels behind these verdicts."""
    rows = [
        (
            *(each.claim.text, each.conditions, duel.contender, duel.rival),
            *(Mark(SIGNS[duel.sign]), duel.p, Mark("/".join(map(str, duel.tally)))),
        )
        for each in judgements
        for duel in each.duels
    ]
    return Table(
        "Evidence",
        ["Claim", "Reading", "Contender", "Rival", "Result", "p", "Functions better/same/worse"],
        rows,
        "+ means that the contender beats the rival, − that it loses, and = that Wilcoxon's test "
        "cannot say at the 5% level. Losses have Holm's correction for the pairs of their claim.",
        {"p": ".2g"},
    )
