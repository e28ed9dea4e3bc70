"""What an ablation found, in words and in tables, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from batplug.study.analysis.ablation import (
    GROUPS_SHARE,
    HARMS,
    HELPS,
    PAIRS_SHARE,
    PARTS_SHARE,
    Ablation,
    Effect,
    columns_needed,
)
from batplug.study.analysis.contrast import Contrast
from batplug.study.analysis.parts import Changes, Part, combinations
from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import names, plural, ratio_text, times
from batplug.study.storage.files import Mark

ALONE, WITH_OTHERS = "alone", "others changed"

_FIGURES = ("ratio", "ratio_low", "ratio_high", "wins", "ties", "losses")
_HEADINGS = ("Ratio", "95% interval", "W/T/L")
_CORRECTED = "p is corrected for all the tests made, and the interval is not."
_WIDEST_NAMES = 48  # characters, beyond which the table of ticks numbers its parts


def effects(found: Ablation) -> list[tuple[str, str, Effect]]:
    """Each part's name with how it was changed, and the effect."""
    ways = {ALONE: found.alone, WITH_OTHERS: found.with_others}
    return [
        (part.name, way, each[part.name])
        for part in found.layout.parts
        for way, each in ways.items()
        if part.name in each
    ]


def headline(found: Ablation) -> str:
    """The answer in one sentence."""
    base, count = found.layout.base, len(found.layout.parts)
    clauses = [
        f"{_all(chosen)} {word if len(chosen) == 1 else word.removesuffix('s')}"
        for word in (HELPS, HARMS)
        if (chosen := [name for name, each in found.alone.items() if each.verdict == word])
    ]
    if not clauses:
        which = found.layout.parts[0].name if count == 1 else f"none of {count} parts"
        alone = " when changed alone" * any(each.sign for each in found.with_others.values())
        return f"In {base}, {which} was {'not ' * (count == 1)}shown to matter{alone}."
    rest = sum(not each.sign for each in found.alone.values())
    unshown = f" The other {plural(rest, 'part').removeprefix('1 ')}" if rest else ""
    unshown += f" {'was' if rest == 1 else 'were'} not shown to matter alone." * bool(rest)
    return f"In {base}, {', while '.join(clauses)}.{unshown}"


def details(found: Ablation) -> list[str]:
    """A line for each part that matters anywhere, and one for the pairs that interact."""
    ways = {ALONE: "when changed alone", WITH_OTHERS: "with all the others changed"}
    lines = []
    for name in (part.name for part in found.layout.parts):
        sentences = [
            f"{each.verdict} {ways[way]}: the error with it is {times(each.contrast.ratio)}"
            f"{_unless_tied(each.contrast, found.unit)}."
            for its, way, each in effects(found)
            if its == name and each.sign
        ]
        for word in (HELPS, HARMS):
            keys = (key for key, each in found.by_group.items() if each.verdict == word)
            if groups := [group for its, group in keys if its == name]:
                sentences.append(f"{word} in the group{'s' * (len(groups) > 1)} {_all(groups)}.")
        lines += [f"{name} {' It '.join(sentences)}"] if sentences else []
    shown = [f"{a} and {b} are {e.verdict}" for (a, b), e in found.interactions.items() if e.sign]
    if shown:
        lines.append(f"Beyond what each does apart, {names(shown)}.")
    elif found.interactions:
        lines.append("No two parts were shown to interact.")
    return lines


def _unless_tied(contrast: Contrast, unit: str) -> str:
    return f", leaving out a tie in {plural(contrast.ties, unit)}" * bool(contrast.ties)


def cautions(found: Ablation) -> Iterator[str]:
    """Where the study is too small for a verdict, or for one on other problems."""
    if found.unit == "run" and len(found.standings.tasks) > 1:
        yield (
            "The verdicts on parts count runs, and so hold for these problems alone. One that "
            f"reaches beyond them takes at least {found.functions_needed} functions."
        )
    families: list[tuple[str, list[Effect], float, str]] = [
        ("a part", [each for _, _, each in effects(found)], PARTS_SHARE, found.unit),
        ("an interaction", list(found.interactions.values()), PAIRS_SHARE, found.unit),
        ("the smallest group", list(found.by_group.values()), GROUPS_SHARE, "run"),
    ]
    for subject, tests, share, unit in families:
        needed = columns_needed(len(tests), share)
        if tests and (least := min(each.contrast.count for each in tests)) < needed:
            yield (
                f"With {plural(least, unit)}, no outcome could give a verdict on {subject}. That "
                f"takes at least {needed}."
            )


def verdicts(found: Ablation) -> Table:
    """Each part's effects. Its `data` is what `ablation.csv` holds."""
    note = (
        "The ratio is the error with the part over the error without it, so below 1 helps. A flag "
        "is there when it is true, and any other part when its option has the value named. W/T/L "
        f"counts the {found.unit}s on which the part lowers the error, ties and raises it. Ties "
        f"are left out of the ratio. {_CORRECTED}"
    )
    keyed = {(name, way): each for name, way, each in effects(found)}
    return _tests("Parts", ("Part", "Changed"), keyed, note)


