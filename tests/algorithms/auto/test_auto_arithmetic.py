"""How `auto` shares its budget, and what its moves estimate."""

import numpy as np
import pytest

import batplug
from batplug_algorithms.auto import policy
from batplug_algorithms.auto.minima import Minima
from batplug_algorithms.auto.move import Move
from batplug_algorithms.auto.moves.pooling import Pooled
from batplug_algorithms.auto.moves.trend import Trend
from batplug_algorithms.auto.sharing import Sharing
from batplug_algorithms.auto.traits import Traits
from batplug_algorithms.strategies.gaussian import SearchDistribution
from batplug_algorithms.strategies.hop import Look
from batplug_algorithms.strategies.runs import Box


def unit_box():
    rng, zeros = np.random.default_rng(1), np.zeros(3)
    steps = batplug.Steps(batplug.get_randomiser("cauchy"), rng)
    search = batplug.Search(rng, steps, zeros, np.ones(3), zeros, horizon=10**6, best=zeros)
    box = Box(search)
    box.offer(np.full(3, 0.5), 0.0)
    return box


class Endless(Move):
    """It has one run, which never ends."""

    def applies(self, traits):
        return True

    def begin(self, traits):
        self.run = Look(self.box.uniform(1))
        return self.run


def spent(monkeypatch, shares, appeal=1.0, *, gains=False):
    """Each move's part of 3,000 evaluations. The first has this appeal, and may gain once."""
    box, kinds = unit_box(), [type("Kind", (Endless,), {}) for _ in shares]
    monkeypatch.setattr(policy, "shares", lambda *_: dict(zip(kinds, shares, strict=True)))
    moves = [kind(box, Minima(box)) for kind in kinds]
    moves[0].appeal = appeal
    sharing, runs = Sharing(box, Minima(box), Traits(np.zeros(1)), moves, 1), []
    for _ in range(3000):
        runs.append(sharing.choose())
        sharing.charge(1)
        if gains and len(runs) == 1:
            box.offer(box.best, -1.0, runs[0])
    return [runs.count(move.run) for move in moves]


def test_moves_get_their_shares(monkeypatch):
    assert spent(monkeypatch, [1, 3, 2]) == pytest.approx([500, 1500, 1000], abs=2)


def test_a_share_is_multiplied_by_its_moves_appeal(monkeypatch):
    assert spent(monkeypatch, [4, 2], appeal=0.25) == pytest.approx([1000, 2000], abs=2)


def test_the_move_that_finds_the_best_point_is_ahead_for_a_while(monkeypatch):
    # Its first 200·3 evaluations count a fifth each, which leaves it 480 more than the other has.
    assert spent(monkeypatch, [1, 1], gains=True) == pytest.approx([1740, 1260], abs=3)


def test_without_weights_the_trend_is_an_ordinary_regression(monkeypatch):
    monkeypatch.setattr("batplug_algorithms.auto.moves.trend._WEIGHTING", 0)
    box = unit_box()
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
    run = Pooled(unit_box(), SearchDistribution(np.zeros(3), 0.1), 8)
    run._means.extend(np.outer([0.9, 0.8, 0.3, 0.5, 0.4], np.ones(3)))
    assert run.centre() == pytest.approx([0.4] * 3)
