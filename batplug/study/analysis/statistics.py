"""Rank tests on arrays with a row per contender. Lower is better, and +inf is the worst."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from batplug.contracts.types import Array
from batplug.study.analysis import exact

ALPHA = 0.05
"""The chance of any false win within one family of tests."""

_MOST_EXACT_RUNS = 30  # sample sizes up to which p comes from the exact distribution
MOST_EXACT_PAIRS = 100
_HUGE = 1e300  # stands in for infinity where values are subtracted


class Summary(NamedTuple):
    """A cell of a paper's table. `std` is the sample deviation, and NaN for a single run."""

    best: float
    worst: float
    mean: float
    median: float
    std: float


@dataclass(frozen=True)
class Pairwise:
    """Two-sided tests between pairs of rows, as square matrices.

    Attributes:
        p: The p-values after Holm's correction for the number of pairs that were tested. Any other
            pair has NaN.
        effect: The rank-biserial correlation, from −1 to 1: positive where the row is better.
        decidable: Whether samples of this size could show a win at all.
    """

    p: Array
    effect: Array
    decidable: bool

    @functools.cached_property
    def sign(self) -> NDArray[np.int_]:
        """1 where the row beats the column, −1 where it loses, and 0 where the test cannot say."""
        return np.where(self.p <= ALPHA, np.sign(self.effect), 0).astype(int)


@dataclass(frozen=True)
class Friedman:
    """Mean ranks, the test that they differ, and the least gap that Nemenyi's test accepts."""

    ranks: Array
    statistic: float
    p: float
    critical_difference: float


def summarise(values: ArrayLike) -> Summary:
    """The summary of one sample. That of an empty one is all NaN."""
    sample = np.asarray(values, dtype=float)
    if not sample.size:
        return Summary(*[math.nan] * 5)
    with np.errstate(all="ignore"):
        scale = np.abs(sample).max() or 1.0  # errors near 1e-200 have squares that underflow
        std = np.std(sample / scale, ddof=1) * scale if sample.size > 1 else math.nan
        figures = sample.min(), sample.max(), sample.mean(), np.median(sample), std
    return Summary(*map(float, figures))


def holm(p: ArrayLike) -> Array:
    """p-values adjusted by the step-down method of Holm (1979)."""
    raw = np.asarray(p, dtype=float)
    order = np.argsort(raw)
    adjusted = np.empty_like(raw)
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1))
    return np.minimum(adjusted, 1.0)


def rank_sum(samples: ArrayLike, reference: int | None = None) -> Pairwise:
    """Wilcoxon's rank-sum test between rows of runs on one problem.

    All pairs are tested, or only those that include the row `reference`.
    """
    rows = _finite(samples)
    runs = rows.shape[1]

    def against(one: Array, others: Array) -> tuple[Array, Array]:
        ranks = stats.rankdata(np.hstack([np.broadcast_to(one, others.shape), others]), axis=1)
        effect = (ranks[:, runs:].sum(axis=1) - ranks[:, :runs].sum(axis=1)) / runs**2
        p, differ = np.ones(len(others)), effect != 0
        if runs <= _MOST_EXACT_RUNS:
            p[differ] = [exact.rank_sum_p(each) for each in ranks[differ]]
        elif differ.any():
            p[differ] = stats.mannwhitneyu(others[differ], one, axis=-1, method="asymptotic").pvalue
        return p, effect

    return _pairwise(rows, against, _least_rank_sum_p(runs), reference)


def signed_rank(scores: ArrayLike, reference: int | None = None) -> Pairwise:
    """Wilcoxon's signed-rank test between rows that are paired by column. Ties are left out.

    All pairs are tested, or only those that include the row `reference`.
    """

    def against(one: Array, others: Array) -> tuple[Array, Array]:
        gains = others - one
        counts = np.count_nonzero(gains, axis=1)
        p, effect = np.ones(len(others)), np.zeros(len(others))
        for count in set(counts.tolist()) - {0}:
            chosen = counts == count
            kept = gains[chosen][gains[chosen] != 0].reshape(-1, count)
            ranks = np.sign(kept) * stats.rankdata(np.abs(kept), axis=1)
            effect[chosen] = ranks.sum(axis=1) / np.abs(ranks).sum(axis=1)
            if count <= MOST_EXACT_PAIRS:
                p[chosen] = [exact.signed_rank_p(each) for each in ranks]
            else:
                p[chosen] = stats.wilcoxon(kept, axis=1, method="asymptotic").pvalue
        return p, effect

    rows = _finite(scores)
    return _pairwise(rows, against, _least_signed_rank_p(rows.shape[1]), reference)


