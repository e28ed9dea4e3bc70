"""A tuning's page."""

from __future__ import annotations

from pathlib import Path

from batplug.findings.tune.outcome import Tuned
from batplug.study.analysis import tables
from batplug.study.analysis.table import Table
from batplug.study.report import pictures
from batplug.study.report.page import Answer, Caution, Folded, Part, Section, write_page
from batplug.study.report.sections import conditions, provenance


def options_table(tuned: Tuned) -> Table:
    """Which options mattered, the most important first."""
    rows = [
        (name, str(tuned.options[name]), each.wins, each.p, each.better)
        for name, each in sorted(tuned.undone.items(), key=lambda pair: -pair[1].wins)
    ]
    note = (
        "Each option in turn goes back to its default, and the others stay tuned. Wins is the "
        "share of held-out pairs of runs that the winner takes from that setting, so 50% means no "
        "effect."
    )
    columns = ["Option", "Winner's value", "Wins", "p", "Matters"]
    return Table("Which options mattered", columns, rows, note, {"Wins": ".0%", "p": ".2g"})


def importance_table(tuned: Tuned) -> Table:
    """Which options decided the race, over their whole ranges."""
    rows = sorted(tuned.importance.items(), key=lambda pair: -pair[1])
    note = (
        "Each option's share in how a setting's rank varies over the ranges, by a model of round 1."
    )
    return Table("Importance", ["Option", "Share"], rows, note, {"Share": ".0%"})


def write_report(tuned: Tuned) -> Path:
    """Write `report.html` in the tuning's folder."""
    headline, *details = tuned.verdict()
    opening: list[Part] = [Answer(headline, details)]
    if not tuned.split:
        opening.append(
            Caution("With fewer than three functions, none is held out. The result is for these.")
        )
    opening += [options_table(tuned)] if tuned.undone else []
    opening += [importance_table(tuned)] if len(tuned.importance) > 1 else []
    rows = [
        (
            i,
            each.began,
            each.steps,
            each.runs,
            len(each.survivors),
            each.survivors[0].contender.label,
        )
        for i, each in enumerate(tuned.rounds, 1)
    ]
    columns = ["Round", "Candidates", "Problems met", "Runs", "Survivors", "Leader"]
    sections = [Section("", [*opening, Table("The race", columns, rows)])]
    for block in tuned.results.blocks:
        standings = block.standings
        parts: list[Part] = [conditions(block.race), tables.ranking(standings)]
        parts += [tables.failures(block)] if standings.failures.any() else []
        parts += [pictures.convergence(block), Folded(tables.medians(standings))]
        sections.append(Section(f"Held out: {block.name}".removesuffix(": "), parts))
    title = tuned.results.outline.title or f"Tuning {tuned.defaults}"
    repeat = provenance(tuned.results)
    sections.append(Section("How to repeat the runs held out", repeat.parts))
    return write_page(tuned.results.folder / "report.html", title, sections)
