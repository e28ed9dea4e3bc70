"""`auto` under the ways in which callers ask and tell."""

import pickle
from dataclasses import dataclass, field

import numpy as np
import pytest

import batplug

BOX = [(-5, 5)] * 4
MIXING = np.array([[3, 1, 0, 1], [1, -2, 1, 0], [0, 1, 1, 1], [5, 0, -1, 2]])


def valley(x):
    return (((x - 1.3) @ MIXING) ** 2).sum(axis=-1)


def ripples(x):
    z = (x - 1.3) @ MIXING / 3
    return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=-1)


@pytest.mark.quality
@pytest.mark.parametrize("workers", [3, 16])
def test_workers_that_finish_in_any_order(workers):
    search, rng = batplug.Optimizer(BOX, budget=2000, seed=1), np.random.default_rng(0)
    running = list(search.ask(workers))
    while not search.done:
        point = running.pop(rng.integers(workers))
        search.tell(point, valley(point))
        running += list(search.ask(1))
    assert search.result().fun < 1e-8


@pytest.mark.quality
def test_batches_of_the_callers_size():
    search = batplug.Optimizer(BOX, budget=4000, seed=1)
    while not search.done:
        points = search.ask(100)
        search.tell(points, valley(points))
    assert search.result().fun < 1e-8


@pytest.mark.quality
def test_a_third_of_the_values_never_come():
    search, rng = batplug.Optimizer(BOX, budget=4000, seed=1), np.random.default_rng(0)
    while not search.done:
        points = search.ask_batch()
        points = points[rng.random(len(points)) > 1 / 3]
        search.tell(points, valley(points))
    assert search.result().fun < 1e-8


@pytest.mark.quality
def test_a_host_that_repairs_points():
    search = batplug.Optimizer(BOX, budget=3000, seed=1)
    while not search.done:
        asked = search.ask()
        points = asked.round(1)
        search.tell(points, valley(points), asked=asked)
    assert search.result().x == pytest.approx([1.3] * 4)


@pytest.mark.quality
def test_a_suggested_point_is_searched_from():
    def pit(x):
        return np.minimum(valley(x), 1e-3)

    search = batplug.Optimizer(BOX, budget=2000, seed=1)
    while not search.done:
        points = search.ask()
        if 200 < search.nfev < 230:
            points = np.vstack([points, [1.301] * 4])
        search.tell(points, pit(points))
    assert search.result().fun < 1e-12


@pytest.mark.quality
def test_the_search_goes_on_past_its_horizon():
    result = batplug.minimize(
        ripples, BOX, options={"horizon": 50}, budget=8000, seed=1, batch=True
    )
    assert result.fun < 1.5


@pytest.mark.quality
@pytest.mark.parametrize("pop_size", [1, 2, 300])
def test_any_population(pop_size):
    result = batplug.minimize(valley, BOX, options={"pop_size": pop_size}, seed=1, batch=True)
    assert result.fun < 1e-8


def test_a_pickle_between_any_two_batches_changes_nothing():
    plain, pickled = (batplug.Optimizer(BOX, budget=3000, seed=2) for _ in range(2))
    while not plain.done:
        points = plain.ask()
        np.testing.assert_array_equal(pickled.ask(), points)
        plain.tell(points, ripples(points))
        pickled.tell(points, ripples(points))
        pickled = pickle.loads(pickle.dumps(pickled))


def test_state_stays_bounded_while_nothing_is_told():
    search = batplug.Optimizer(BOX, seed=1)
    points = search.ask()
    search.tell(points, valley(points))
    sizes = []
    for _ in range(2):
        for _ in range(1200):
            search.ask_batch()
        sizes.append(len(pickle.dumps(search)))
    assert sizes[1] < 1.1 * sizes[0]


@pytest.mark.quality
@pytest.mark.parametrize("fun", [valley, ripples])
def test_most_points_come_in_batches_of_several(fun):
    search, sizes = batplug.Optimizer(BOX, seed=1), []
    while not search.done:
        points = search.ask()
        search.tell(points, fun(points))
        sizes.append(len(points))
    assert sum(size for size in sizes if size >= 4) > 0.6 * search.nfev


@pytest.mark.parametrize("jumps", [True, False])
def test_the_randomiser_draws_the_jumps_and_nothing_else(spy, jumps):
    seen = []
    for law in ("cauchy", "gaussian"):
        fun = spy(valley)
        batplug.minimize(fun, BOX, randomiser=law, options={"jumps": jumps}, budget=1500, seed=1)
        seen.append(fun.points)
    assert np.array_equal(*seen) != jumps


@dataclass
class Listener(batplug.Randomiser):
    name = "listener"
    payoffs: list = field(default_factory=list, init=False)

    def draw(self, rng, shape):
        return rng.standard_normal(shape)

    def feedback(self, payoff):
        self.payoffs.extend(payoff)


@pytest.mark.quality
def test_a_learning_randomiser_hears_what_its_jumps_gained(at_least):
    call = {"options": {"trend": False, "differences": False, "strategy": False}, "batch": True}

    def hears_a_gain(seed):  # in some runs no hop gains
        run = batplug.minimize(ripples, BOX, randomiser=Listener(), seed=seed, **call)
        assert np.nanmin(run.randomiser.payoffs) == 0
        return np.nanmax(run.randomiser.payoffs) > 0

    assert at_least(1, 12, hears_a_gain)
