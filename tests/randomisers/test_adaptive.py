import numpy as np
import pytest
from scipy import stats

import batplug


def test_weight_goes_to_the_member_that_pays_and_follows_a_change():
    law = batplug.get_randomiser("adaptive(of=[gaussian(loc=100), gaussian(loc=-100)], floor=0.2)")
    rng = np.random.default_rng(0)
    for sign, expected in [(1, [0.9, 0.1]), (-1, [0.1, 0.9])]:
        for _ in range(100):
            law.feedback((sign * law.draw(rng, (30, 2))[:, 0] > 0).astype(float))
        assert law.weights == pytest.approx(expected, abs=0.02)
    assert (law.draw(rng, (5000, 1)) > 0).mean() == pytest.approx(0.1, abs=0.03)


def test_a_weight_follows_the_square_of_the_reward_for_each_try():
    law = batplug.get_randomiser("adaptive(of=[gaussian(loc=100), gaussian(loc=-100)], floor=0.2)")
    steps, payoff = law.draw(np.random.default_rng(0), (30, 1))[:, 0], np.full(30, np.nan)
    payoff[np.flatnonzero(steps > 0)[:1]] = 5
    payoff[np.flatnonzero(steps < 0)[:3]] = 5, 0, 0
    law.feedback(payoff)  # equal rewards over 1 + 1 and 3 + 1 tries have squares as 4 to 1
    assert law.weights == pytest.approx([0.1 + 0.8 * 4 / 5, 0.1 + 0.8 / 5])


@pytest.mark.quality
@pytest.mark.parametrize("host", ["cs", "rba"])
def test_a_run_shows_its_weights_and_drops_a_useless_member(host):
    law = type(batplug.get_randomiser("adaptive"))(of=["gaussian(scale=1e-9)", stats.norm(0, 30)])
    fun, bounds = (lambda x: ((x - 1) ** 2).sum()), [(-5, 5)] * 10
    result = batplug.minimize(fun, bounds, algorithm=host, randomiser=law, budget=1500, seed=1)
    history = result.randomiser.history
    assert history[0].tolist() == [0.5, 0.5]
    assert history.sum(axis=1) == pytest.approx(1)
    assert np.median(history[: len(history) // 2, 1]) > 0.85  # later, only short steps may gain
    assert len(law.history) == 1  # the run had its own copy


def test_history_stays_bounded():
    law, rng = batplug.get_randomiser("adaptive(of=[uniform])"), np.random.default_rng(0)
    for _ in range(2000):
        law.draw(rng, (2, 1))
        law.feedback(np.ones(2))
    assert 200 < len(law.history) == len(law.history_draws) <= 512
    assert law.history_draws[-1] > 1990
