"""How every figure looks: no line is told from another by colour alone."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from batplug.study.analysis.wording import brief

INK, MUTED, FAINT = "#1c2330", "#5b6472", "#e3e6eb"
GREYED = "#c3c8d1"

# The palette of Okabe and Ito, less its yellow. The lengths share no factor, so pairs repeat late.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ((), (5, 1.5), (1, 1.2), (5, 1.5, 1, 1.5), (2.5, 2.5))
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")

_LONGEST_LABEL = 44
_CONTEXT = 12  # characters that are kept of a start or an end that all labels share
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # a label's dollars are dollars
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": FAINT,
    "legend.frameon": False,
    "savefig.bbox": "tight",
    "svg.fonttype": "none",
    "svg.hashsalt": "batplug",
    "pdf.fonttype": 42,
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Our settings in place of the user's. Draw and save figures inside it. Also a decorator."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has more fonts
        yield


def canvas(inches: float, height: float) -> tuple[Figure, Axes]:
    """A figure whose axes have this size in inches. Labels add to it when it is saved."""
    figure = Figure(figsize=(inches, height))
    return figure, figure.add_axes((0, 0, 1, 1))


def line(index: int, **changes: Any) -> dict[str, Any]:
    """The keywords with which to plot the series of this number."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "dashes": DASHES[index % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
        "markevery": (0.04 * (index % 5), 0.22),
        "markersize": 4,
        "linewidth": 1.5,
        **changes,
    }


def leading(count: int) -> range:
    """The series that a figure brings out, if they are in order of rank. The rest are grey."""
    return range(count if count <= len(COLOURS) else 5)


def short(label: str, most: int = _LONGEST_LABEL) -> str:
    """A label that fits in a figure. The middle goes, since labels differ at either end."""
    half = most // 2
    return label if len(label) <= most else f"{label[: half - 1]}…{label[-half:]}"


def short_labels(labels: Sequence[str]) -> list[str]:
    """Labels for one figure, without what they share, and never cut where they differ."""
    whole = brief(labels)
    if max(map(len, whole), default=0) <= _LONGEST_LABEL or not whole[1:]:
        return list(map(short, whole))
    head, tail = (_shared(each) - _CONTEXT for each in (whole, [e[::-1] for e in whole]))
    head, tail = (count * (count > _CONTEXT) for count in (head, tail))
    trimmed = ["…" * bool(head) + e[head : len(e) - tail] + "…" * bool(tail) for e in whole]
    return [short(each, 2 * _LONGEST_LABEL) for each in trimmed]


def _shared(texts: Sequence[str]) -> int:
    """The number of characters with which they all begin."""
    return [*(len(set(each)) > 1 for each in zip(*texts, strict=False)), True].index(True)


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis as 100 or 1e-8, since mathematical text is switched off."""

    def text(value: float, _: object) -> str:
        power = math.log10(value) if value > 0 else 0
        return f"1e{round(power)}" if abs(power) > 3.5 else f"{value:g}"

    axis.set_major_formatter(FuncFormatter(text))
    axis.set_minor_locator(NullLocator())
