"""From two laws' errors in one algorithm to a verdict. Each problem counts once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from scipy import stats

from batplug.contracts.types import Array
from batplug.study.analysis.contrast import Contrast
from batplug.study.analysis.statistics import ALPHA, holm

BETTER, WORSE, NO_DIFFERENCE = "better", "worse", "no difference"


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
