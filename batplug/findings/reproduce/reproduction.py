"""What a finished study says of its paper, as sentences and tables."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from batplug.findings.reproduce import cells, verdicts
from batplug.findings.reproduce.outcome import Outcome
from batplug.findings.reproduce.protocol import FAIR, PUBLISHED, Claim
from batplug.findings.reproduce.scope import Scope
from batplug.study.analysis.tables import SIGNS, Mark, Table
from batplug.study.analysis.verdict import names, plural
from batplug.study.storage.files import write_csv
from batplug.study.storage.results import Results


@dataclass(frozen=True)
class Judgement:
    """A claim's verdict under one set of conditions, and the duels behind it."""

    claim: Claim
    outcome: Outcome
    verdict: verdicts.Verdict
    duels: list[verdicts.Duel]


class Reproduction:
    """The verdicts on a paper's claims, and our figures beside its tables.

    Attributes:
        outcomes: Each experiment under each of its conditions. The last is the paper's outlook.
        failures: The number of failed runs among them.
    """

    def __init__(self, scope: Scope, results: Results) -> None:
        self.scope = scope
        self.results = results
        self.outcomes = [
            Outcome(results, experiment, conditions)
            for experiment in scope.experiments
            for conditions in experiment.conditions
        ]
        self.judgements = [
            Judgement(claim, outcome, *verdicts.judge(claim, outcome.errors))
            for outcome in self.outcomes
            for claim in outcome.experiment.claims
        ]
        comparable = [
            each
            for each in self.outcomes
            if each.conditions == PUBLISHED and scope.has_papers_budget(each.experiment)
        ]
        self.cells = cells.compare(scope.paper, comparable)
        self.failures = sum(int((block.errors == float("inf")).sum()) for block in results.blocks)

    def headline(self) -> str:
        """How many claims hold."""
        held = [each.outcome.conditions for each in self.judgements if each.verdict == "holds"]
        return (
            f"Claims that hold: {held.count(PUBLISHED)} of {len(self.judgements) // 2} as "
            f"published, and {held.count(FAIR)} under fair conditions."
        )

    def outlook_duels(self) -> list[verdicts.Duel]:
        """The paper's winner against CMA-ES and `auto`."""
        winner, *rivals = self.outcomes[-1].labels
        return verdicts.duels([winner], rivals, self.outcomes[-1].errors)

    def summary(self) -> list[str]:
        """A line on how the winner stands elsewhere, and one on how well the tables are matched."""
        over = plural(len(self.outcomes[-1].problems), "shifted problem")
        lines = [f"Beyond the paper: on {over}, {verdicts.standing(self.outlook_duels())}."]
        if means := [cell.agrees for cell in self._means()]:
            lines.append(
                f"Our reading is within a factor of ten of {sum(map(bool, means))} of the "
                f"{plural(len(means), 'published mean')} that were run."
            )
        return lines

    def cautions(self) -> list[str]:
        """What a reader must know before trusting the verdicts."""
        notes = [
            f'"{claim.text}" is judged at {experiment.budget} evaluations, fewer than the '
            "paper's, which counts against algorithms that start slowly. --full has its budget."
            for experiment in self.scope.experiments
            if not self.scope.has_papers_budget(experiment)
            for claim in experiment.claims
        ]
        if self.failures:
            notes.append(
                f"{plural(self.failures, 'run')} failed, and the claims that need them are "
                "undecided. runs.csv has the causes, and --retry makes them again."
            )
        return notes

    def claims(self) -> Table:
        """Each claim with its two verdicts."""
        rows: dict[tuple[str, int], list[str]] = defaultdict(list)
        for each in self.judgements:
            rows[each.claim.text, len(each.outcome.problems)].append(each.verdict)
        return Table(
            "Claims",
            ["Claim", "As published", "Fair", "Problems"],
            [(text, *both, problems) for (text, problems), both in rows.items()],
            "A claim holds if each of its winners beats each rival, does not hold if any loses, "
            "and is otherwise undecided. Fair conditions are equal evaluations, a shifted optimum "
            "and, where randomisers are compared, one median step for all.",
        )

    def agreement(self) -> Table:
        """The share of published means that ours match, by table and column."""
        groups: dict[tuple[str, str], list[cells.Cell]] = defaultdict(list)
        for cell in self._means():
            groups[cell.table, cell.algorithm].append(cell)
        rows = []
        for key, group in groups.items():
            close = sum(bool(cell.agrees) for cell in group)
            dims = names([str(dim) for dim in sorted({cell.dim for cell in group})])
            rows.append((*key, dims, len(group), close, close / len(group)))
        return Table(
            "Agreement with the published means",
            ["Table", "Algorithm", "D", "Cells run", "Within ×10", "Share"],
            rows,
            "Two figures below 1e-8 agree. Quoted columns are left out. A mismatch is one between "
            "our reading of the paper and its table.",
            {"Share": ".0%"},
        )

    def write_csv(self) -> None:
        """Write `claims.csv` and `cells.csv` in the study's folder."""
        claims = [
            (
                *(each.claim.text, each.outcome.conditions, each.verdict),
                *(len(each.outcome.problems), each.outcome.experiment.runs),
                "; ".join(f"{verdicts.standing([duel])} (p = {duel.p:.2g})" for duel in each.duels),
            )
            for each in self.judgements
        ]
        columns = ["claim", "conditions", "verdict", "problems", "runs", "evidence"]
        write_csv(self.results.folder / "claims.csv", columns, claims)
        columns = ["table", "dim", "function", "algorithm", "statistic", "quoted"]
        columns += ["published", "ours", "ratio", "agrees"]
        figures = ([getattr(cell, name) for name in columns] for cell in self.cells)
        write_csv(self.results.folder / "cells.csv", columns, figures)

    def _means(self) -> list[cells.Cell]:
        means = (cell for cell in self.cells if cell.statistic == "mean" and not cell.quoted)
        return [cell for cell in means if cell.ours is not None]


def duel_table(fought: list[tuple[str, verdicts.Duel]]) -> Table:
    """Duels, each with the conditions under which it was fought."""
    rows = [
        (
            *(duel.contender, duel.rival, conditions, Mark(SIGNS[duel.sign]), duel.p),
            Mark("/".join(map(str, duel.tally))),
        )
        for conditions, duel in fought
    ]
    return Table(
        "Evidence",
        ["Contender", "Rival", "Conditions", "Result", "p", "Medians better/same/worse"],
        rows,
        "+ means that the contender beats the rival, − that it loses, and = that Wilcoxon's "
        "signed-rank test cannot say at the 5% level, with Holm's correction within each claim.",
        {"p": ".2g"},
    )
