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

ALPHA = 0.05
"""The chance of any false win within one family of tests."""

_MOST_EXACT = 30  # sample sizes up to which p comes from the exact distribution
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
    """Two-sided tests between all pairs of rows, as square matrices.

    Attributes:
        p: The p-values after Holm's correction for the number of pairs.
        effect: The rank-biserial correlation, from −1 to 1: positive where the row is better.
        decidable: Whether samples of this size could show a win at all.
    """

    p: Array
    effect: Array
    decidable: bool

    @property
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


def rank_sum(samples: ArrayLike) -> Pairwise:
    """Wilcoxon's rank-sum test between rows of runs on one problem."""
    rows = _finite(samples)
    runs = rows.shape[1]
    least = 2 / math.comb(2 * runs, runs)

    def against(one: Array, others: Array) -> tuple[Array, Array]:
        pooled = np.sort(np.hstack([np.broadcast_to(one, others.shape), others]))
        exact = (np.diff(pooled) != 0).all(axis=1) & (runs <= _MOST_EXACT)
        varied = pooled[:, 0] != pooled[:, -1]
        p, effect = np.ones(len(others)), np.zeros(len(others))
        for method, chosen in (("exact", exact), ("asymptotic", varied & ~exact)):
            if chosen.any():
                test = stats.mannwhitneyu(others[chosen], one[None], axis=1, method=method)
                p[chosen], effect[chosen] = test.pvalue, 2 * test.statistic / runs**2 - 1
        # With many ties the normal approximation can claim more than any outcome could show.
        return np.maximum(p, least), effect

    return _pairwise(rows, against, least)


def signed_rank(scores: ArrayLike) -> Pairwise:
    """Wilcoxon's signed-rank test between rows that are paired by column. Ties are left out."""

    def against(one: Array, others: Array) -> tuple[Array, Array]:
        gains = others - one
        counts = np.count_nonzero(gains, axis=1)
        p, effect = np.ones(len(others)), np.zeros(len(others))
        for count in set(counts.tolist()) - {0}:
            chosen = counts == count
            kept = gains[chosen][gains[chosen] != 0].reshape(-1, count)
            method = "exact" if count <= _MOST_EXACT else "asymptotic"
            p[chosen] = stats.wilcoxon(kept, axis=1, method=method).pvalue
            ranks = stats.rankdata(np.abs(kept), axis=1)
            effect[chosen] = (np.sign(kept) * ranks).sum(axis=1) / ranks.sum(axis=1)
        return p, effect

    rows = _finite(scores)
    return _pairwise(rows, against, 0.5 ** (rows.shape[1] - 1))


def friedman(scores: ArrayLike) -> Friedman:
    """Friedman's test over the columns, and the critical difference as in Demšar (2006)."""
    ranks = stats.rankdata(_finite(scores), axis=0)
    count, columns = ranks.shape
    mean = ranks.mean(axis=1)
    if count == 1:
        return Friedman(mean, 0.0, 1.0, math.inf)
    difference = _nemenyi_q(count) * math.sqrt(count * (count + 1) / (6 * columns))
    if (mean == mean[0]).all():
        return Friedman(mean, 0.0, 1.0, difference)
    if count == 2:  # scipy wants three rows; for two, Friedman's test is the sign test
        wins, losses = (ranks == 1).sum(axis=1).tolist()
        p = stats.binomtest(wins, wins + losses).pvalue
        return Friedman(mean, (wins - losses) ** 2 / (wins + losses), float(p), difference)
    test = stats.friedmanchisquare(*ranks)
    return Friedman(mean, float(test.statistic), float(test.pvalue), difference)


def runs_needed(contenders: int) -> int:
    """The fewest runs at which `rank_sum` could show a win among this many contenders."""
    pairs = max(math.comb(contenders, 2), 1)
    return next(n for n in itertools.count(2) if pairs * 2 / math.comb(2 * n, n) <= ALPHA)


@functools.cache
def _nemenyi_q(count: int) -> float:
    return float(stats.studentized_range.ppf(1 - ALPHA, count, math.inf)) / math.sqrt(2)


def _finite(values: ArrayLike) -> Array:
    return np.clip(np.nan_to_num(np.asarray(values, dtype=float), nan=_HUGE), -_HUGE, _HUGE)


def _pairwise(
    rows: Array, against: Callable[[Array, Array], tuple[Array, Array]], least_p: float
) -> Pairwise:
    count = len(rows)
    raw, effect = np.ones((count, count)), np.zeros((count, count))
    for i in range(count - 1):
        raw[i, i + 1 :], effect[i, i + 1 :] = against(rows[i], rows[i + 1 :])
    upper = np.triu_indices(count, 1)
    p = np.ones((count, count))
    p[upper] = p.T[upper] = holm(raw[upper])
    return Pairwise(p, effect - effect.T, least_p * len(upper[0]) <= ALPHA)
