"""Whether each part of an algorithm helps: alone, among the others, in pairs and by group."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from batplug.contracts.types import Array
from batplug.study.analysis import parts
from batplug.study.analysis.contrast import Contrast
from batplug.study.analysis.parts import Changes, Layout, Part
from batplug.study.analysis.standings import Standings
from batplug.study.analysis.statistics import ALPHA, group_means, holm

HELPS, HARMS, NOT_SHOWN = "helps", "harms", "not shown"
BETTER_TOGETHER, WORSE_TOGETHER = "better together", "worse together"

PARTS_SHARE, PAIRS_SHARE, GROUPS_SHARE = 0.5, 0.25, 0.25
"""How the chance of any false verdict is divided among the three families of tests."""

_MOST_COLUMNS = 1000  # an interval takes the means of all pairs of them

Key = TypeVar("Key")
Weights = Mapping[Changes, int]
"""A comparison, as what to multiply the logarithms of each contender's errors by."""


@dataclass(frozen=True)
class Effect:
    """What one test found.

    Attributes:
        verdict: `"helps"`, `"harms"` or `"not shown"`. Two parts are `"better together"` or
            `"worse together"` in place of the first two.
        p: Corrected for all the tests of the ablation.
        contrast: The `ratio` of the errors with the part and without it, from `low` to `high`.
    """

    verdict: str
    p: float
    contrast: Contrast

    @property
    def sign(self) -> int:
        """1 for a gain, −1 for a loss, and 0 if neither was shown."""
        return 0 if self.verdict == NOT_SHOWN else self.contrast.sign


class Ablation:
    """What the parts of one algorithm are worth. A test whose contenders did not run is left out.

    Attributes:
        layout: The parts and the contenders.
        standings: The ranking of the block that holds those contenders.
    """

    def __init__(self, layout: Layout, standings: Standings) -> None:
        self.layout, self.standings = layout, standings
        places = {label: place for place, label in enumerate(standings.labels) if standings.tasks}
        self.places = {key: places[e] for key, e in layout.labels.items() if e in places}
        self._logs = [each.log_errors for each in standings.finals]

    @property
    def alone(self) -> dict[str, Effect]:
        """Each part's effect when nothing else is changed."""
        return {name: each for (name, alone), each in self._of_parts.items() if alone}

    @property
    def with_others(self) -> dict[str, Effect]:
        """Each part's effect when all the others are changed, if there are others."""
        return {name: each for (name, alone), each in self._of_parts.items() if not alone}

    @functools.cached_property
    def interactions(self) -> dict[tuple[str, str], Effect]:
        """For two parts, the ratio of the first with the second, over its ratio without it."""
        found = {}
        for one, other in parts.pairs(self.layout.parts):
            weights = {
                key: sign * weight
                for rest, sign in _effect(other).items()
                for key, weight in _effect(one, rest).items()
            }
            if self._ran(weights):
                found[one.name, other.name] = self.contrast(weights)
        return _judge(found, PAIRS_SHARE, (BETTER_TOGETHER, WORSE_TOGETHER))

    @functools.cached_property
    def groups(self) -> dict[str, list[int]]:
        """The places of each group's problems, unless they are all in one."""
        found: dict[str, list[int]] = {}
        for place, task in enumerate(self.standings.tasks):
            found.setdefault(task.group or "other", []).append(place)
        return found if len(found) > 1 else {}

    @functools.cached_property
    def by_group(self) -> dict[tuple[str, str], Effect]:
        """For a part and a group of functions, its effect there when changed alone."""
        found = {
            (name, group): _over_runs([gaps[place] for place in places])
            for name, gaps in self.gaps_alone.items()
            for group, places in self.groups.items()
        }
        return _judge(found, GROUPS_SHARE)

    @functools.cached_property
    def gaps_alone(self) -> dict[str, list[Array]]:
        """For each part changed alone, the logarithm of its ratio by problem and run."""
        effects = {part.name: _effect(part) for part in self.layout.parts}
        return {
            name: self._gaps(each, self._logs) for name, each in effects.items() if self._ran(each)
        }

    @property
    def functions_needed(self) -> int:
        """The fewest functions over which a part could get a verdict."""
        return columns_needed(len(self._comparisons), PARTS_SHARE)

    @functools.cached_property
    def unit(self) -> str:
        """What the tests count: `"function"` if there are enough, and otherwise `"run"`."""
        functions = {task.function for task in self.standings.tasks}
        return "function" if len(functions) >= self.functions_needed else "run"

    def contrast(self, weights: Weights) -> Contrast:
        """A comparison over all the problems."""
        if self.unit == "run":
            return _over_runs(self._gaps(weights, self._logs))
        return Contrast.of(*self._gaps(weights, [self._by_function]))

    @functools.cached_property
    def _by_function(self) -> Array:
        """The mean logarithm of the errors, by [contender, function]."""
        by_problem = np.column_stack([each.mean(axis=1) for each in self._logs])
        return group_means(by_problem, [task.function for task in self.standings.tasks])

    @functools.cached_property
    def _comparisons(self) -> dict[tuple[str, bool], Weights]:
        """By the part's name, and whether it is changed alone."""
        found = {
            (part.name, not rest): _effect(part, rest)
            for part in self.layout.parts
            for rest in (frozenset(), parts.others(part, self.layout.parts))
        }
        return {key: weights for key, weights in found.items() if self._ran(weights)}

    @functools.cached_property
    def _of_parts(self) -> dict[tuple[str, bool], Effect]:
        return _judge({key: self.contrast(e) for key, e in self._comparisons.items()}, PARTS_SHARE)

    def _ran(self, weights: Weights) -> bool:
        return all(key in self.places for key in weights)

    def _gaps(self, weights: Weights, tables: list[Array]) -> list[Array]:
        rows, factors = [self.places[key] for key in weights], np.array(list(weights.values()))
        return [factors @ logs[rows] for logs in tables]


def columns_needed(tests: int, share: float) -> int:
    """The fewest functions or runs at which one of a family's tests could give a verdict."""
    return 1 + math.ceil(math.log2(max(tests, 1) / (share * ALPHA)))


def _effect(part: Part, rest: Changes = frozenset()) -> Weights:
    """With the part less without it, when `rest` is changed too."""
    sign = 1 if part.added else -1
    return {rest | {part}: sign, rest: -sign}


def _over_runs(gaps: list[Array]) -> Contrast:
    """A contrast that counts every run, and so holds for these very problems."""
    runs = np.concatenate(gaps)
    if len(runs) > _MOST_COLUMNS:
        runs = np.array([each.mean() for each in np.array_split(runs, _MOST_COLUMNS)])
    return Contrast.of(runs)


def _judge(
    contrasts: Mapping[Key, Contrast], share: float, words: tuple[str, str] = (HELPS, HARMS)
) -> dict[Key, Effect]:
    """Verdicts on one family of tests, by Holm's method within its share of the level."""
    corrected = np.minimum(holm([each.p for each in contrasts.values()]) / share, 1).tolist()
    return {
        key: Effect(NOT_SHOWN if p > ALPHA else words[each.sign < 0], p, each)
        for (key, each), p in zip(contrasts.items(), corrected, strict=True)
    }
