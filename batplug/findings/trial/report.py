"""What a trial's report says, and in what order."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from pathlib import Path

from batplug.findings.trial import answer, pictures
from batplug.findings.trial.outcome import Outcome
from batplug.study.analysis.statistics import ALPHA
from batplug.study.analysis.wording import names, plural
from batplug.study.report.exports import export_parts
from batplug.study.report.page import Answer, Caution, Folded, Part, Section, write_page
from batplug.study.report.sections import provenance
from batplug.study.storage.files import write_csv


def write_report(outcome: Outcome) -> Path:
    """Write `trial.csv`, `export/` and `report.html` in the trial's folder, and return the last."""
    design, findings, folder = outcome.design, outcome.findings, outcome.results.folder
    verdicts = answer.verdicts(findings)
    data = verdicts.data or verdicts
    write_csv(folder / "trial.csv", data.columns, data.rows)

    sweeps = pictures.sweeps(design.duels, findings)
    opening: list[Part] = [Answer(answer.headline(findings), answer.details(findings))]
    opening += [*map(Caution, answer.cautions(outcome)), pictures.ratios(findings), verdicts]
    opening += [pictures.laws(design.laws, design.as_start), *([sweeps] if sweeps else [])]
    opening += [answer.by_group(outcome)]
    opening += [] if design.as_start else [Folded(answer.by_step(outcome))]
    opening += [Folded(answer.by_problem(outcome))]
    for stale in folder.glob("export/step-sizes/*.pdf"):  # an earlier trial's other algorithms
        stale.unlink()
    export_parts(opening, folder / "export")

    command = shlex.join(["batplug", "trial", design.law.label, *design.flags])
    sections = [
        Section("", opening),
        Section("The method", list(_method(outcome))),
        provenance(outcome.results, command),
    ]
    return write_page(folder / "report.html", outcome.results.outline.title, sections)


def _problems(outcome: Outcome) -> tuple[str, str]:
    """What the problems are, and what a run's error on them is."""
    first, *others = outcome.blocks(outcome.design.duels[0])
    several = bool(first.tasks[0].directions)
    dims = [each.dim for each in (outcome.tasks if several or not others else others[0].tasks)]
    sizes = f"in {min(dims)}{f' to {max(dims)}' * (max(dims) > min(dims))} variables"
    if not others:
        return (
            f"the {len(dims)} of the suite {first.tasks[0].suite}, {sizes}",
            "Where a problem has no known optimum, errors are measured from the best run on it.",
        )
    if several:
        return (
            f"the {len(dims)} of ZDT, DTLZ and WFG, shifted, {sizes} and with 2 or 3 objectives",
            "A run's error is the IGD+ of its front from the true one.",
        )
    return (
        f"the {len(first.tasks)} BBOB functions in {first.tasks[0].dim} variables, each with its "
        f"optimum shifted, and {len(dims)} applications {sizes}",
        "Errors below 1e-8 tie. An application has no known optimum, so its errors are measured "
        "from the best value that any run in the trial found.",
    )


def _method(outcome: Outcome) -> Iterator[Part]:
    design = outcome.design
    passed = [each.check for each in design.checks if not each.problem]
    yield (
        f"{design.law.label} passes {len(passed)} of the {len(design.checks)} checks of "
        f"batplug check: {', '.join(passed)}."
    )
    problems, errors = _problems(outcome)
    least, most = (pick(task.budget for task in outcome.tasks) for pick in (min, max))
    runs = min(block.race.runs for block in outcome.results.blocks)
    doubled = [duel.algorithm for duel in design.duels if duel.blocks[0].runs > runs]
    yield (
        f"The problems are {problems}. Each law makes {plural(runs, 'run')} of {least:,}"
        f"{f' to {most:,}' * (most > least)} evaluations on each problem"
        + ("." if design.as_start else " at each step size.")
        + (f" In {names(doubled)}, which has one size, it makes twice as many." if doubled else "")
    )
    yield (
        "Each law draws the first population, and the algorithm is otherwise as it was."
        if design.as_start
        else "In each algorithm, both laws are scaled to the same median step, at every size of a "
        "sweep."
    )
    yield errors
    for label in dict.fromkeys(label for duel in design.duels for label in sorted(duel.rescaled)):
        where = [duel.algorithm for duel in design.duels if label in duel.rescaled]
        yield (
            f"In {', '.join(where)}, the median step of {label} over a run is not the one that the "
            "option median_step asks for, so the option was set to make up for that."
        )
    twice = (
        " twice: with each at its best step size, and at equal sizes averaged over the sweep. A "
        "verdict needs both tests to agree, so the larger p is taken"
    )
    yield (
        "Each problem counts once, by the mean logarithm of its runs' errors. Wilcoxon's "
        f"signed-rank test compares the laws{'' if design.as_start else twice}. "
        "Holm's method corrects p for the number of algorithms. If the laws are alike, "
        f"the chance of any verdict of better or worse is at most {ALPHA:.0%}. No difference means "
        "that none was shown; the interval says how large one could still be."
    )
    yield "The folder named export, beside this page, has each table and figure as a file."
