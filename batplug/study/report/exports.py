"""A report's tables and figures as files of their own."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from batplug.contracts.errors import choose
from batplug.study.analysis.tables import Table
from batplug.study.report.iohanalyzer import write_iohanalyzer
from batplug.study.report.markup import latex, markdown
from batplug.study.report.page import Folded, Gallery, Part, Picture
from batplug.study.report.sections import block_parts
from batplug.study.report.style import line, short, styled
from batplug.study.storage.files import file_name, replacing, write_csv
from batplug.study.storage.results import Results

FORMATS = ("csv", "latex", "markdown", "pdf", "ioh")


def export(results: Results, formats: str | Iterable[str] = "all") -> Path:
    """Write these `FORMATS`, or `"all"`, under `export` in the study's folder, and return that."""
    asked = [formats] if isinstance(formats, str) else formats
    wanted = {choose("format", each, [*FORMATS, "all"]) for each in asked}
    wanted = set(FORMATS) if "all" in wanted else wanted
    root = results.folder / "export"
    for place, block in enumerate(results.blocks, 1):
        folder = root / f"{place}-{file_name(block.name)}" if len(results.blocks) > 1 else root
        for part in block_parts(block):
            _export_part(part.table if isinstance(part, Folded) else part, folder, wanted)
        if "ioh" in wanted:
            write_iohanalyzer(block, folder / "iohanalyzer")
    return root


def _export_part(part: Part, folder: Path, wanted: set[str]) -> None:
    if isinstance(part, Table):
        stem = folder / file_name(part.title)
        if "csv" in wanted:
            write_csv(stem.with_suffix(".csv"), part.columns, part.rows)
        for name, suffix, write in (("latex", ".tex", latex), ("markdown", ".md", markdown)):
            if name in wanted:
                with replacing(stem.with_suffix(suffix)) as file:
                    file.write(write(part))
    elif isinstance(part, Picture) and "pdf" in wanted:
        _save(part.draw(), folder / f"{file_name(part.title)}.pdf")
    elif isinstance(part, Gallery) and "pdf" in wanted:
        for picture in part.pictures:
            path = folder / file_name(part.title) / f"{file_name(picture.title)}.pdf"
            _save(picture.draw(), path, part.series)


@styled()
def _save(figure: Figure, path: Path, legend: Sequence[str] = ()) -> None:
    if legend:
        handles = [Line2D([], [], **line(i)) for i in range(len(legend))]
        texts = [f" {short(label)}" for label in legend]  # matplotlib hides one that starts with _
        figure.legend(handles, texts, loc="upper left", bbox_to_anchor=(1, 1), handlelength=3)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, metadata={"CreationDate": None})
