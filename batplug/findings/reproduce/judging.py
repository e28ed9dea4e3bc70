"""Finding the evidence for each of a paper's claims, or the reason why there is none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from batplug.contracts.types import Array
from batplug.findings.reproduce import verdicts
from batplug.findings.reproduce.cells import Agreement, PrintedCell
from batplug.findings.reproduce.outcome import LEAST_ERROR, JoinedBlocks
from batplug.findings.reproduce.protocol import TABLE, Claim, Experiment, Paper
from batplug.study.analysis.wording import names
from batplug.study.planning.problems import make_problem

_MOST_ILLEGIBLE = 1  # cells that a column may lack, and still be judged


@dataclass(frozen=True)
class Judgement:
    """A claim's verdict in one dimension and under one reading.

    Attributes:
        experiment: The paper's own, in which the claim is made.
        dims: That dimension, or the two between which something is said to grow.
        conditions: As published, fair, or the paper's table.
        runs: The number of our runs on each function, if the verdict rests on any.
        gap: What the evidence lacks, as a sentence.
        unmatched: The claim's contenders whose results here are unlike those that the paper prints.
    """

    experiment: Experiment
    claim: Claim
    dims: tuple[int, ...]
    conditions: str
    verdict: verdicts.Verdict = "not tested"
    duels: Sequence[verdicts.Pairing] = ()
    runs: int | None = None
    gap: str = ""
    unmatched: Sequence[str] = ()

    @property
    def where(self) -> str:
        """Its dimension, as a table shows it."""
        return " to ".join(map(str, self.dims))

    @property
    def functions(self) -> Sequence[str]:
        """The functions that the claim is about."""
        return self.claim.functions or self.experiment.problems


class _NoEvidenceError(Exception):
    """Says why a claim cannot be tested."""


class Judge:
    """Judges a claim on all of its functions, where its paper makes it, or not at all.

    Args:
        paper: Whose claims are judged.
        outcomes: Our runs. All must have had the paper's budgets.
        cells: The paper's tables, with our figures.
    """

    def __init__(
        self, paper: Paper, outcomes: Sequence[JoinedBlocks], cells: Sequence[PrintedCell]
    ) -> None:
        self._paper = paper
        self._outcomes = {(o.experiment.name, o.conditions, o.dim): o for o in outcomes}
        self._cells = cells

    def judgements(self, experiment: Experiment) -> Iterator[Judgement]:
        """Each claim of one of the paper's experiments, in each dimension, under each reading."""
        for claim in experiment.claims:
            dims = tuple(claim.dims or experiment.dims)
            for where in [dims] if claim.kind == "growth" else [(dim,) for dim in dims]:
                for conditions in [TABLE] * bool(experiment.tables) + [*experiment.conditions]:
                    yield self._judge(Judgement(experiment, claim, where, conditions))

    def _judge(self, case: Judgement) -> Judgement:
        read = self._printed if case.conditions == TABLE else self._measured
        try:
            found = [read(case, dim) for dim in case.dims]
        except _NoEvidenceError as reason:
            return replace(case, gap=str(reason))
        scores = found[0]
        if case.claim.kind == "growth":
            both = scores.keys() & found[1].keys()
            scores = {label: _rise(scores[label], found[1][label]) for label in both}
        verdict, duels = verdicts.judge(case.claim, scores)
        case = replace(case, verdict=verdict, duels=duels)
        if absent := [label for label in case.claim.contenders if label not in scores]:
            source = "The table has no" if case.conditions == TABLE else "There is no"
            case = replace(case, gap=f"{source} whole set of results for {names(absent)}.")
        if case.conditions == TABLE or not duels:
            return case
        runs = self._outcomes[case.experiment.name, case.conditions, case.dims[0]].experiment.runs
        unmatched = [label for label in scores if not self._matches(label, case.dims)]
        return replace(case, runs=runs, unmatched=sorted(unmatched))

    def _measured(self, case: Judgement, dim: int) -> dict[str, Array]:
        outcome = self._outcomes.get((case.experiment.name, case.conditions, dim))
        if outcome is None:
            raise _NoEvidenceError(f"It was not run at D = {dim} with the paper's budget.")
        rows = [outcome.functions.index(f) for f in case.functions if f in outcome.functions]
        if len(rows) < len(case.functions):
            raise _NoEvidenceError(f"It was run on {len(rows)} of {len(case.functions)} functions.")
        labels = [label for label in case.claim.contenders if label in outcome.errors]
        if case.claim.kind == "speed":
            return {label: outcome.areas(label)[rows] for label in labels}
        return {label: np.log(outcome.errors[label][rows]) for label in labels}

    def _printed(self, case: Judgement, dim: int) -> dict[str, Array]:
        """The printed means, as if each were one run. A cell that we could not read is NaN."""
        if case.claim.kind == "speed" or len(case.functions) == 1:
            raise _NoEvidenceError("The test needs more than a table of final means.")
        means = {
            (cell.algorithm, cell.function): cell.published
            for cell in self._cells
            if cell.table in case.experiment.tables and (cell.dim, cell.statistic) == (dim, "mean")
        }
        if not means:
            raise _NoEvidenceError(f"The paper prints no table for D = {dim}.")
        optima = [self._optimum(case.experiment.suite, each, dim) for each in case.functions]
        scores = {}
        for label in case.claim.contenders:
            column = np.array([means.get((label, each), np.nan) for each in case.functions])
            if np.isnan(column).sum() <= _MOST_ILLEGIBLE:
                scores[label] = np.log(np.maximum(column - optima, LEAST_ERROR))[:, None]
        return scores

    def _optimum(self, suite: str, function: str, dim: int) -> float:
        """What turns one of the paper's figures into an error."""
        if self._paper.tabulates_errors:
            return 0.0
        return make_problem(suite, function, dim, instance=1, seed=0).optimum or 0.0

    def _matches(self, label: str, dims: Sequence[int]) -> bool:
        """Judged in these dimensions or, if the paper has no table there, in any that were run."""
        column = [cell for cell in self._cells if cell.algorithm == label]
        return Agreement.of([cell for cell in column if cell.dim in dims] or column).matches


def _rise(first: Array, last: Array) -> Array:
    """How far each function's median rises, by [function, 1]. A failed run stays +inf."""
    failed = np.isposinf(np.hstack([first, last])).any(axis=1)
    with np.errstate(invalid="ignore"):
        rise = np.median(last, axis=1) - np.median(first, axis=1)
    return np.where(failed, np.inf, rise)[:, None]
