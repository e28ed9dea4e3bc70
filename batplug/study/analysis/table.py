"""A table as data, for the terminal, the report and the exports alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from batplug.study.analysis.wording import LONG, Shown, number
from batplug.study.storage.files import Mark

_GAP = 2  # characters between columns


@dataclass(frozen=True)
class Table:
    """Rows of text and numbers.

    Attributes:
        title: A short heading.
        note: How to read it.
        formats: For a column of floats, a format such as `".2f"`. The default is three figures.
        strong: The (row, column) places to set in bold.
        keys: How many of the first columns say what a row is about. Given that, a wide table can
            be split.
        data: The same for a program to read, if a cell here holds more than one thing.
        footers: How many of the last rows sum up the others.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    formats: dict[str, str] = field(default_factory=dict)
    strong: frozenset[tuple[int, int]] = frozenset()
    keys: int = 0
    data: Table | None = None
    footers: int = 0

    def text(self) -> list[list[str]]:
        """The rows with every number formatted."""
        formats = [self.formats.get(name) for name in self.columns]
        return [list(map(_text, row, formats)) for row in self.rows]

    def numeric(self) -> list[bool]:
        """Whether each column is to be set flush right."""
        return [
            all(isinstance(row[i], Mark) or not isinstance(row[i], str) for row in self.rows)
            for i in range(len(self.columns))
        ]

    def widths(self, *, wrap_headings: bool = False) -> list[int]:
        """The characters that each column takes, with its gap, once long text has wrapped."""
        headings = [
            max(name.split(" "), key=len) if wrap_headings else name for name in self.columns
        ]
        columns = zip(headings, *self.text(), strict=True)
        return [min(max(map(len, column)), LONG) + _GAP for column in columns]

    def panels(self, characters: int, *, wrap_headings: bool = False) -> list[Table]:
        """The table in as few parts as fit this many characters. Each repeats the key columns."""
        if not self.keys:
            return [self]
        widths = self.widths(wrap_headings=wrap_headings)
        room = characters + _GAP - sum(widths[: self.keys])
        groups: list[list[int]] = [[]]
        for column in range(self.keys, len(widths)):
            if groups[-1] and sum(widths[i] for i in [*groups[-1], column]) > room:
                groups.append([])
            groups[-1].append(column)
        return [self._select([*range(self.keys), *group]) for group in groups]

    def _select(self, columns: list[int]) -> Table:
        return replace(
            self,
            columns=[self.columns[j] for j in columns],
            rows=[[row[j] for j in columns] for row in self.rows],
            strong=frozenset((i, columns.index(j)) for i, j in self.strong if j in columns),
        )


def _text(value: Any, spec: str | None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None:
        return ""
    if isinstance(value, Shown):
        return value.text
    if isinstance(value, float):
        return format(value, spec) if spec and np.isfinite(value) else number(value)
    return str(value)
