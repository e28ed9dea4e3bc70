"""A paper's tables, and our figure beside each of their cells."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from importlib import resources
from typing import NamedTuple

from batplug.findings.reproduce import papers
from batplug.findings.reproduce.outcome import JoinedBlocks
from batplug.findings.reproduce.protocol import NEGLIGIBLE, Paper
from batplug.study.analysis.statistics import Summary, summarise

FACTOR = 10
MATCHING_SHARE = 2 / 3
"""Our version of an algorithm matches a column if it agrees with this share of the means."""


@dataclass(frozen=True)
class PrintedCell:
    """One printed figure. `quoted` marks those that the paper took from other work."""

    table: str
    dim: int
    function: str
    algorithm: str
    statistic: str
    published: float
    quoted: bool
    ours: float | None = None

    @property
    def ratio(self) -> float | None:
        """Ours over the published figure, where there is such a ratio."""
        if self.ours is None or not self.published:
            return None
        return ratio if math.isfinite(ratio := self.ours / self.published) else None

    @property
    def negligible(self) -> bool | None:
        """Whether both are below 1e-8. They then agree, but may be far apart."""
        return None if self.ours is None else max(abs(self.ours), abs(self.published)) < NEGLIGIBLE

    @property
    def agrees(self) -> bool | None:
        """Whether the two are within a factor of ten, or both negligible."""
        if self.ours is None:
            return None
        return self.negligible or (self.ratio is not None and 1 / FACTOR <= self.ratio <= FACTOR)


class Agreement(NamedTuple):
    """How many published means are close to ours, negligible like ours, and neither."""

    close: int
    negligible: int
    apart: int

    @classmethod
    def of(cls, cells: Iterable[PrintedCell]) -> Agreement:
        """The count among those of these cells that are means, and were run."""
        run = [cell for cell in cells if cell.statistic == "mean" and cell.ours is not None]
        negligible = sum(bool(cell.negligible) for cell in run)
        apart = sum(not cell.agrees for cell in run)
        return cls(len(run) - negligible - apart, negligible, apart)

    @property
    def matches(self) -> bool:
        """Whether enough agree to take our version for the one that the authors ran."""
        return self.close + self.negligible >= MATCHING_SHARE * sum(self)


def published(paper: Paper) -> Iterator[PrintedCell]:
    """The cells of the paper's tables. A blank in its file is a cell that the table lacks."""
    file = resources.files(papers) / f"{paper.name}.csv"
    header, *rows = csv.reader(file.read_text(encoding="utf-8").splitlines())
    for table, dim, function, statistic, *figures in rows:
        for algorithm, figure in zip(header[4:], figures, strict=True):
            if figure:
                quoted = algorithm in paper.quoted.get(table, ())
                yield PrintedCell(
                    table, int(dim), function, algorithm, statistic, float(figure), quoted
                )


def compare(paper: Paper, outcomes: Iterable[JoinedBlocks]) -> list[PrintedCell]:
    """The paper's cells, each with our figure if one of the outcomes has its runs."""
    ours: dict[tuple[str, str, int], Summary] = {}
    for outcome in outcomes:
        for label in outcome.labels:
            for function in outcome.functions:
                runs = [run for run in outcome.runs(label, function) if run.status == "ok"]
                values = [run.error if paper.tabulates_errors else run.best for run in runs]
                ours[label, function, outcome.dim] = summarise(values)
    cells = []
    for cell in published(paper):
        figure = getattr(ours.get((cell.algorithm, cell.function, cell.dim)), cell.statistic, None)
        cells.append(cell if figure is None or math.isnan(figure) else replace(cell, ours=figure))
    return cells
