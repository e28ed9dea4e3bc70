"""What a study's report says, and in what order."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from batplug.study.analysis import best, chances, paper, tables
from batplug.study.analysis.held_back import held_back
from batplug.study.analysis.results import BlockResults, Results
from batplug.study.analysis.runtimes import running_times, seconds
from batplug.study.analysis.table import Table
from batplug.study.analysis.verdict import caveats, verdict
from batplug.study.analysis.wording import names, plural
from batplug.study.planning.outline import Race
from batplug.study.report import ablation, fronts, insights, pictures
from batplug.study.report.page import (
    Answer,
    Caution,
    Code,
    Folded,
    Part,
    Section,
    write_page,
)

_MOST_VARIABLES = 12  # a longer point is folded away
_FRONTS = (
    " A run's front is the feasible points that no other of its points dominates, thinned to 100 "
    "by one rule for all. Its error is that front's IGD+."
)


def write_report(results: Results, name: str = "report.html", digits: int = paper.DIGITS) -> Path:
    """Write the report in the study's folder, unless `name` is an absolute path."""
    blocks = [Section(block.name, block_parts(block, digits)) for block in results.blocks]
    if len(blocks) > 1:
        answers = [Answer(f"{b.name}: {verdict(b.standings)[0]}") for b in results.blocks]
        blocks.insert(0, Section("", [*answers, *overall_parts(results.blocks)]))
    title = results.outline.title or "batplug study"
    return write_page(results.folder / name, title, [*blocks, provenance(results)])


def overall_parts(blocks: Sequence[BlockResults]) -> list[Part]:
    """What several blocks say together, if the same contenders met in them all."""
    overall = chances.table_over([block.standings for block in blocks])
    return [Folded(overall)] if overall.rows else []


def block_parts(block: BlockResults, digits: int = paper.DIGITS) -> list[Part]:
    """One block's answer, figures and tables. `digits` are those of the table of means."""
    standings = block.standings
    headline, *details = verdict(standings)
    parts: list[Part | None] = [Answer(headline, details)]
    parts += map(Caution, [*caveats(standings), *(f"{each}." for each in block.race.cautions)])
    parts.append(conditions(block.race))
    if standings.failures.any():
        parts += [tables.failures(block), _traceback(block)]
    if standings.tasks:
        if block.tasks[0].directions:
            parts += _fronts(block, digits)
        else:
            parts += _one_problem(block) if len(block.tasks) == 1 else _many_problems(block)
        parts += ablation.grid_summaries(block)
        parts += [*insights.sweeps(block), insights.diversity(block)]
        parts += [Folded(paper.means(standings, digits)), *map(Folded, best.best_designs(block))]
    parts.append(Folded(tables.summaries(block, standings)))
    if standings.tasks and len(standings.labels) > 1:
        parts += map(Folded, [tables.pairs(standings), chances.table(standings)])
        parts += [Folded(e) for e in (paper.p_values(standings), paper.friedman(standings)) if e]
    if standings.tasks:
        parts.append(Folded(seconds(block)))
    return [part for part in parts if part is not None]


def _one_problem(block: BlockResults) -> list[Part | None]:
    """An engineer's page: the point to use, and how reliably each contender got there."""
    (task,) = block.tasks
    found = block.best(task)
    point = found and best.best_point(task, *found, by_error=best.optima_differ(block, task))
    return [
        Folded(point) if point and len(point.rows) > _MOST_VARIABLES else point,
        *pictures.wide_convergence(block),
        pictures.spread(block.standings),
        tables.ranking(block.standings),
        held_back(block),
        pictures.heat_map(block),
        pictures.targets(block),
        running_times(block),
    ]


def _many_problems(block: BlockResults) -> list[Part | None]:
    """A researcher's page: the ranking, and then ever finer views of it."""
    standings, times = block.standings, running_times(block)
    return [
        tables.ranking(standings),
        held_back(block),
        pictures.chances_of_winning(standings),
        pictures.critical_difference(standings),
        pictures.targets(block),
        pictures.targets_by_group(block),
        pictures.convergence(block),
        insights.box_plots(standings),
        pictures.heat_map(block),
        tables.medians(standings),
        times and Folded(times),
        Folded(best.best_points(block)),
    ]


def _fronts(block: BlockResults, digits: int) -> list[Part | None]:
    """The page for several objectives: the fronts themselves, and a ranking by each indicator."""
    standings, alone = block.standings, len(block.tasks) == 1
    return [
        tables.ranking(standings),
        pictures.chances_of_winning(standings),
        pictures.critical_difference(standings),
        *fronts.median_fronts(block),
        fronts.yardsticks(block),
        *(pictures.wide_convergence(block) if alone else [pictures.convergence(block)]),
        pictures.spread(standings) if alone else insights.box_plots(standings),
        pictures.heat_map(block),
        None if alone else tables.medians(standings),
        *fronts.by_hypervolume(block, digits),
    ]


def _traceback(block: BlockResults) -> Code | None:
    """The first that a failed run left."""
    failed = (run for _, _, runs in block for run in runs if run.status == "failed")
    tracebacks = (run.cause.partition("\n")[2].strip() for run in failed)
    return next((Code(text) for text in tracebacks if text), None)


def conditions(race: Race) -> str:
    """What was run, in a sentence."""
    first = race.tasks[0]
    functions = list(dict.fromkeys(task.function for task in race.tasks))
    what = functions[0] if len(functions) == 1 else plural(len(functions), "function")
    what += "" if first.suite == "own" else f" of {first.suite}"
    moves = [word for word, on in (("shifted", first.shift), ("rotated", first.rotate)) if on]
    budgets = sorted({(task.dim, task.budget) for task in race.tasks})
    effort = names([f"{budget:,} evaluations at D = {dim}" for dim, budget in budgets])
    if len(budgets) > 3 or len(budgets) > len({budget for _, budget in budgets}) == 1:
        least, most = (each(budget for _, budget in budgets) for each in (min, max))
        effort = f"{least:,}" + (f" to {most:,}" if most > least else "")
        effort += f" evaluations, at D = {budgets[0][0]} to {budgets[-1][0]}"
    blurs = [f"with a relative error of up to {first.roughness:g}"] if first.roughness else []
    blurs += [f"rounded to {plural(first.digits, 'digit')}"] if first.digits else []
    end = "an error of " if first.has_optimum else ""
    return (
        f"{plural(len(race.contenders), 'contender')} on {what}"
        f"{f', {names(moves)},' if moves else ''} with {plural(race.runs, 'run')} each of "
        f"{effort}."
        f"{'' if first.target is None else f' A run ends early at {end}{first.target:g}.'}"
        f"{f' Contenders see values {names(blurs)}, and are scored on true ones.' if blurs else ''}"
        f"{' All contenders have the same seeds.' * first.paired}"
        f"{_FRONTS * bool(first.directions)}"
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
    settings = list(
        dict.fromkeys((each.label, each.revision, each.settings) for each in contenders)
    )
    parts: list[Part] = ["Save this plan, and give it to batplug run.", Code(results.outline.text)]
    if command:
        parts = [Code(command)]
    if any(each.code for each in contenders):
        own = names(list(dict.fromkeys(each.label for each in contenders if each.code)))
        parts.append(f"You will also need code from outside batplug for {own}.")
    if len(counts) > 1:
        parts.append(Caution("The runs were not all made with the same versions."))
    parts += [
        versions,
        Folded(Table("Settings in full", ["Contender", "Revision", "Settings"], settings)),
    ]
    return Section("How to repeat this study", parts)
