"""The parts of an algorithm, and which contender has which of them changed."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.errors import InputError
from batplug.study.planning.outline import Race

MAX_PARTS = 40
"""With every pair, this many parts need 862 contenders."""

LAW = "randomiser"


@dataclass(frozen=True)
class Part:
    """One change to one option of an algorithm.

    Attributes:
        name: The option alone if it is a flag, and otherwise `option=value`.
        added: Whether the change brings the part in. Switching a flag off takes it out.
    """

    option: str
    name: str
    added: bool = True

    @classmethod
    def of(cls, option: str, value: Any, before: Any) -> Part:
        """The part that changes an option from `before` to `value`."""
        if isinstance(value, bool) and isinstance(before, bool):
            return cls(option, option, value)
        if option == LAW:
            return cls(option, f"{option}={value}")
        return cls(option, str(Spec("", {option: value}))[1:-1])


Changes = frozenset[Part]


@dataclass(frozen=True)
class Layout:
    """The parts, and the label of the contender for each set of changes that was run."""

    parts: Sequence[Part]
    labels: Mapping[Changes, str]

    @property
    def base(self) -> str:
        """The label of the contender in which nothing is changed."""
        return self.labels[frozenset()]


def others(part: Part, parts: Sequence[Part]) -> Changes:
    """A change to every other option. One that has several values takes the last."""
    return frozenset({e.option: e for e in parts if e.option != part.option}.values())


def pairs(parts: Sequence[Part]) -> list[tuple[Part, Part]]:
    """Every two parts that can be changed together."""
    return [(a, b) for a, b in itertools.combinations(parts, 2) if a.option != b.option]


def combinations(parts: Sequence[Part], *, with_pairs: bool) -> list[Changes]:
    """What an ablation changes: nothing, each part, all but each part, all, and then each pair."""
    rests = [others(part, parts) for part in parts]
    found: list[Changes] = [frozenset(), *(frozenset([part]) for part in parts), *rests]
    found += [rest | {part} for part, rest in zip(parts, rests, strict=True)]
    found += map(frozenset, pairs(parts) if with_pairs else ())
    return list(dict.fromkeys(found))


def grids(race: Race) -> Iterator[Layout]:
    """A layout for each algorithm whose labels show every combination of some options' values.

    The changes are from the reference if that is in the grid, and otherwise from its first point.
    """
    alike: dict[object, dict[str, Spec]] = {}
    for label in (each.label for each in race.contenders):
        with contextlib.suppress(InputError):  # a label need not be a spec
            spec = parse_spec(label)
            kind = spec.name, spec.randomiser is None, *sorted(spec.options)
            alike.setdefault(kind, {})[label] = spec
    for grid in map(_options, alike.values()):
        base = grid.get(race.reference, next(iter(grid.values())))
        changed = {
            label: [Part.of(key, own[key], base[key]) for key in own if own[key] != base[key]]
            for label, own in grid.items()
        }
        found = dict.fromkeys(part for each in changed.values() for part in each)
        parts = sorted(found, key=lambda part: part.option)
        varied = Counter(part.option for part in parts)
        labels = {frozenset(each): label for label, each in changed.items()}
        full = len(labels) == math.prod(1 + count for count in varied.values())
        if full and varied.keys() - {LAW} and len(parts) <= MAX_PARTS and frozenset() in labels:
            yield Layout(parts, labels)


def _options(specs: Mapping[str, Spec]) -> dict[str, dict[str, Any]]:
    """Each spec's options, with its law's own if all have one kind of law, or else the law."""
    found = {label: dict(spec.options) for label, spec in specs.items()}
    laws = {label: spec.randomiser for label, spec in specs.items() if spec.randomiser}
    one_kind = len({(law.name, *sorted(law.options)) for law in laws.values()}) == 1
    for label, law in laws.items():
        own = {f"{LAW}.{key}": value for key, value in law.options.items()}
        found[label] |= own if one_kind else {LAW: law}
    return found
