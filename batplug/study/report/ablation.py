"""What a report says of an algorithm's parts, for `batplug ablate` and a plan's grid alike."""

from __future__ import annotations

import functools
from dataclasses import replace

from batplug.study.analysis import ablation_answer as answer
from batplug.study.analysis.ablation import Ablation
from batplug.study.analysis.parts import grids
from batplug.study.analysis.results import BlockResults
from batplug.study.analysis.table import Table
from batplug.study.report.page import Answer, Caution, Folded, Part, Picture
from batplug.study.report.ratios import Bar, forest
from batplug.study.report.style import short


def summary(found: Ablation, suffix: str = "") -> list[Part]:
    """The answer, its figure and its tables, whose titles end in `suffix`."""

    def titled(table: Table) -> Table:
        return replace(table, title=table.title + suffix)

    bars = [
        Bar((short(name), way), each.contrast, each.verdict, each.sign)
        for name, way, each in answer.effects(found)
    ]
    draw = functools.partial(forest, bars, "Ratio of the errors")
    note = (
        "The final error with each part over the error without it. Left of the line, the part "
        "lowers the error. Bars are 95% intervals. They are not corrected for the number of tests, "
        "so a bar can miss the line without a verdict."
    )
    parts: list[Part] = [Answer(answer.headline(found), answer.details(found))]
    parts += map(Caution, answer.cautions(found))
    parts.append(Picture(f"Ratios of parts{suffix}", draw, note, lambda: draw(narrow=True)))
    tables = [answer.verdicts(found), answer.interactions(found, shown_only=True)]
    tables += [answer.by_group(found)] if found.groups else []
    parts += [titled(each) for each in (*tables, answer.ticks(found)) if each.rows]
    folded = [answer.interactions(found), answer.by_problem(found)]
    return parts + [Folded(titled(each)) for each in folded if each.rows]


def grid_summaries(block: BlockResults) -> list[Part]:
    """The summary of each grid of options in a block, once some of its parts have run."""
    found = of_grids(block)
    return [
        part
        for number, each in enumerate(found, 1)
        for part in summary(each, f", grid {number}" * (len(found) > 1))
    ]


def of_grids(block: BlockResults) -> list[Ablation]:
    """The ablation of each such grid."""
    found = (Ablation(layout, block.standings) for layout in grids(block.race))
    return [each for each in found if each.alone]
