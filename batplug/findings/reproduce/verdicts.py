"""Deciding a claim from scores. Nothing here knows which paper made it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from batplug.contracts.types import Array
from batplug.findings.reproduce.protocol import Claim
from batplug.study.analysis import statistics
from batplug.study.analysis.wording import names

Verdict = Literal["holds", "does not hold", "undecided", "not tested"]

MARGIN = 2
"""Two contenders are equal if their typical errors are shown to be within this factor."""


@dataclass(frozen=True)
class Pairing:
    """One contender against one rival.

    Attributes:
        sign: 1 if it beats the rival, −1 if it loses, and 0 if the test cannot say.
        p: Two-sided. Where the contender is behind, Holm's correction has been applied.
        tally: The functions on which it is better, the same and worse.
    """

    contender: str
    rival: str
    sign: int
    p: float
    tally: tuple[int, int, int]


def judge(claim: Claim, scores: Mapping[str, Array]) -> tuple[Verdict, list[Pairing]]:
    """A claim holds if it wins every duel, and does not if it loses any.

    Args:
        claim: What to decide.
        scores: Log errors by [function, run], for the contenders that have been run. A failed run
            is +inf. It says nothing of an algorithm's merit, so it leaves the claim open.
    """
    fought = duels(claim.winners, claim.losers, scores)
    signs = {duel.sign for duel in fought}
    met = {label for duel in fought for label in (duel.contender, duel.rival)}
    if any(np.isposinf(scores[label]).any() for label in met):
        return "undecided", fought
    complete = met == set(claim.contenders)
    if claim.kind == "equal":
        if complete and all(_alike(scores[each.contender], scores[each.rival]) for each in fought):
            return "holds", fought
        refuted = bool(signs - {0})
    else:
        if complete and signs == {1}:
            return "holds", fought
        refuted = -1 in signs
    return "does not hold" if refuted else "undecided" if complete else "not tested", fought


def duels(
    contenders: Sequence[str], rivals: Sequence[str], scores: Mapping[str, Array]
) -> list[Pairing]:
    """Each contender against each rival, where both have scores.

    A claim needs all of its wins, so more rivals make it no likelier to hold by chance, and a win
    is not corrected (Berger 1982). One loss sinks it, so a loss is corrected for all its pairs,
    whether they were run or not.
    """
    pairs = [(one, other) for one in contenders for other in rivals if {one, other} <= set(scores)]
    tests = [_test(scores[one], scores[other]) for one, other in pairs]
    absent = [1.0] * (len(contenders) * len(rivals) - len(pairs))
    corrected = statistics.holm([p for p, _ in tests] + absent).tolist()
    found = []
    for pair, (raw, effect), strict in zip(pairs, tests, corrected, strict=False):
        ours, theirs = (np.median(scores[label], axis=1) for label in pair)
        better, same, worse = (ours < theirs).sum(), (ours == theirs).sum(), (ours > theirs).sum()
        p = raw if effect > 0 else strict
        sign = int(np.sign(effect)) if p <= statistics.ALPHA else 0
        found.append(Pairing(*pair, sign, p, (int(better), int(same), int(worse))))
    return found


def standing(fought: Sequence[Pairing]) -> str:
    """One contender's duels in a sentence."""
    verbs = {1: "beats", 0: "is not shown to differ from", -1: "loses to"}
    rivals = {sign: [duel.rival for duel in fought if duel.sign == sign] for sign in verbs}
    clauses = [f"{verbs[sign]} {names(each)}" for sign, each in rivals.items() if each]
    return f"{fought[0].contender} {', and '.join(clauses)}"


def _test(ours: Array, theirs: Array) -> tuple[float, float]:
    """The p-value, and an effect that is positive if ours are lower.

    Each function counts once, by its median: more runs say no more about other functions. Only a
    claim about a single problem is decided by its runs. A function with no score is left out.
    """
    if len(ours) == 1:
        test = statistics.rank_sum([ours[0], theirs[0]])
    else:
        medians = np.array([np.median(ours, axis=1), np.median(theirs, axis=1)])
        test = statistics.signed_rank(medians[:, ~np.isnan(medians).any(axis=0)])
    return float(test.p[0, 1]), float(test.effect[0, 1])


def _alike(one: Array, other: Array) -> bool:
    """Whether each would beat the other, if the other's errors were `MARGIN` times as large."""
    tests = (_test(a, b + math.log(MARGIN)) for a, b in [(one, other), (other, one)])
    return all(p <= statistics.ALPHA and effect > 0 for p, effect in tests)