def friedman(scores: ArrayLike, groups: ArrayLike | None = None) -> Friedman:
    """Friedman's test over the columns, and the critical difference as in Demšar (2006).

    Columns with the same name in `groups` are not independent, and count as one: their mean rank.
    """
    ranks = stats.rankdata(_finite(scores), axis=0)
    if groups is not None:
        ranks = group_means(ranks, groups)
    count, columns = ranks.shape
    mean = ranks.mean(axis=1).round(12)  # equal ranks stay equal in any order of summing
    if count == 1:
        return Friedman(mean, 0.0, 1.0, math.inf)
    difference = _nemenyi_q(count) * math.sqrt(count * (count + 1) / (6 * columns))
    if (mean == mean[0]).all():
        return Friedman(mean, 0.0, 1.0, difference)
    if count == 2:  # for two, Friedman's test is the sign test
        wins, losses = (ranks < 1.5).sum(axis=1).tolist()
        p = stats.binomtest(wins, wins + losses).pvalue
        return Friedman(mean, (wins - losses) ** 2 / (wins + losses), float(p), difference)
    # Conover's form, which allows for ties. scipy would rank the groups' means afresh.
    centred = ranks - (count + 1) / 2
    statistic = float((count - 1) * (centred.sum(axis=1) ** 2).sum() / (centred**2).sum())
    return Friedman(mean, statistic, float(stats.chi2.sf(statistic, count - 1)), difference)


def group_means(scores: Array, groups: ArrayLike) -> Array:
    """A column for each distinct name in `groups`: the mean of the columns that have it."""
    names = np.asarray(groups)
    return np.column_stack([scores[:, names == name].mean(axis=1) for name in np.unique(names)])


def runs_needed(contenders: int, reference: int | None = None) -> int:
    """The fewest runs at which `rank_sum` could show a win among this many contenders."""
    tests = _tests(contenders, reference)
    return next(n for n in itertools.count(2) if tests * _least_rank_sum_p(n) <= ALPHA)


def columns_needed(contenders: int, reference: int | None = None) -> int:
    """The fewest columns at which `signed_rank` could."""
    tests = _tests(contenders, reference)
    return next(n for n in itertools.count(2) if tests * _least_signed_rank_p(n) <= ALPHA)


def _tests(contenders: int, reference: int | None) -> int:
    return max(math.comb(contenders, 2) if reference is None else contenders - 1, 1)


def _least_rank_sum_p(runs: int) -> float:
    return 2 / math.comb(2 * runs, runs)


def _least_signed_rank_p(columns: int) -> float:
    return 0.5 ** (columns - 1)


@functools.cache
def _nemenyi_q(count: int) -> float:
    return float(stats.studentized_range.ppf(1 - ALPHA, count, math.inf)) / math.sqrt(2)


def _finite(values: ArrayLike) -> Array:
    return np.clip(np.nan_to_num(np.asarray(values, dtype=float), nan=_HUGE), -_HUGE, _HUGE)


def _pairwise(
    rows: Array,
    against: Callable[[Array, Array], tuple[Array, Array]],
    least_p: float,
    reference: int | None,
) -> Pairwise:
    count = len(rows)
    places = np.arange(count)
    p, effect = np.full((count, count), np.nan), np.zeros((count, count))
    for i in range(count) if reference is None else [reference]:
        others = places > i if reference is None else places != i
        if others.any():
            p[i, others], effect[i, others] = against(rows[i], rows[others])
    tested = ~np.isnan(p)
    p[tested] = holm(p[tested])
    np.fill_diagonal(p, 1.0)
    return Pairwise(np.fmin(p, p.T), effect - effect.T, least_p * _tests(count, reference) <= ALPHA)
