"""Iterated racing (López-Ibáñez et al. 2016): candidates meet one problem after another, and
those that fall behind are dropped. The survivors are the parents of the next round."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from batplug.contracts.types import Array
from batplug.findings.tune.candidates import Candidate, Candidates
from batplug.study.analysis.statistics import ALPHA, friedman

FIRST_TEST = 5
"""The steps that a candidate makes before it can be dropped."""

Key = tuple[float, float]
"""A run's violation and its error, which sort the best run first."""

Score = Callable[[Sequence[tuple[int, Sequence[Candidate]]]], list[list[Key]]]
"""Runs some candidates at each of some steps."""


@dataclass(frozen=True)
class Round:
    """How many candidates began a round, its steps and runs, and its survivors, best first."""

    began: int
    steps: int
    runs: int
    survivors: Sequence[Candidate]


class Racing:
    """Spends up to `budget` runs on rounds of racing. `left` counts those that remain."""

    def __init__(self, candidates: Candidates, score: Score, budget: int) -> None:
        self._candidates, self._score, self.left = candidates, score, budget
        self._scores: dict[tuple[Candidate, int], Key] = {}
        self._elites = 2 + int(math.log2(len(candidates.names)))
        self.steps = 0

    def rounds(self) -> list[Round]:
        """Race until the runs or the settings are used up."""
        done: list[Round] = []
        elites, spread = [self._candidates.defaults], 1.0
        # With few runs there are fewer rounds, so that each has more settings than survive it.
        planned = min(self._elites + 1, self.left // ((FIRST_TEST + 3) * (self._elites + 2)))
        for number in itertools.count():
            share = self.left // max(planned - number, 1)
            size = max(share // (FIRST_TEST + 3 + 2 * min(number, 4)), len(elites) + 2)
            count = min(size - len(elites), self.left // FIRST_TEST - len(elites))
            fresh = self._candidates.draw(count, elites if number else (), spread)
            if not fresh:
                break
            done.append(self._race([*elites, *fresh], share))
            elites = list(done[-1].survivors[: self._elites])
            spread *= (1 / len(fresh)) ** (0.5 / len(self._candidates.names))
        return done

    def standings(self) -> dict[Candidate, float]:
        """The first round's mean ranks before any was dropped. Later fields are clustered."""
        field = [each for each, _ in itertools.takewhile(lambda key: key[1] == 0, self._scores)]
        if not field:
            return {}
        keys = [[self._scores[each, step] for each in field] for step in range(FIRST_TEST)]
        places = [np.unique(each, axis=0, return_inverse=True)[1] for each in keys]
        return dict(zip(field, stats.rankdata(places, axis=1).mean(axis=0).tolist(), strict=True))

    def _race(self, alive: list[Candidate], share: int) -> Round:
        """It begins with new steps, and then goes over the old, where the elites run for free."""
        began, before, old = len(alive), self.left, self.steps
        order = itertools.chain(
            range(old, old + FIRST_TEST), range(old), itertools.count(old + FIRST_TEST)
        )
        steps = list(itertools.islice(order, FIRST_TEST))
        while True:
            self._fill(alive, steps)
            keys = [[self._scores[each, step] for each in alive] for step in steps]
            places = [np.unique(each, axis=0, return_inverse=True)[1] for each in keys]
            alive = [alive[i] for i in _survivors(np.column_stack(places))]
            settled = len(alive) == 1 or (len(alive) <= self._elites and len(steps) > old)
            if settled or before - self.left + len(alive) > share:
                return Round(began, len(steps), before - self.left, alive)
            steps.append(next(order))

    def _fill(self, alive: list[Candidate], steps: list[int]) -> None:
        wanted = [(step, [e for e in alive if (e, step) not in self._scores]) for step in steps]
        wanted = [(step, group) for step, group in wanted if group]
        for (step, group), scores in zip(
            wanted, self._score(wanted) if wanted else [], strict=True
        ):
            self._scores |= {(e, step): each for e, each in zip(group, scores, strict=True)}
            self.left -= len(group)
        self.steps = max(self.steps, max(steps) + 1)


def _survivors(scores: Array) -> list[int]:
    """The rows, best first, that Friedman's test and Conover's do not put behind the best."""
    test = friedman(scores)
    order = np.argsort(test.ranks, kind="stable")
    if test.p > ALPHA:
        return order.tolist()
    count, steps = scores.shape
    freedom = (count - 1) * (steps - 1)
    residuals = stats.rankdata(scores, axis=0) - test.ranks[:, None]
    error = math.sqrt(2 * np.square(residuals).sum() / freedom / steps)
    behind = test.ranks - test.ranks.min() > stats.t.ppf(1 - ALPHA / 2, freedom) * error
    return order[~behind[order]].tolist()
