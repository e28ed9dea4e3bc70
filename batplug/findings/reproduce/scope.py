"""How much of a paper is run, and how that differs from what the paper ran."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from batplug.catalogue.lookup import get_suite
from batplug.contracts.errors import check_count, choose
from batplug.findings.reproduce.protocol import Experiment, Paper
from batplug.study.analysis.verdict import names, plural
from batplug.study.planning.plan import Plan

REDUCED_RUNS = 5


@dataclass(frozen=True)
class Scope:
    """A paper, and its experiments as they are to be run. The last of those is its outlook."""

    paper: Paper
    experiments: Sequence[Experiment]

    def plan(self, seed: int) -> Plan:
        """The study that makes the runs."""
        blocks = [
            block
            for experiment in self.experiments
            for conditions in experiment.conditions
            for block in experiment.blocks(conditions)
        ]
        return Plan(blocks, seed=seed, title=self.paper.citation)

    def departures(self) -> list[str]:
        """A sentence for each experiment that is not run in full."""
        pairs = zip([*self.paper.experiments, self.paper.outlook], self.experiments, strict=True)
        changes = {ours.name: _changes(full, ours) for full, ours in pairs}
        return [f"{name}: {'; '.join(each)}." for name, each in changes.items() if each]

    def has_papers_budget(self, experiment: Experiment) -> bool:
        """Whether this experiment's results can stand beside the paper's tables."""
        own = {each.name: each.budget for each in self.paper.experiments}
        return own.get(experiment.name) == experiment.budget


def choose_scope(
    paper: Paper,
    *,
    full: bool = False,
    runs: int | None = None,
    main_runs: int | None = None,
    dims: Sequence[int] = (),
    functions: Sequence[str] = (),
) -> Scope:
    """The paper's own protocol or the reduced one. `dims` and `functions` are of its main suite."""
    suite = get_suite(paper.experiments[0].suite)
    functions = [choose(f"{suite.name} function", each, suite.functions) for each in functions]
    problems = {"dims": tuple(dict.fromkeys(dims)), "functions": tuple(dict.fromkeys(functions))}
    experiments = []
    for experiment in [*paper.experiments, paper.outlook]:
        changes: dict[str, Any] = {} if full else {"runs": REDUCED_RUNS, **experiment.reduced}
        if runs is not None:
            changes["runs"] = check_count("runs", runs)
        if main_runs is not None and experiment is paper.experiments[0]:
            changes["runs"] = check_count("main runs", main_runs)
        if experiment.suite == suite.name:
            changes |= {key: wanted for key, wanted in problems.items() if wanted}
        experiments.append(dataclasses.replace(experiment, **changes))
    return Scope(paper, experiments)


def _changes(full: Experiment, ours: Experiment) -> list[str]:
    def dims(experiment: Experiment) -> str:
        return names([str(dim) for dim in experiment.dims])

    def settings(experiment: Experiment) -> int:
        return sum(len(sweep.specs()) for sweep in experiment.sweeps)

    found = []
    if ours.runs != full.runs:
        found.append(f"{plural(ours.runs, 'run')}, not {full.runs}")
    if set(ours.dims) != set(full.dims):
        found.append(f"D = {dims(ours)}, not {dims(full)}")
    if set(ours.problems) != set(full.problems):
        found.append(f"only {', '.join(ours.problems)}, not {len(full.problems)} functions")
    if ours.budget != full.budget:
        found.append(f"{ours.budget} evaluations, not {full.budget}")
    if ours.fair_budget != full.fair_budget:
        found.append(f"{ours.fair_budget} evaluations under fair conditions, not {full.budget}")
    if absent := [label for label in full.contenders if label not in ours.contenders]:
        found.append(f"without {names(absent)}")
    if settings(ours) != settings(full):
        found.append(f"{settings(ours)} settings, not {settings(full)}")
    return found