def interactions(found: Ablation, *, shown_only: bool = False) -> Table:
    """The pairs, the surest first."""
    note = (
        "The ratio is the error with both parts, over what their separate ratios would predict. "
        "Above 1 they are worse together, as when each does the other's job. Below 1 they are "
        f"better together, as when one needs the other. {_CORRECTED}"
    )
    ordered = sorted(found.interactions.items(), key=lambda item: item[1].contrast.p)
    chosen = {pair: each for pair, each in ordered if each.sign or not shown_only}
    title = "Interactions" if shown_only else "All pairs of parts"
    return _tests(title, ("Part", "Other part"), chosen, note)


def by_group(found: Ablation) -> Table:
    """Each part's ratio on each group of functions."""
    grid = [[found.by_group[name, group] for group in found.groups] for name in found.gaps_alone]
    rows = [(name, *map(_cell, row)) for name, row in zip(found.gaps_alone, grid, strict=True)]
    note = (
        "The ratio when the part is changed alone, the runs won, tied and lost, and the verdict if "
        "there is one. Ties are left out of the ratio. These tests count runs, so a verdict holds "
        "for the group's own functions, and for no others."
    )
    title = "Parts by group of functions"
    return Table(
        *(title, ["Part", *found.groups], rows, note),
        strong=frozenset(
            (i, j) for i, row in enumerate(grid) for j, e in enumerate(row, 1) if e.sign
        ),
        keys=1,
        data=_tests(title, ("Part", "Group"), found.by_group, "").data,
    )


def _cell(effect: Effect) -> Mark:
    verdict = f" {effect.verdict}" if effect.sign else ""
    return Mark(f"{ratio_text(effect.contrast.ratio)} ({effect.contrast.tally}){verdict}")


def by_problem(found: Ablation) -> Table:
    """Each part's ratio on each problem."""
    logs = np.array([[each.mean() for each in gaps] for gaps in found.gaps_alone.values()])
    ratios = np.exp(logs.T.clip(max=700)).tolist()
    rows = [(task.label, *row) for task, row in zip(found.standings.tasks, ratios, strict=True)]
    note = "The ratio of the geometric means of the runs' errors, when the part is changed alone."
    formats = dict.fromkeys(found.gaps_alone, ".2g")
    return Table("Parts by problem", ["Problem", *found.gaps_alone], rows, note, formats, keys=1)


def ticks(found: Ablation) -> Table:
    """The table that papers print: which parts each variant has, and how it fared."""
    parts, labels, standings = found.layout.parts, found.layout.labels, found.standings
    places = found.places
    against = next((key for key in places if places[key] == standings.reference), frozenset())
    wanted = dict.fromkeys([*combinations(parts, with_pairs=False), against])
    ranks, rows, data = standings.ranks, [], []
    for key in (each for each in wanted if each in places):
        has = [(part in key) == part.added for part in parts]
        versus = found.contrast({key: 1, against: -1} if key != against else {key: 0})
        marks = [Mark("✓" * each) for each in has]
        shown = _shown(versus) if key != against else [None] * len(_HEADINGS)
        rows.append((_changed(key, parts), *marks, ranks[places[key]], *shown))
        data.append((labels[key], *has, ranks[places[key]], *_figures(versus)))
    note = (
        "A tick marks each part that the variant has. The ratio is its error over that of "
        f"{labels[against]}, so below 1 is better. W/T/L counts the {found.unit}s won, tied and "
        f"lost, and the ratio leaves out the ties. Mean rank is among all {len(ranks)} contenders."
    )
    headings = [part.name for part in parts]
    columns = ["contender", *(f"with {name}" for name in headings), "mean_rank", *_FIGURES]
    if len("  ".join(headings)) > _WIDEST_NAMES:
        note += f" The parts are {_all([f'({i}) {e}' for i, e in enumerate(headings, 1)])}."
        headings = [str(i) for i in range(1, len(parts) + 1)]
    return Table(
        *("Ticks", ["Changed", *headings, "Mean rank", *_HEADINGS], rows, note),
        formats={"Mean rank": ".2f"},
        keys=1,
        data=Table("Ticks", columns, data),
    )


def _changed(changes: Changes, parts: Sequence[Part]) -> str:
    """A variant's name in the table of ticks."""
    options = {part.option for part in parts}
    if len(changes) > 1 and len(options) == len(parts):
        kept = [part.name for part in parts if part not in changes]
        if len(kept) < min(len(changes), 2):
            return " but ".join(["all", *kept])
    return ", ".join(part.name for part in parts if part in changes) or "nothing"


def _tests(
    title: str, keys: tuple[str, str], found: Mapping[tuple[str, str], Effect], note: str
) -> Table:
    rows = [(*key, e.verdict, *_shown(e.contrast), e.p) for key, e in found.items()]
    data = [(*key, e.verdict, e.p, *_figures(e.contrast)) for key, e in found.items()]
    columns = [*(each.lower().replace(" ", "_") for each in keys), "verdict", "p", *_FIGURES]
    return Table(
        *(title, [*keys, "Verdict", *_HEADINGS, "p"], rows, note, {"p": ".2g"}),
        strong=frozenset((i, 2) for i, each in enumerate(found.values()) if each.sign),
        keys=2,
        data=Table(title, columns, data),
    )


def _shown(contrast: Contrast) -> Sequence[Any]:
    return ratio_text(contrast.ratio), contrast.interval, contrast.tally


def _figures(contrast: Contrast) -> tuple[float, ...]:
    return (
        contrast.ratio,
        contrast.low,
        contrast.high,
        contrast.wins,
        contrast.ties,
        contrast.losses,
    )


def _all(items: Sequence[str]) -> str:
    return names(items, most=len(items))
