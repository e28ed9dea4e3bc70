"""Under noise, an answer that rests on one lucky draw is no success."""

import itertools

import numpy as np
import pytest

import batplug
from batplug import Evaluation

BOX = [(-5, 5)] * 2


@pytest.fixture
def noisy_bowl():
    rng = np.random.default_rng(1)
    return lambda x: ((x - 1) ** 2).sum() + rng.normal()


@pytest.mark.parametrize("stop", [{"callback": lambda r: r.nfev > 50}, {"time_limit": 1e-9}])
def test_a_run_that_ends_before_its_answer_is_evaluated_again_is_no_success(noisy_bowl, stop):
    result = batplug.minimize(noisy_bowl, BOX, noisy=True, seed=1, **stop)
    assert (result.success, "lucky draw" in result.message) == (False, True)
    assert batplug.minimize(noisy_bowl, BOX, noisy=True, seed=1, budget=60).success


@pytest.mark.parametrize(("met_every", "message"), [(4, "broke a constraint"), (1000, "lucky")])
def test_an_answer_that_mostly_breaks_a_noisy_constraint_is_no_success(
    noisy_bowl, met_every, message
):
    calls = itertools.count()

    def fun(x):
        return Evaluation(noisy_bowl(x), [next(calls) % met_every == 0])

    result = batplug.minimize(fun, BOX, noisy=True, seed=1, budget=200)
    assert (result.success, message in result.message) == (False, True)
