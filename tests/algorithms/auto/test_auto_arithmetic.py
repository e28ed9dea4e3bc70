"""How `auto` shares its budget, and what its moves estimate. Each test names its own settings."""

from types import SimpleNamespace

import numpy as np
import pytest

import batplug
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.pooling import Pooled
from batplug_algorithms.auto.moves.trend import Trend
from batplug_algorithms.auto.sharing import Sharing
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.hop import Look
from batplug_algorithms.strategies.runs import Box
from batplug_algorithms.strategies.settings import Settings


def unit_box(**settings):
    rng, zeros = np.random.default_rng(1), np.zeros(3)
    steps = batplug.Steps(batplug.get_randomiser("cauchy"), rng)
    search = batplug.Search(rng, steps, zeros, np.ones(3), zeros, horizon=10**6, best=zeros)
    box = Box(search, Settings(**settings))
    box.offer(np.full(3, 0.5), 0.0)
    return box


class Endless(Move):
    """It has one run, which never ends, and a fixed share."""

    def __init__(self, findings, share):
        super().__init__(findings)
        self.run, self._share = Look(self.box.uniform(1)), share

    def applies(self):
        return True

    def share(self):
        return self._share

    def begin(self):
        return self.run


def spent(shares, gains=0, **settings):
    """Each move's part of 3,000 evaluations, if the first `gains` of the last move's all gain."""
    box = unit_box(**settings)
    findings = SimpleNamespace(box=box, slack=lambda: 0.0)
    moves = [Endless(findings, share) for share in shares]
    sharing, counts = Sharing(findings, moves), {move.run: 0 for move in moves}
    for _ in range(3000):
        run = sharing.choose()
        sharing.charge(1)
        counts[run] += 1
        if run is moves[-1].run and counts[run] <= gains:
            run.best_value = box.best_value - 1
            box.offer(box.best, run.best_value)
    return list(counts.values())


def test_moves_that_gain_nothing_get_their_shares():
    assert spent([1, 3, 2]) == pytest.approx([500, 1500, 1000], abs=2)


def test_a_move_that_keeps_gaining_has_its_reward_besides_its_share():
    assert spent([2, 1], gains=3000, reward=3) == pytest.approx([1000, 2000], abs=3)


def test_the_reward_for_one_gain_fades():
    # After n evaluations the weight is 1 + 3·exp(−n/150). The integral of 1 − 1/weight is 150·ln 4.
    other, gainer = spent([1, 1], gains=1, reward=3, reward_life=50)
    assert gainer - other == pytest.approx(150 * np.log(4), abs=3)


def test_without_weights_the_trend_is_an_ordinary_regression():
    box = unit_box(trend_weighting=0, trend_points=20)
    points = box.uniform(60)
    heights = ((points - 0.4) ** 2).sum(axis=1)
    values = heights * (1 + 0.5 * box.rng.standard_normal(60))  # the low points scatter least
    trend = Trend(box)
    trend.tell(points, values, None)

    terms = np.column_stack([np.ones(60), points, points**2])
    fitted = terms @ np.linalg.lstsq(terms, values)[0]
    errors = values - fitted
    adjusted = 1 - errors.var(ddof=7) / values.var(ddof=1)
    assert 1 - trend.explained == pytest.approx(1 - adjusted, rel=0.03)
    assert trend.scatter == pytest.approx(np.mean(errors[fitted < np.median(fitted)] ** 2) ** 0.5)


def test_under_noise_the_answer_averages_the_means_after_the_warm_up():
    run = Pooled(unit_box(pooling_warm_up=0.25), SearchDistribution(np.zeros(3), 0.1), 8)
    run._means.extend(np.outer([0.9, 0.3, 0.5, 0.4], np.ones(3)))
    assert run.centre() == pytest.approx([0.4] * 3)
