"""A report as a list of parts, and the one offline HTML file that shows them."""

from __future__ import annotations

import functools
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from batplug.study.analysis.tables import Table
from batplug.study.report.style import line, styled
from batplug.study.storage.files import replacing

_MOST_ROWS = 3000
_MOST_PANELS = 150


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
    """A figure. It is drawn when wanted, so that a large report holds one at a time."""

    title: str
    draw: Callable[[], Figure]
    note: str = ""


@dataclass(frozen=True)
class Gallery:
    """Small figures side by side.

    `series` labels their shared lines. The reader can switch each of those on and off, which acts
    on whatever was drawn with `gid=f"series-{index}"`.
    """

    title: str
    pictures: Sequence[Picture]
    note: str = ""
    series: Sequence[str] = ()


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
    environment.globals |= {"swatch": _swatch, "most_rows": _MOST_ROWS, "most_panels": _MOST_PANELS}
    return environment.get_template("page.html")


@styled()
def _svg(figure: Figure) -> Markup:
    """The figure as an inline element. matplotlib has escaped its text."""
    buffer = io.StringIO()
    figure.savefig(
        buffer, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
    )
    svg = buffer.getvalue()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r'<g id="(series-\d+)">', r'<g class="\1">', svg)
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
