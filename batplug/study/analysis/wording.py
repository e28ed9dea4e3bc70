"""Numbers and lists as a reader wants them."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable, Sequence

from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.errors import InputError
from batplug.study.storage.files import Mark

LONG = 30
"""Text of more characters than this may wrap."""

_MOST_NAMED = 6
_FEWEST_DIGITS, _MOST_DIGITS = 3, 17


class Shown(float):
    """A number with its text. A page shows the text, and a CSV file holds the number."""

    text: str

    def __new__(cls, value: float, text: str = "") -> Shown:
        shown = super().__new__(cls, value)
        shown.text = text
        return shown


def number(value: float, digits: int = _FEWEST_DIGITS) -> str:
    """A result to this many figures, or nothing for NaN."""
    if math.isnan(value):
        return ""
    if value == math.inf:
        return "failed"
    text = f"{value + 0.0:.{digits}g}"  # adding zero takes the sign off −0
    return f"{value:.0f}" if "e+" in text and abs(value) < 1e6 else text


def tell_apart(values: Iterable[float]) -> list[Shown]:
    """The values to three figures, but with more where a neighbour would read the same."""
    given = [float(value) for value in values]
    distinct = sorted({value for value in given if math.isfinite(value)})
    digits = dict.fromkeys(distinct, _FEWEST_DIGITS)
    for pair in itertools.pairwise(distinct):
        for value in pair:
            digits[value] = max(digits[value], _digits_between(*pair))
    return [Shown(value, number(value, digits.get(value, _FEWEST_DIGITS))) for value in given]


def _digits_between(low: float, high: float) -> int:
    """Enough figures to show the gap between two numbers, and not only that they round apart."""
    if high - low >= 0.01 * max(abs(low), abs(high)):
        return _FEWEST_DIGITS
    size, gap = (math.floor(math.log10(each)) for each in (max(abs(low), abs(high)), high - low))
    return min(size - gap + 2, _MOST_DIGITS)


def two_figures(value: float) -> str:
    """A rough figure, such as 3.5, 1,200 or 4.1e+07."""
    return f"{float(f'{value:.2g}'):,g}"


def times(ratio: float) -> str:
    """A ratio of errors in words, such as "typically 3.5 times lower"."""
    if 1 / 1.5 < ratio < 1.5:
        return f"typically {abs(ratio - 1):.0%} {'lower' if ratio < 1 else 'higher'}"
    factor = two_figures(max(ratio, 1 / ratio))
    return f"typically {factor} times {'lower' if ratio < 1 else 'higher'}"


def ratio_text(value: float) -> Mark:
    """A ratio as a table shows it."""
    return Mark(f"{value:.2f}" if 0.1 <= value < 10 else two_figures(value))


def plural(count: int, noun: str) -> str:
    """A count with its noun, such as "1 run" or "2,000 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def brief(labels: Sequence[str]) -> list[str]:
    """The labels, but if any is long, with … for the options that all of one algorithm share."""
    if max(map(len, labels), default=0) <= LONG:
        return list(labels)
    specs = {}
    for label in labels:
        with contextlib.suppress(InputError):  # a label need not be a spec
            specs[label] = parse_spec(label)
    found = {}
    for label, spec in specs.items():
        alike = [each for each in specs.values() if each.name == spec.name]
        found[label] = _differing(spec, alike)
        if law := spec.randomiser:
            laws = [e.randomiser for e in alike if e.randomiser and e.randomiser.name == law.name]
            found[label] += f"+{_differing(law, laws if len(laws) == len(alike) else [law])}"
    return [found.get(label, label) for label in labels]


def _differing(spec: Spec, alike: Sequence[Spec]) -> str:
    """A spec's name and those of its options that tell it from the others."""
    shared = set.intersection(*(set(_options(each)) for each in alike)) if alike[1:] else set()
    shown = [each for each in _options(spec) if each not in shared] + ["…"] * bool(shared)
    return spec.name + f"({', '.join(shown)})" * bool(shown)


def _options(spec: Spec) -> list[str]:
    return [str(Spec("", {name: value}))[1:-1] for name, value in spec.options.items()]


def names(items: Sequence[str], most: int = _MOST_NAMED) -> str:
    """A list as a sentence would have it, cut short if it has more than `most` items."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
