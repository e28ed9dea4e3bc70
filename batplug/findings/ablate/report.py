"""What an ablation's report says, and in what order."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from batplug.findings.ablate.design import AblationDesign
from batplug.study import BlockResults, Results
from batplug.study.analysis import ablation_answer as answer
from batplug.study.analysis import tables
from batplug.study.analysis.ablation import Ablation
from batplug.study.analysis.statistics import ALPHA
from batplug.study.analysis.verdict import caveats_on_runs
from batplug.study.report.ablation import summary
from batplug.study.report.exports import export_parts
from batplug.study.report.page import Caution, Folded, Section, write_page
from batplug.study.report.sections import conditions, provenance
from batplug.study.storage.files import write_csv

_OPTIONAL = ("interactions", "all-pairs-of-parts", "parts-by-group-of-functions", "failed-runs")


def write_report(
    design: AblationDesign, results: Results, found: Ablation, command: str | None = None
) -> Path:
    """Write `ablation.csv`, `export/` and `report.html` in the folder, and return the last."""
    (block,), folder = results.blocks, results.folder
    verdicts = answer.verdicts(found)
    data = verdicts.data or verdicts
    write_csv(folder / "ablation.csv", data.columns, data.rows)

    headline, *rest = summary(found)
    parts = [headline, *map(Caution, cautions(design, block)), *rest]
    parts += [tables.failures(block)] if block.standings.failures.any() else []
    parts.append(Folded(tables.ranking(block.standings)))
    for name in _OPTIONAL:  # an earlier ablation's tables, which this one may not replace
        for stale in folder.glob(f"export/{name}.*"):
            stale.unlink()
    export_parts(parts, folder / "export")
    sections = [
        Section("", parts),
        Section("The method", list(_method(design, block, found))),
        provenance(results, command),
    ]
    return write_page(folder / "report.html", results.outline.title, sections)


def cautions(design: AblationDesign, block: BlockResults) -> list[str]:
    """What in the contenders or their runs may make the verdicts mislead."""
    idle = [f"{each}." for each in block.race.cautions[:1]]
    return [*design.cautions, *caveats_on_runs(block.standings), *idle]


def _method(design: AblationDesign, block: BlockResults, found: Ablation) -> Iterator[str]:
    yield f"{design.scope} {conditions(block.race)}"
    yield (
        "Each function counts once, by the mean logarithm of its runs' errors."
        if found.unit == "function"
        else "Each run counts once, by the logarithm of its error."
    ) + (
        " Errors below the precision tie. Where the optimum is unknown, errors are measured from "
        "the best run. A run that failed or ended infeasible has ten times the error of the worst "
        "other. A ratio is the estimate of Hodges and Lehmann, and its test is Wilcoxon's "
        "signed-rank test."
    )
    yield (
        "Holm's method corrects p among the parts, among the pairs and among the groups, which "
        "have a half, a quarter and a quarter of the level. If no part does anything, the chance "
        f"of any verdict is thus at most {ALPHA:.0%}. A part that was not shown to matter may "
        "still do so, and its interval says how much."
    )
    yield "The folder named export, beside this page, has each table and figure as a file."
