"""Tables in LaTeX and Markdown, in which a user's text stays text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping

from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import LONG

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
        "±": r"$\pm$",
        "²": "$^2$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "✓": r"$\checkmark$",
    }
)
_GREEK = {  # pdflatex knows these only as mathematics, and Unicode spells one of them "lamda"
    ord(letter): "$\\{}$".format(case(unicodedata.name(letter).split()[-1].replace("MD", "MBD")))
    for letters, case in (("αβγδεζηθικλμνξπρστυφχψω", str.lower), ("ΓΔΘΛΞΠΣΦΨΩ", str.title))
    for letter in letters
}
_MOST_ROWS = 40  # beyond these, a table may need to break across pages
_NORMAL, _SMALL = 66, 104  # the characters in 12 cm at the normal size, and in 17 cm at a small one


def latex(table: Table) -> str:
    """A `tabular` with booktabs' rules, or a `longtable` if it is long.

    A wide table is set smaller, and split into several if it would still not fit a page.
    """
    height = sum(1 + max(map(len, row)) // (LONG + 1) for row in table.text())  # long text wraps
    kind = "longtable" if height > _MOST_ROWS else "tabular"
    body = "\n\\par\\medskip\\noindent\n".join(
        _tabular(each, kind) for each in table.panels(_SMALL)
    )
    if sum(table.widths()) > _NORMAL:
        body = f"{{\\footnotesize\\setlength{{\\tabcolsep}}{{4pt}}%\n{body}\n}}"
    packages = ["booktabs", *["longtable"] * (kind == "longtable")]
    packages += ["amssymb"] * (r"\checkmark" in body)
    lines = [
        " ".join(f"% {table.title}. {table.note}".split()),
        rf"% Needs \usepackage{{{', '.join(packages)}}}",
        body,
    ]
    return "\n".join(lines) + "\n"


def latex_document(tables: Mapping[str, Table]) -> str:
    """A whole document that shows each table with its note, given the names of their files."""
    lines = [
        r"\documentclass[a4paper]{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage{amssymb, booktabs, longtable}",
        r"\setlength{\parindent}{0pt}",
        r"\setlength{\LTleft}{0pt}",
        r"\raggedright",
        r"\begin{document}",
    ]
    for name, table in tables.items():
        lines.append(rf"\section*{{{_escape_latex(table.title)}}}")
        lines += [rf"{_escape_latex(table.note)}\par\medskip", rf"\input{{{name}}}"]
    return "\n".join([*lines, r"\end{document}"]) + "\n"


def _tabular(table: Table, kind: str) -> str:
    header, *rows = _cells(table, _escape_latex, r"\textbf{%s}")
    wraps = [
        any(len(text) > LONG for text in column)
        for column in zip(header, *table.text(), strict=True)
    ]
    alignment = "".join(
        "r" if numeric else "p{5cm}" if long else "l"
        for numeric, long in zip(table.numeric(), wraps, strict=True)
    )
    body = [rf"{' & '.join(row)} \\" for row in rows]
    if table.footers:
        body.insert(-table.footers, r"\midrule")
    lines = [
        rf"\begin{{{kind}}}{{{alignment}}}",
        r"\toprule",
        rf"{' & '.join(header)} \\",
        r"\midrule\endhead" if kind == "longtable" else r"\midrule",
        *body,
        r"\bottomrule",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines)


def _escape_latex(text: str) -> str:
    text = re.sub(r"(?<![^ \[])-(?=\d)", "−", " ".join(text.split()))  # a minus, not a hyphen
    return text.translate(_LATEX | _GREEK)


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
