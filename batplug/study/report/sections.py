"""What a study's report says, and in what order."""

from __future__ import annotations

import functools
import json
from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from batplug.study.analysis import tables
from batplug.study.analysis.standings import Standings
from batplug.study.analysis.tables import Table
from batplug.study.analysis.verdict import caveats, names, plural, verdict
from batplug.study.planning.outline import Race, Task
from batplug.study.report import figures, progress
from batplug.study.report.page import (
    Answer,
    Caution,
    Code,
    Folded,
    Gallery,
    Part,
    Picture,
    Section,
    write_page,
)
from batplug.study.storage.results import BlockResults, Results


def write_report(results: Results, name: str = "report.html") -> Path:
    """Write the report in the study's folder."""
    blocks = [Section(block.name, block_parts(block)) for block in results.blocks]
    if len(blocks) > 1:
        answers = [Answer(f"{b.name}: {verdict(b.standings)[0]}") for b in results.blocks]
        blocks.insert(0, Section("", answers))
    title = results.outline.title or "batplug study"
    return write_page(results.folder / name, title, [*blocks, provenance(results)])


def block_parts(block: BlockResults) -> list[Part]:
    """One block's answer, figures and tables."""
    standings = block.standings
    headline, *details = verdict(standings)
    parts: list[Part] = [Answer(headline, details), *map(Caution, caveats(standings))]
    parts.append(conditions(block.race))
    if standings.tasks:
        parts.append(tables.ranking(standings))
    if standings.failures.any():
        parts.append(tables.failures(block))
    if not standings.tasks:
        return [*parts, Folded(tables.summaries(block, standings))]
    rivals = len(standings.labels) > 1
    parts += [_critical_difference(standings)] if rivals else []
    parts += filter(None, [_targets(block), _convergence(block), _heat_map(block)])
    parts += [tables.medians(standings), Folded(tables.summaries(block, standings))]
    return [*parts, Folded(tables.pairs(standings))] if rivals else parts


def conditions(race: Race) -> str:
    """What was run, in a sentence."""
    first = race.tasks[0]
    functions = list(dict.fromkeys(task.function for task in race.tasks))
    what = functions[0] if len(functions) == 1 else plural(len(functions), "function")
    what += "" if first.suite == "own" else f" of {first.suite}"
    moves = [word for word, on in (("shifted", first.shift), ("rotated", first.rotate)) if on]
    budgets = {task.dim: task.budget for task in race.tasks}
    return (
        f"{plural(len(race.contenders), 'contender')} on {what}"
        f"{f', {names(moves)},' if moves else ''} with {plural(race.runs, 'run')} each of "
        f"{names([f'{budget:,} evaluations at D = {dim}' for dim, budget in budgets.items()])}."
        f"{'' if first.target is None else f' A run ends early at {first.target:g}.'}"
    )


def provenance(results: Results, command: str | None = None) -> Section:
    """The settings and versions that repeat a study, and its `command` or else its plan."""
    counts = Counter(
        run.versions for block in results.blocks for _, _, runs in block for run in runs
    )
    environments = [json.loads(text) for text in counts]
    packages = dict.fromkeys(name for each in environments for name in each)
    versions = Table(
        "Versions",
        ["Package", *(f"In {plural(count, 'run')}" for count in counts.values())],
        [(name, *(each.get(name, "none") for each in environments)) for name in packages],
    )
    contenders = [each for race in results.outline.races for each in race.contenders]
    settings = list(dict.fromkeys((each.label, each.settings) for each in contenders))
    parts: list[Part] = ["Save this plan, and give it to batplug run.", Code(results.outline.text)]
    if command:
        parts = [Code(command)]
    if any(each.code for each in contenders):
        own = names(list(dict.fromkeys(each.label for each in contenders if each.code)))
        parts.append(f"You will also need code from outside batplug for {own}.")
    if len(counts) > 1:
        parts.append(Caution("The runs were not all made with the same versions."))
    parts += [versions, Folded(Table("Settings in full", ["Contender", "Settings"], settings))]
    return Section("How to repeat this study", parts)


def _critical_difference(standings: Standings) -> Picture:
    test = standings.friedman
    return Picture(
        "Critical difference",
        lambda: figures.critical_difference(standings.labels, test.ranks, test.critical_difference),
        "Bars join contenders that Nemenyi's test cannot tell apart. It looks at mean ranks alone, "
        "so it can differ from the signed-rank test above. Friedman's test that all are alike "
        f"gives χ² = {test.statistic:.1f} and p = {test.p:.2g}.",
    )


def _targets(block: BlockResults) -> Picture | None:
    labels = block.standings.labels
    tasks = [task for task in block.standings.tasks if task.has_optimum]
    if not tasks:
        return None
    return Picture(
        "Targets reached",
        lambda: figures.targets(labels, *progress.target_shares(block, labels, tasks)),
        f"The share of 51 errors, from 1e2 down to 1e-8, that runs have reached, over "
        f"{plural(len(tasks), 'problem')}. Higher is better. A failed run reaches none.",
    )


def _convergence(block: BlockResults) -> Gallery:
    labels = block.standings.labels

    def draw(task: Task) -> Figure:
        nfev, quartiles = progress.quartiles(block, labels, task)
        return figures.convergence(task.label, nfev, quartiles, errors=task.has_optimum)

    return Gallery(
        "Convergence",
        [Picture(task.label, functools.partial(draw, task)) for task in block.standings.tasks],
        "The median of the best result so far, in a band that holds the middle half of the runs. "
        "Only the contenders that are ticked are shown.",
        labels,
    )


def _heat_map(block: BlockResults) -> Picture | None:
    ranks = dict(zip(block.standings.labels, block.standings.friedman.ranks, strict=True))
    grid = {
        (each.algorithm, each.randomiser): ranks[each.label]
        for each in block.race.contenders
        if each.randomiser and each.label in ranks
    }
    rows = list(dict.fromkeys(algorithm for algorithm, _ in grid))
    columns = list(dict.fromkeys(randomiser for _, randomiser in grid))
    if len(grid) == len(rows):  # no algorithm has a second randomiser
        return None
    values = np.array([[grid.get((row, column), np.nan) for column in columns] for row in rows])
    return Picture(
        "Algorithms × randomisers",
        lambda: figures.heat_map(rows, columns, values),
        "Mean ranks. Lower and lighter is better.",
    )
