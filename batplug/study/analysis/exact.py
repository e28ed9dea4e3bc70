"""Exact p-values of the two rank tests, which stay exact when values tie.

scipy's exact distributions assume that there are no ties, and its permutation tests visit every
arrangement. These count the arrangements by their rank totals instead. Tied values share a mean
rank, which is a whole number once it is doubled.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from batplug.contracts.types import Array


def rank_sum_p(ranks: Array) -> float:
    """The two-sided p-value, from the pooled ranks of one sample and then another of equal size."""
    doubled = np.rint(2 * ranks).astype(int)
    first = int(doubled[: len(ranks) // 2].sum())
    lower_tail = _rank_sum_tail(tuple(sorted(doubled.tolist())))
    return min(1.0, 2 * float(lower_tail[min(first, int(doubled.sum()) - first)]))


def signed_rank_p(signed_ranks: Array) -> float:
    """The two-sided p-value, from the ranks of the differences' sizes, each with its sign."""
    doubled = np.rint(2 * signed_ranks).astype(int)
    lesser = min(doubled[doubled > 0].sum(), -doubled[doubled < 0].sum())
    lower_tail = signed_rank_tail(tuple(sorted(np.abs(doubled).tolist())))
    return min(1.0, 2 * float(lower_tail[lesser]))


@functools.lru_cache(maxsize=512)
def _rank_sum_tail(ranks: tuple[int, ...]) -> Array:
    """The chance that a random half of the ranks totals t or less, for t up to the mean."""
    half = len(ranks) // 2
    ways = np.zeros((half + 1, sum(ranks) // 2 + 1))  # by [ranks taken, their total]
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, : max(ways.shape[1] - rank, 0)]
    return np.cumsum(ways[half]) / math.comb(len(ranks), half)


@functools.lru_cache(maxsize=512)
def signed_rank_tail(ranks: tuple[int, ...]) -> Array:
    """The chance that ranks taken by tosses of a coin total t or less, for t up to the mean."""
    ways = np.zeros(sum(ranks) // 2 + 1)
    ways[0] = 1
    for rank in ranks:
        ways[rank:] += ways[: max(len(ways) - rank, 0)]
    return np.cumsum(ways) / 2.0 ** len(ranks)
