"""Deciding a claim from the runs. Nothing here knows which paper made it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from batplug.contracts.types import Array
from batplug.findings.reproduce.protocol import Claim
from batplug.study.analysis import statistics
from batplug.study.analysis.standings import ENOUGH_PROBLEMS
from batplug.study.analysis.verdict import names

Verdict = Literal["holds", "does not hold", "undecided"]


@dataclass(frozen=True)
class Duel:
    """One contender against one rival.

    Attributes:
        sign: 1 if it beats the rival, −1 if it loses, and 0 if the test cannot say.
        p: After Holm's correction for the duels of its claim.
        tally: The problems on which its median is better, the same and worse.
    """

    contender: str
    rival: str
    sign: int
    p: float
    tally: tuple[int, int, int]


def scores(errors: Array) -> Array:
    """What the tests count, from positive errors by [problem, run], as a study's ranking does.

    That is each problem's median if there are enough problems, and otherwise each run.
    """
    return np.log(np.median(errors, axis=1) if len(errors) >= ENOUGH_PROBLEMS else errors.ravel())


def duels(
    contenders: Sequence[str], rivals: Sequence[str], errors: Mapping[str, Array]
) -> list[Duel]:
    """Wilcoxon's signed-rank test of each contender against each rival."""
    pairs = [(one, other) for one in contenders for other in rivals]
    tests = [statistics.signed_rank([scores(errors[label]) for label in pair]) for pair in pairs]
    adjusted = statistics.holm([test.p[0, 1] for test in tests]).tolist()
    found = []
    for pair, test, p in zip(pairs, tests, adjusted, strict=True):
        ours, theirs = (np.median(errors[label], axis=1) for label in pair)
        better, worse = int((ours < theirs).sum()), int((ours > theirs).sum())
        sign = int(np.sign(test.effect[0, 1])) if p <= statistics.ALPHA else 0
        found.append(Duel(*pair, sign, p, (better, len(ours) - better - worse, worse)))
    return found


def judge(claim: Claim, errors: Mapping[str, Array]) -> tuple[Verdict, list[Duel]]:
    """A claim holds if it wins every duel, and does not if it loses any.

    A failed run says nothing of an algorithm's merit, so one among its contenders leaves it open.
    """
    fought = duels(claim.winners, claim.losers, errors)
    signs = {duel.sign for duel in fought}
    if not all(np.isfinite(errors[label]).all() for label in [*claim.winners, *claim.losers]):
        return "undecided", fought
    return "does not hold" if -1 in signs else "holds" if signs == {1} else "undecided", fought


def standing(fought: Sequence[Duel]) -> str:
    """One contender's duels in a sentence."""
    verbs = {1: "beats", 0: "is not shown to differ from", -1: "loses to"}
    rivals = {sign: [duel.rival for duel in fought if duel.sign == sign] for sign in verbs}
    clauses = [f"{verbs[sign]} {names(each)}" for sign, each in rivals.items() if each]
    return f"{fought[0].contender} {', and '.join(clauses)}"
