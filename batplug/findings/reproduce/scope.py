"""How much of a paper is run, and how that differs from what the paper ran."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from batplug.catalogue.lookup import get_suite
from batplug.contracts.errors import check_count, choose
from batplug.findings.reproduce.cells import published
from batplug.findings.reproduce.protocol import Experiment, Paper
from batplug.study.analysis.wording import names, plural
from batplug.study.planning.plan import Plan

REDUCED_RUNS = 10


@dataclass(frozen=True)
class Scope:
    """A paper, and those of its experiments that are to be run, as they are to be run."""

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
        chosen, found = {each.name: each for each in self.experiments}, []
        for full in [*self.paper.experiments, self.paper.outlook]:
            changes = _changes(full, chosen[full.name]) if full.name in chosen else ["not run"]
            found += [f"{full.name}: {'; '.join(changes)}."] * bool(changes)
        return found

    def has_papers_budget(self, experiment: Experiment) -> bool:
        """Whether this experiment's results can stand beside the paper's."""
        budgets = experiment.name, experiment.budget, experiment.budgets
        full = [*self.paper.experiments, self.paper.outlook]
        return any(budgets == (each.name, each.budget, each.budgets) for each in full)


def choose_scope(
    paper: Paper,
    *,
    full: bool = False,
    runs: int | None = None,
    main_runs: int | None = None,
    dims: Sequence[int] = (),
    functions: Sequence[str] = (),
    tables: Sequence[str] = (),
) -> Scope:
    """The paper's own protocol or the reduced one. `dims` and `functions` are of its main suite.

    A further experiment on that suite runs in those of `dims` in which the paper has it. One that
    fills any of `tables` runs with all its contenders, in that table's dimensions too.
    """
    printed = sorted({(cell.table, cell.dim) for cell in published(paper)})
    tables = [choose("table", each, dict(printed)) for each in tables]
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
            changes |= {key: given for key, given in problems.items() if given}
            if dims and experiment.claims and experiment is not paper.experiments[0]:
                changes["dims"] = tuple(dim for dim in changes["dims"] if dim in experiment.dims)
        wanted = set(tables) & set(experiment.tables)
        if more := [dim for table, dim in printed if table in wanted and dim in experiment.dims]:
            changes["dims"] = tuple(dict.fromkeys([*changes.get("dims", experiment.dims), *more]))
            changes.pop("contenders", None)
        experiments.append(dataclasses.replace(experiment, **changes))
    return Scope(paper, [each for each in experiments if each.dims])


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
    if absent := [label for label in full.contenders if label not in ours.contenders]:
        found.append(f"without {names(absent)}")
    if settings(ours) != settings(full):
        found.append(f"{settings(ours)} settings, not {settings(full)}")
    return found
