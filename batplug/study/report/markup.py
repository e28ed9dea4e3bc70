"""Tables in LaTeX and Markdown, in which a user's text stays text."""

from __future__ import annotations

import re
from collections.abc import Callable

from batplug.study.analysis.tables import Table

_LATEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"{{{char}}}" for char in "[]*"}  # after a row's \\, these would be its arguments
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "−": "$-$",
        "–": "--",
        "×": r"$\times$",
    }
)
_LONG = 40  # rows from which a table may need to break across pages


def latex(table: Table) -> str:
    """A `tabular` with booktabs' rules, or a `longtable` if it is long."""
    kind = "longtable" if len(table.rows) > _LONG else "tabular"
    header, *rows = _cells(table, lambda text: text.translate(_LATEX), r"\textbf{%s}")
    alignment = "".join("r" if numeric else "l" for numeric in table.numeric())
    lines = [
        f"% {table.title}. {table.note}".rstrip(),
        rf"% Needs \usepackage{{booktabs{', longtable' if kind == 'longtable' else ''}}}",
        rf"\begin{{{kind}}}{{{alignment}}}",
        r"\toprule",
        rf"{' & '.join(header)} \\",
        r"\midrule\endhead" if kind == "longtable" else r"\midrule",
        *(rf"{' & '.join(row)} \\" for row in rows),
        r"\bottomrule",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def markdown(table: Table) -> str:
    """A pipe table, with its note below."""
    header, *rows = _cells(table, _escape_markdown, "**%s**")
    rule = ["---:" if numeric else "---" for numeric in table.numeric()]
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
    return "\n".join([*lines, "", _escape_markdown(table.note)]).rstrip() + "\n"


def _escape_markdown(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|]", r"\\\g<0>", text)
    # Not every dialect lets a backslash escape these, but all know entities.
    entities = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "~": "&#126;"}
    return text.translate(str.maketrans(entities))


def _cells(table: Table, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    """The header and then the rows."""
    rows = [list(map(escape, row)) for row in table.text()]
    for i, j in table.strong:
        rows[i][j] = bold % rows[i][j]
    return [list(map(escape, table.columns)), *rows]
