"""Running the tests, and writing what they find."""

from __future__ import annotations

import math
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from batplug.contracts.errors import choose
from batplug.findings.audit.contrasts import ROTATION, SHIFT, UNITS, ChangeTest
from batplug.findings.audit.finding import LEVEL, Finding
from batplug.findings.audit.structural import Structural
from batplug.study import BlockResults, Plan, Results, run
from batplug.study.analysis.tables import Table
from batplug.study.analysis.verdict import names, plural, two_figures
from batplug.study.planning.checks import listed
from batplug.study.report.page import Answer, Caution, Gallery, Part, Picture, Section, write_page
from batplug.study.report.sections import provenance
from batplug.study.storage.files import Mark, write_csv

TESTS: dict[str, ChangeTest | Structural] = {
    "shift": SHIFT,
    "structural": Structural(),
    "rotation": ROTATION,
    "units": UNITS,
}

_COLUMNS = ("algorithm", "test", "value", "flagged", "threshold", "p", "sentence")


def audit_plan(contenders: Any, tests: Sequence[str] = (), seed: int = 1) -> Plan:
    """The study behind an audit, with a block per test."""
    chosen = dict.fromkeys(choose("test", name, TESTS) for name in listed(tests)) or TESTS
    return Plan(
        [TESTS[name].block(contenders) for name in chosen], seed=seed, title="batplug audit"
    )


def audit(
    contenders: Any, out: str | Path, *, tests: Sequence[str] = (), seed: int = 1, **running: Any
) -> list[Finding]:
    """Audit contenders, and leave `audit.csv` and `report.html` in `out`.

    Args:
        contenders: As in a `batplug.study.Block`.
        out: The study's folder. An audit resumes like any other study.
        tests: Any of `shift`, `structural`, `rotation` and `units`. The default is all.
        seed: Mixed into every run's seed.
        running: Passed to `batplug.study.run`, such as `workers`.
    """
    results = run(audit_plan(contenders, tests, seed), out, **running)
    findings = [_judge(b, label) for label in results.blocks[0].labels for b in results.blocks]
    rows = ([getattr(finding, name) for name in _COLUMNS] for finding in findings)
    write_csv(results.folder / "audit.csv", _COLUMNS, rows)
    sections = [*_sections(findings), provenance(results, _command(contenders, results))]
    write_page(results.folder / "report.html", results.outline.title, sections)
    return findings


def overview(findings: Sequence[Finding]) -> Table:
    """A row per contender and a column per test."""
    tests = list(dict.fromkeys(each.test for each in findings))
    rows = [(label, *map(_cell, own)) for label, own in _by_contender(findings).items()]
    thresholds = names([f"{TESTS[name].threshold:g} for {name}" for name in tests])
    flags = (divmod(i, len(tests)) for i, each in enumerate(findings) if each.flagged)
    return Table(
        "Figures",
        ["Contender", *tests],
        rows,
        f"A flag needs p ≤ {LEVEL} and a figure of at least {thresholds}.",
        strong=frozenset((row, column + 1) for row, column in flags),
    )


def _judge(block: BlockResults, label: str) -> Finding:
    """A test's finding. With failed runs there is none: the rest are not a fair sample."""
    test = TESTS[block.name]
    if np.isfinite(block.errors[block.labels.index(label)]).all():
        return test.judge(block, label)
    causes = [run.cause for task in block.tasks for run in block.runs(label, task) if run.cause]
    sentence = f"Not judged, as {plural(len(causes), 'run')} failed: {causes[0].splitlines()[0]}"
    return Finding(label, test.name, math.nan, test.threshold, math.nan, sentence)


def _cell(finding: Finding) -> Mark:
    if math.isnan(finding.value):
        return Mark("not judged")
    return Mark(f"{'flagged: ' if finding.flagged else ''}{two_figures(finding.value)}")


def _caption(finding: Finding) -> str:
    state = "Flagged" if finding.flagged else "Not flagged"
    figures = f"{two_figures(finding.value)}; threshold {finding.threshold:g}"
    return f"{state} ({figures}). {finding.sentence}"


def _by_contender(findings: Sequence[Finding]) -> dict[str, list[Finding]]:
    groups: dict[str, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(finding.algorithm, []).append(finding)
    return groups


def _sections(findings: Sequence[Finding]) -> list[Section]:
    groups = _by_contender(findings)
    flagged = {label: [each.test for each in own if each.flagged] for label, own in groups.items()}
    details = [f"{label}: {names(tests)}." for label, tests in flagged.items() if tests]
    headline = f"Flagged: {len(details)} of {plural(len(groups), 'contender')}."
    opening: list[Part] = [Answer(headline if details else "Nothing is flagged.", details)]
    opening += [Caution(f"{f.algorithm}, {f.test}. {f.sentence}") for f in findings if not f.draw]
    opening.append(overview(findings))
    for label, own in groups.items():
        pictures = [Picture(f.test, f.draw, _caption(f)) for f in own if f.draw]
        opening.append(Gallery(label, pictures))
    tests = [TESTS[name] for name in dict.fromkeys(each.test for each in findings)]
    method = [f"{test.name.capitalize()}. {test.question} {test.method}" for test in tests]
    return [Section("", opening), Section("The tests", method)]


def _command(contenders: Any, results: Results) -> str:
    race, specs = results.outline.races[0], listed(contenders)
    if not all(isinstance(each, str) for each in specs):
        specs = [each.settings for each in race.contenders]
    tests = ",".join(block.name for block in results.blocks)
    return f"batplug audit {shlex.join(specs)} --tests {tests} --seed {race.seed}"
