"""From two laws' errors in one algorithm to a verdict. Each problem counts once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from batplug.contracts.types import Array
from batplug.study.analysis.exact import signed_rank_tail
from batplug.study.analysis.statistics import ALPHA, holm, signed_rank

BETTER, WORSE, NO_DIFFERENCE = "better", "worse", "no difference"

_TIE = 1e-6  # errors whose logarithms are this close differ by rounding alone


@dataclass(frozen=True)
class Contrast:
    """How the law's errors compare with its rival's, over the problems.

    Attributes:
        ratio: The law's error over the rival's on a typical problem, among those where they do not
            tie. It is the estimate of Hodges and Lehmann (1963), on the logarithms.
        low: With `high`, its 95% confidence interval.
        p: From Wilcoxon's signed-rank test, not corrected.
        sign: 1 if the ranks favour the law, −1 if they favour the rival, and otherwise 0.
        wins: The number of problems on which the law's error is lower; `ties` and `losses` alike.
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
    def of(cls, law: Array, rival: Array) -> Contrast:
        """The contrast of two rows of logarithms of errors, with a column for each problem."""
        gaps = np.where(np.abs(law - rival) < _TIE, 0.0, law - rival)
        test = signed_rank([gaps, np.zeros_like(gaps)])
        wins, ties, losses = (int(each.sum()) for each in (gaps < 0, gaps == 0, gaps > 0))
        ratio, low, high = np.exp(np.clip(_centre(gaps[gaps != 0]), -math.inf, 700)).tolist()
        p, sign = float(test.p[0, 1]), int(np.sign(test.effect[0, 1]))
        return cls(ratio, low, high, p, sign, wins, ties, losses)


@dataclass(frozen=True, eq=False)
class Finding:
    """What a trial found in one algorithm.

    Attributes:
        verdict: `"better"`, `"worse"` or `"no difference"`, said of the law.
        p: The larger of the two contrasts' p, corrected for the number of algorithms.
        steps: The median steps of the sweep.
        scores: The mean logarithm of the errors, by [law then rival, step, problem].
        best_steps: The place in `steps` at which the law does best, and the rival's.
        best: The contrast with each law at its own best step.
        sweep: The contrast at equal steps, averaged over the sweep.
    """

    algorithm: str
    law: str
    against: str
    verdict: str
    p: float
    steps: tuple[float, ...]
    scores: Array
    best_steps: tuple[int, int]
    best: Contrast
    sweep: Contrast

    @property
    def leaning(self) -> str:
        """Without a verdict, which of the two tests show a difference when each is taken alone."""
        best, sweep = (
            "" if each.p > ALPHA else BETTER if each.sign > 0 else WORSE
            for each in (self.best, self.sweep)
        )
        if self.verdict != NO_DIFFERENCE or not (best or sweep):
            return ""
        if best == sweep:
            return f"{best} before correction"
        if best and sweep:
            return f"{best} at best steps, {sweep} over sweep"
        return f"{best} at best steps only" if best else f"{sweep} over sweep only"

    @property
    def at_an_end(self) -> list[str]:
        """The laws whose best step size is the least or the greatest that was tried."""
        ends = (0, len(self.steps) - 1) if len(self.steps) > 1 else ()
        pairs = zip((self.law, self.against), self.best_steps, strict=True)
        return list(dict.fromkeys(law for law, place in pairs if place in ends))

    @property
    def best_scores(self) -> Array:
        """The scores at each law's best step, by [law then rival, problem]."""
        return self.scores[[0, 1], list(self.best_steps)]


def judge(
    duels: Sequence[tuple[str, str, str, tuple[float, ...]]], scores: Sequence[Array]
) -> list[Finding]:
    """A finding for each (algorithm, law, rival, steps), from its scores as `Finding` has them.

    A verdict needs both contrasts. The sweep alone would credit a heavy tail for making up for too
    small a step, and the best steps alone would credit a law that a coarse sweep happens to suit.
    """
    places = [(_best_step(law), _best_step(rival)) for law, rival in scores]
    best = [Contrast.of(*each[[0, 1], list(at)]) for each, at in zip(scores, places, strict=True)]
    sweep = [Contrast.of(*each.mean(axis=1)) for each in scores]
    raw = [max(a.p, b.p) if a.sign == b.sign else 1.0 for a, b in zip(best, sweep, strict=True)]
    findings = []
    for i, p in enumerate(holm(raw).tolist()):
        verdict = NO_DIFFERENCE if p > ALPHA else BETTER if best[i].sign > 0 else WORSE
        algorithm, law, rival, steps = duels[i]
        findings.append(
            Finding(
                algorithm, law, rival, verdict, p, steps, scores[i], places[i], best[i], sweep[i]
            )
        )
    return findings


def _best_step(scores: Array) -> int:
    """The row with the best mean rank over the problems."""
    return int(stats.rankdata(scores, axis=0).mean(axis=1).argmin())


def _centre(gaps: Array) -> tuple[float, float, float]:
    """The median of the means of all pairs, and the centres that the signed-rank test accepts."""
    count = len(gaps)
    if not count:
        return 0.0, 0.0, 0.0
    means = np.sort(np.add.outer(gaps, gaps)[np.triu_indices(count)]) / 2
    left_out = int((signed_rank_tail(tuple(range(1, count + 1))) <= ALPHA / 2).sum())
    low, high = (means[left_out - 1], means[-left_out]) if left_out else (-math.inf, math.inf)
    return float(np.median(means)), float(low), float(high)
