"""A report as a list of parts, and the one offline HTML file that shows them."""

from __future__ import annotations

import functools
import io
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import LONG
from batplug.study.report.style import leading, line, styled
from batplug.study.storage.files import replacing

_MOST_ROWS = 3000
_MOST_PANELS = 150
_REM_PER_CHARACTER = 0.56  # of a table's digits, in a wide font
_SCREENS = (20, 24, 30, 38, 46, 56, 70)  # widths in rem, of which the last holds the whole page


@dataclass(frozen=True)
class Answer:
    """The finding that a section opens with: a headline, and sentences under it."""

    headline: str
    details: Sequence[str] = ()


@dataclass(frozen=True)
class Caution:
    """Something that the reader must not miss."""

    text: str


@dataclass(frozen=True)
class Code:
    """Text to show as it is."""

    text: str


@dataclass(frozen=True)
class Picture:
    """A figure. It is drawn when wanted, so that a large report holds one at a time.

    `narrow` draws it for a phone, if it would otherwise be too wide to read there.
    """

    title: str
    draw: Callable[[], Figure]
    note: str = ""
    narrow: Callable[[], Figure] | None = None


@dataclass(frozen=True)
class Gallery:
    """Small figures side by side, or one that has a `narrow` form at full width.

    `series` labels their shared lines, and the reader can switch each on and off. That hides
    whatever was drawn with `gid=f"series-{index}"`, and greys a line with `gid=f"line-{index}"`.
    Those in `featured` start on: by default the first five, or all of seven or fewer. Those in
    `absent` have no line here, and are listed only so that the others keep their usual colours.
    """

    title: str
    pictures: Sequence[Picture]
    note: str = ""
    series: Sequence[str] = ()
    featured: Collection[int] | None = None
    absent: Collection[int] = ()

    @property
    def drawn(self) -> list[int]:
        """The series that a legend names."""
        return [index for index in range(len(self.series)) if index not in self.absent]

    def is_on(self, index: int) -> bool:
        """Whether this series starts switched on."""
        if self.featured is None:
            return index in self.drawn[: len(leading(len(self.drawn)))]
        return index in self.featured


@dataclass(frozen=True)
class Folded:
    """A long table, closed until the reader opens it."""

    table: Table


Part: TypeAlias = str | Answer | Caution | Code | Picture | Gallery | Table | Folded


@dataclass(frozen=True)
class Section:
    """A heading, which may be empty, and what stands under it. A `str` is a paragraph."""

    heading: str
    parts: Sequence[Part]


def write_page(path: Path, title: str, sections: Iterable[Section]) -> Path:
    """Write the page. All text is escaped, and the file needs no script and no network."""
    with replacing(path) as file:
        file.writelines(_template().generate(title=title, sections=list(sections)))
    return path


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("batplug.study.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"svg": _svg, "kind": lambda part: type(part).__name__}
    environment.filters |= {"panels": _panels, "screen": _screen}
    environment.globals |= {"swatch": _swatch, "most_rows": _MOST_ROWS, "most_panels": _MOST_PANELS}
    environment.globals |= {"long": LONG, "screens": _SCREENS}
    return environment.get_template("page.html")


def _panels(table: Table) -> list[Table]:
    return table.panels(int((_SCREENS[-1] - 2) / _REM_PER_CHARACTER), wrap_headings=True)


def _screen(table: Table) -> int:
    """The width of screen below which a table's rows become cards, so that no column is hidden."""
    needed = sum(table.widths(wrap_headings=True)) * _REM_PER_CHARACTER + 2
    return next((width for width in _SCREENS if width >= needed), _SCREENS[-1])


@styled()
def _svg(figure: Figure) -> Markup:
    """The figure as an inline element. matplotlib has escaped its text."""
    buffer = io.StringIO()
    figure.savefig(
        buffer, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
    )
    svg = buffer.getvalue()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r'<g id="((?:series|line)-\d+)">', r'<g class="\1">', svg)
    svg = re.sub(r'<g id="[^"]*">', "<g>", svg)  # they would repeat from figure to figure
    svg = re.sub(r"<[^>]+>", lambda tag: _tighten(tag[0]), svg)
    width = re.search(r'width="([\d.]+)pt"', svg)
    return Markup(svg.replace("<svg", f'<svg style="--width: {width[1] if width else 0}pt"', 1))


def _tighten(tag: str) -> str:
    """A tag with less space, its coordinates to a hundredth of a point, and a common font."""
    tag = re.sub(r"'DejaVu Sans',[^;\"]*", "sans-serif", " ".join(tag.split()))
    return re.sub(r"(\.\d\d)\d+", r"\1", tag)


@functools.cache
@styled()
def _swatch(index: int) -> Markup:
    figure = Figure(figsize=(0.34, 0.08))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.plot([0, 0, 0], **line(index, markevery=[1]))
    axes.set_axis_off()
    figure.patch.set_visible(False)
    return _svg(figure)
