"""A report's tables and figures as files of their own."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from batplug.contracts.errors import InputError, check_count, choose
from batplug.evaluation.checkpoints.files import naming
from batplug.study.analysis.paper import DIGITS
from batplug.study.analysis.results import BlockResults, Results
from batplug.study.analysis.table import Table
from batplug.study.report.fronts import write_fronts
from batplug.study.report.iohanalyzer import write_iohanalyzer
from batplug.study.report.markup import latex, latex_document, markdown
from batplug.study.report.page import Folded, Gallery, Part, Picture
from batplug.study.report.sections import block_parts, overall_parts
from batplug.study.report.style import GREYED, line, short_labels, styled
from batplug.study.storage.files import file_name, replacing, write_csv

FORMATS = ("csv", "latex", "markdown", "pdf", "ioh")


def export(
    results: Results,
    formats: str | Iterable[str] = "all",
    *,
    contenders: str | Iterable[str] | None = None,
    out: str | Path | None = None,
    digits: int = DIGITS,
) -> Path:
    """Write tables, figures and data in a folder named `export`, and return that folder.

    Args:
        results: The study.
        formats: Any of `"csv"`, `"latex"`, `"markdown"`, `"pdf"` and `"ioh"`, or `"all"`.
        contenders: The labels of those to keep. Ranks and tests are then worked out among them.
        out: Where to make the folder, if not in the study's own.
        digits: The significant digits of each mean in the table of means. Designs get 6 or more.
    """
    wanted, digits = _formats(formats), check_count("digits", digits)
    root = (results.folder if out is None else Path(out)) / "export"
    blocks = dict(enumerate(results.blocks, 1))
    if contenders is not None:
        blocks = _limited(results, [contenders] if isinstance(contenders, str) else [*contenders])
    for place, block in blocks.items():
        folder = root / f"{place}-{file_name(block.name)}" if len(results.blocks) > 1 else root
        export_parts(block_parts(block, digits), folder, wanted)
        if "csv" in wanted and block.tasks[0].directions:
            write_fronts(block, folder)
        if "ioh" in wanted:
            write_iohanalyzer(block, folder / "iohanalyzer")
    if len(blocks) > 1 and (overall := overall_parts(list(blocks.values()))):
        export_parts(overall, root, wanted)
    return root


def export_parts(parts: Iterable[Part], folder: Path, formats: str | Iterable[str] = "all") -> None:
    """Write each table and figure among a page's parts as a file named after its title."""
    wanted = _formats(formats)
    tables = {}
    for part in parts:
        if isinstance(part, Table | Folded):
            table = part.table if isinstance(part, Folded) else part
            tables[file_name(table.title)] = table
        elif isinstance(part, Picture) and "pdf" in wanted:
            _save(part.draw(), folder / f"{file_name(part.title)}.pdf")
        elif isinstance(part, Gallery) and "pdf" in wanted:
            for picture in part.pictures:
                home = folder if picture.title == part.title else folder / file_name(part.title)
                _save(picture.draw(), home / f"{file_name(picture.title)}.pdf", part)
    for name, table in tables.items():
        if "csv" in wanted:
            data = table.data or table
            write_csv(folder / f"{name}.csv", data.columns, data.rows)
        if "latex" in wanted:
            _write(folder / f"{name}.tex", latex(table))
        if "markdown" in wanted:
            _write(folder / f"{name}.md", markdown(table))
    if "latex" in wanted:
        _write(folder / "tables.tex", latex_document(tables))


def _formats(formats: str | Iterable[str]) -> set[str]:
    asked = [formats] if isinstance(formats, str) else formats
    wanted = {choose("format", each, [*FORMATS, "all"]) for each in asked}
    return set(FORMATS) if "all" in wanted else wanted


def _limited(results: Results, labels: list[str]) -> dict[int, BlockResults]:
    """Each block that has any of these contenders, without its others, by its place in the plan."""
    if not labels:
        raise InputError("name at least one contender to export")
    known = dict.fromkeys(label for block in results.blocks for label in block.labels)
    chosen = {choose("contender", label, known) for label in labels}
    blocks = {}
    for place, block in enumerate(results.blocks, 1):
        if chosen & set(block.labels):
            blocks[place] = block.only(chosen)
    return blocks


def _write(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text)


@styled()
def _save(figure: Figure, path: Path, gallery: Gallery | None = None) -> None:
    if gallery and gallery.series:
        _add_legend(figure, gallery)
    path.parent.mkdir(parents=True, exist_ok=True)
    with naming(path):
        figure.savefig(path, metadata={"CreationDate": None})


def _add_legend(figure: Figure, gallery: Gallery) -> None:
    """Name the series, and grey those that the page starts with switched off."""
    greyed = {"color": GREYED, "linewidth": 0.6, "linestyle": "-", "marker": ""}
    off = {i for i in gallery.drawn if not gallery.is_on(i)}
    if gallery.featured is None:
        off.clear()  # nothing says that the first matter most, and a file has no switches
    for artist in figure.findobj(lambda artist: artist.get_gid() is not None):
        kind, _, index = str(artist.get_gid()).partition("-")
        if index.isdigit() and int(index) in off:
            artist.set(**greyed if kind == "line" else {"visible": False})
    names = short_labels(gallery.series)
    entries = [(line(i), names[i]) for i in gallery.drawn if i not in off]
    if off:
        entries.append((greyed, f"{len(off)} more"))
    handles = [Line2D([], [], **style) for style, _ in entries]
    texts = [f" {label}" for _, label in entries]  # matplotlib hides one that starts with _
    figure.legend(handles, texts, loc="upper left", bbox_to_anchor=(1, 1), handlelength=3)
