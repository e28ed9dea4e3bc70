"""The chance that a run of one contender beats a run of another on the same problem."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from batplug.contracts.types import Array
from batplug.study.analysis.finals import Finals
from batplug.study.analysis.standings import Standings
from batplug.study.analysis.statistics import ALPHA, group_means
from batplug.study.analysis.table import Table
from batplug.study.analysis.wording import plural

_AGREE = 1e-8  # runs that agree to eight digits have found the same minimum
_TITLE = "Chances of winning"
_MEANING = (
    "The chance that a run of the contender beats a run of the rival on the same problem, with a "
    "tie as half."
)


class Chance(NamedTuple):
    """A chance of winning, from 0 to 1, and its 95% confidence interval."""

    chance: float
    low: float
    high: float


def chances(standings: Standings) -> dict[tuple[str, str], Chance]:
    """The chance for each (contender, rival), in which every family of functions counts once."""
    if not standings.finals:
        return {}
    if len(standings.finals) == 1:
        # A run number's share in the chance, whose variance is that of DeLong et al. (1988).
        wins = _wins(standings.finals[0])
        units = wins + (1 - wins.swapaxes(0, 1)) - wins.mean(axis=2, keepdims=True)
    else:
        by_problem = np.column_stack([_wins(e).mean(axis=2).ravel() for e in standings.finals])
        units = group_means(by_problem, _families(standings))
    found = _estimate(units.reshape(len(standings.labels) ** 2, -1))
    pairs = itertools.product(standings.labels, repeat=2)
    return {pair: each for pair, each in zip(pairs, found, strict=True) if pair[0] != pair[1]}


def chances_over(blocks: Sequence[Standings]) -> dict[tuple[str, str], Chance]:
    """The chance for each (contender, rival) that met in every block, each block counting once."""
    first, *others = by_block = [chances(each) for each in blocks]
    shared = [pair for pair in first if all(pair in each for each in others)]
    units = np.array([[each[pair].chance for each in by_block] for pair in shared])
    return dict(zip(shared, _estimate(units.reshape(-1, len(blocks))), strict=True))


def table(standings: Standings) -> Table:
    """One block's chances: of the reference against each rival, or else of every pair."""
    over = plural(standings.units, standings.unit)
    if len(standings.tasks) > 1 and (count := len(set(_families(standings)))) < standings.units:
        over = f"{count} {'family' if count == 1 else 'families'} of functions"
    note = f"{_MEANING} Low and high are its 95% interval over {over}, each counted once."
    return _table(_TITLE, chances(standings), [standings], note)


def table_over(blocks: Sequence[Standings]) -> Table:
    """The chances over several blocks, which has no rows unless some pair met in them all."""
    note = f"{_MEANING} Low and high are its 95% interval over the blocks, each counted once."
    return _table(f"{_TITLE} over all blocks", chances_over(blocks), blocks, note)


def _table(
    title: str, found: Mapping[tuple[str, str], Chance], blocks: Sequence[Standings], note: str
) -> Table:
    references = {None if e.reference is None else e.labels[e.reference] for e in blocks}
    pairs = [pair for pair in found if references == {pair[0]}]
    pairs = pairs or [
        (a, b) for a, b in itertools.combinations(blocks[0].labels, 2) if (a, b) in found
    ]
    columns = ["Contender", "Rival", "Chance", "Low", "High"]
    rows = [(*pair, *found[pair]) for pair in pairs]
    return Table(title, columns, rows, note, dict.fromkeys(columns, ".1%"), keys=2)


def _families(standings: Standings) -> list[str]:
    return [task.family or task.function for task in standings.tasks]


def _wins(finals: Finals) -> Array:
    """The share of a rival's runs that a run beats, by [contender, rival, run]."""
    violations = finals.violations.ravel()
    sizes = np.where(violations == 0, finals.tied.ravel(), violations)
    order = np.argsort(finals.ranks, axis=None)
    agree = min(_AGREE, finals.task.precision or _AGREE)
    same = np.isclose(sizes[order[1:]], sizes[order[:-1]], rtol=agree, atol=0)
    same &= ~np.diff(violations[order] == 0)
    levels = np.append(0, np.cumsum(~same))[np.argsort(order)].reshape(finals.ranks.shape)
    lost = [
        np.searchsorted(rival, levels, "left") + np.searchsorted(rival, levels, "right")
        for rival in np.sort(levels, axis=1)
    ]
    return 1 - np.stack(lost, axis=1) / (2 * len(levels[0]))


def _estimate(units: Array) -> list[Chance]:
    """Each row's mean, with Student's interval after one win and one loss have been added.

    Those two keep a clean sweep of a few functions from looking certain.
    """
    padded = np.hstack([units, np.tile([0.0, 1.0], (len(units), 1))])
    count = padded.shape[1]
    half = stats.t.ppf(1 - ALPHA / 2, count - 1) * padded.std(axis=1, ddof=1) / math.sqrt(count)
    centre = padded.mean(axis=1)
    found = np.column_stack([units.mean(axis=1), centre - half, centre + half])
    return [Chance(*row) for row in found.clip(0, 1).tolist()]
