"""A ratio of two contenders' errors, with its interval and its test."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from batplug.contracts.types import Array
from batplug.study.analysis.exact import signed_rank_tail
from batplug.study.analysis.statistics import ALPHA, MOST_EXACT_PAIRS, signed_rank
from batplug.study.analysis.wording import ratio_text
from batplug.study.storage.files import Mark

_TIE = 1e-6  # errors whose logarithms are this close differ by rounding alone


@dataclass(frozen=True)
class Contrast:
    """How one contender's errors compare with a rival's, over the problems.

    Attributes:
        ratio: Its error over the rival's on a typical problem, among those where they do not
            tie. It is the estimate of Hodges and Lehmann (1963), on the logarithms.
        low: With `high`, its 95% confidence interval. Too few problems leave it unbounded.
        p: From Wilcoxon's signed-rank test, not corrected.
        sign: 1 if the ranks favour it, −1 if they favour the rival, and otherwise 0.
        wins: The number of problems on which its error is lower; `ties` and `losses` alike.
    """

    ratio: float
    low: float
    high: float
    p: float
    sign: int
    wins: int
    ties: int
    losses: int

    @classmethod
    def of(cls, logs: Array, rival: Array | float = 0.0) -> Contrast:
        """The contrast of two rows of logarithms of errors, with a column for each problem."""
        gaps = np.where(np.abs(logs - rival) < _TIE, 0.0, logs - rival)
        test = signed_rank([gaps, np.zeros_like(gaps)])
        wins, ties, losses = (int(each.sum()) for each in (gaps < 0, gaps == 0, gaps > 0))
        centre = _centre(gaps[gaps != 0])
        ratio, low, high = np.exp(np.where(np.isinf(centre), centre, np.clip(centre, -700, 700)))
        p, sign = float(test.p[0, 1]), int(np.sign(test.effect[0, 1]))
        return cls(float(ratio), float(low), float(high), p, sign, wins, ties, losses)

    @property
    def count(self) -> int:
        """The number of problems."""
        return self.wins + self.ties + self.losses

    @property
    def interval(self) -> Mark:
        """The interval as text, which is empty if it is unbounded or everything ties."""
        if self.ties == self.count or math.isinf(self.high):
            return Mark("")
        return Mark(f"{ratio_text(self.low)} to {ratio_text(self.high)}")

    @property
    def tally(self) -> Mark:
        """The wins, ties and losses as text."""
        return Mark(f"{self.wins}/{self.ties}/{self.losses}")


def _centre(gaps: Array) -> tuple[float, float, float]:
    """The median of the means of all pairs, and the centres that the signed-rank test accepts."""
    count = len(gaps)
    if not count:
        return 0.0, 0.0, 0.0
    means = np.sort(np.add.outer(gaps, gaps)[np.triu_indices(count)]) / 2
    if count <= MOST_EXACT_PAIRS:
        left_out = int((signed_rank_tail(tuple(range(1, count + 1))) <= ALPHA / 2).sum())
    else:
        deviation = math.sqrt(len(means) * (2 * count + 1) / 12)
        left_out = round(stats.norm.ppf(ALPHA / 2, len(means) / 2, deviation))
    low, high = (means[left_out - 1], means[-left_out]) if left_out else (-math.inf, math.inf)
    return float(np.median(means)), float(low), float(high)
