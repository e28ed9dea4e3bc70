"""Copies of a noisy objective do not repeat each other's draws."""

import pickle
import random

import numpy as np
import pytest
import scipy.stats

import batplug

CALL = {"bounds": [(0, 1)], "algorithm": "cs", "noisy": True, "budget": 80, "seed": 1}


def copying(function, items):
    """A map that sends its function afresh with each item, as a pool of processes does."""
    return [pickle.loads(pickle.dumps(function))(item) for item in items]


@pytest.mark.parametrize(
    "draw",
    [
        np.random.default_rng(1).random,
        np.random.Generator(np.random.Philox(1)).random,
        np.random.RandomState(1).rand,
        np.random.RandomState(np.random.PCG64(1)).rand,
        random.Random(1).random,
        scipy.stats.uniform().rvs,
    ],
    ids=["default_rng", "Philox", "RandomState", "RandomState of PCG64", "Random", "scipy"],
)
def test_a_generator_that_the_objective_holds(draw):
    first, second = (batplug.minimize(lambda x: draw(), workers=copying, **CALL) for _ in range(2))
    assert len(set(first.evaluations["value"])) == 80
    assert first.fun_stderr > 0
    assert first.evaluations == second.evaluations


def test_generators_in_a_module_give_one_result_with_any_number_of_workers(tmp_path, monkeypatch):
    (tmp_path / "seeded_noise.py").write_text(
        "import random, numpy as np\n"
        "rng = np.random.default_rng(1); np.random.seed(1); random.seed(1)\n"
        "def f(): return rng.random() + np.random.rand() + random.random()\n"
    )
    (tmp_path / "seeded_model.py").write_text(
        "import seeded_noise\ndef f(x): return seeded_noise.f()"
    )
    monkeypatch.syspath_prepend(tmp_path)
    from seeded_model import f

    one, two = (batplug.minimize(f, workers=count, timeout=600, **CALL) for count in (1, 2))
    assert len(set(two.evaluations["value"])) == 80
    assert one.evaluations == two.evaluations


def test_an_objective_that_is_not_noisy_keeps_its_generators_as_they_are():
    def fun(x, rng):
        return pickle.loads(pickle.dumps(rng)).random()

    with pytest.warns(UserWarning, match="set noisy=True"):
        result = batplug.minimize(
            fun, args=(np.random.default_rng(1),), workers=copying, **CALL | {"noisy": False}
        )
    assert set(result.evaluations["value"]) == {np.random.default_rng(1).random()}
