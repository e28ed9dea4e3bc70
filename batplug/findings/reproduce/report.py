"""What a reproduction's report says, and in what order."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from batplug.findings.reproduce import pictures
from batplug.findings.reproduce.outcome import JoinedBlocks
from batplug.findings.reproduce.protocol import FAIR, MEDIAN_STEP, TABLE
from batplug.findings.reproduce.reproduction import Reproduction, duel_table
from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import names, plural
from batplug.study.planning.problems import make_problem
from batplug.study.report.page import Answer, Caution, Folded, Part, Section, write_page
from batplug.study.report.sections import provenance

_MOST_OPEN_ROWS = 20


def write_report(found: Reproduction, command: str) -> Path:
    """Write `report.html` in the study's folder. `command` is what repeats it."""
    scope = found.scope
    opening: list[Part] = [Answer(found.headline(), found.summary())]
    opening += map(Caution, found.cautions())
    if scope.departures():
        opening.append(Caution("This is not the paper's full protocol; see the departures below."))
    by_experiment = itertools.groupby(
        (each for each in found.outcomes if each.labels),
        lambda each: f"{each.experiment.name}, D = {each.dim}",
    )
    sections = [
        Section("", [*opening, found.claims()]),
        Section("Departures from the paper", [*scope.departures(), *scope.paper.notes]),
        Section("The paper's tables", list(_tables(found))),
        *(Section(name, list(_experiment(found, list(each)))) for name, each in by_experiment),
        provenance(found.results, command),
    ]
    return write_page(found.results.folder / "report.html", scope.paper.citation, sections)


def _tables(found: Reproduction) -> Iterator[Part]:
    agreement = found.agreement()
    yield agreement if agreement.rows else "None of the paper's cells was among these runs."
    printed = duel_table(each for each in found.judgements if each.conditions == TABLE)
    yield Folded(dataclasses.replace(printed, title="Our test applied to the published means"))
    kind = "errors" if found.scope.paper.tabulates_errors else "values"
    for table, dim in dict.fromkeys((cell.table, cell.dim) for cell in found.cells):
        cells = [cell for cell in found.cells if (cell.table, cell.dim) == (table, dim)]
        cells.sort(key=lambda cell: (cell.ours is None, cell.statistic != "mean"))
        rows = [
            (
                *(cell.function, cell.algorithm + " (quoted)" * cell.quoted, cell.statistic),
                *(cell.published, cell.ours, cell.ratio, cell.agrees),
            )
            for cell in cells
        ]
        ran = sum(cell.ours is not None for cell in cells)
        yield Folded(
            Table(
                f"Table {table}, D = {dim}: {ran or 'none'} of {len(cells)} cells run",
                ["Function", "Algorithm", "Statistic", "Published", "Ours", "Ratio", "Agrees"],
                rows,
                f"Final {kind}. The ratio is ours over the published figure.",
                {"Ratio": ".2g"},
            )
        )


def _experiment(found: Reproduction, outcomes: list[JoinedBlocks]) -> Iterator[Part]:
    first = outcomes[0]
    yield from map(_conditions, outcomes)
    if first.experiment.sweeps:
        yield pictures.sweeps(first)
        return
    evidence = duel_table(
        each
        for each in [*found.judgements, *found.outlook]
        if each.conditions != TABLE
        and (each.experiment.name, each.dims[-1]) == (first.experiment.name, first.dim)
    )
    if evidence.rows:
        yield Folded(evidence) if len(evidence.rows) > _MOST_OPEN_ROWS else evidence
    if evidence.rows and len(first.functions) > 1:
        yield from (pictures.ranks(each) for each in outcomes if len(each.labels) > 1)
    if first.experiment.suite == "identification":
        yield from (_estimates(first), pictures.landscape(first))
    # One legend serves a gallery, so conditions that have got unequally far are drawn apart.
    for _, alike in itertools.groupby(outcomes, lambda each: each.labels):
        yield pictures.convergence(list(alike), found.scope.paper.plotted)


def _conditions(outcome: JoinedBlocks) -> str:
    experiment, blocks = outcome.experiment, outcome.experiment.blocks(outcome.conditions)
    budgets = [
        f"{block.budget} evaluations" + f" for {names(list(block.contenders))}" * (len(blocks) > 1)
        for block in blocks
    ]
    text = (
        f"{outcome.conditions.capitalize()}: {plural(len(outcome.functions), 'function')} of "
        f"{experiment.suite}{', shifted' * blocks[0].shift}, with "
        f"{plural(experiment.runs, 'run')} each of {'; '.join(budgets)}."
    )
    if outcome.conditions == FAIR:
        text += f" Randomisers have a median step of {MEDIAN_STEP:g}." * experiment.scaled
        text += " Errors below 1e-8 tie."
    if unfinished := [label for label in outcome.blocks if label not in outcome.labels]:
        text += f" The runs of {names(unfinished)} are not finished, and are left out."
    return text


def _estimates(outcome: JoinedBlocks) -> Table:
    function, dim = outcome.functions[0], outcome.dim
    truth = make_problem(outcome.experiment.suite, function, dim, instance=1, seed=0).x_opt
    rows = []
    for label in outcome.labels:
        points = [run.x for run in outcome.runs(label, function) if run.status == "ok"]
        if points:
            errors = np.abs(np.array(points) / np.asarray(truth) - 1)
            rows.append((label, *np.mean(points, axis=0), *errors.mean(axis=0)))
    return Table(
        "Identified parameters",
        ["Contender", *"abc", *(f"Error of {name}" for name in "abc")],
        rows,
        f"The mean estimates, {outcome.conditions}, and their mean relative errors.",
        dict.fromkeys("abc", ".9f"),
    )
