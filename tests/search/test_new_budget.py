"""A running `Optimizer` whose budget is changed."""

import numpy as np
import pytest

import batplug

BOUNDS = [(-5, 5)] * 3


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


def spend(search, fun=bowl):
    asked = []
    while not search.done:
        points = search.ask()
        search.tell(points, fun(points))
        asked += points.tolist()
    return asked


@pytest.mark.parametrize("name", ["fa", "cs", "shade", "auto"])
def test_a_budget_that_is_set_before_the_first_ask_is_as_good_as_given(name):
    search = batplug.Optimizer(BOUNDS, name, budget=50, seed=1)
    search.budget = 200
    assert spend(search) == spend(batplug.Optimizer(BOUNDS, name, budget=200, seed=1))


def test_an_algorithm_without_a_schedule_goes_on_as_in_a_longer_run():
    search = batplug.Optimizer(BOUNDS, "lba", budget=100, seed=1)
    first = spend(search)
    search.budget = 300
    assert first + spend(search) == spend(batplug.Optimizer(BOUNDS, "lba", budget=300, seed=1))


@pytest.mark.parametrize(("budget", "members"), [(1500, 54), (330, 4)])
def test_a_population_that_has_shrunk_is_made_anew_only_for_a_much_longer_run(budget, members):
    search = batplug.Optimizer(BOUNDS, "shade", budget=300, seed=1)
    spend(search)
    before = search.result()
    search.budget = budget
    points = search.ask()
    search.tell(points, bowl(points))
    assert len(search.population) == pytest.approx(members, abs=4)
    spend(search)
    after = search.result()
    assert (after.nfev, after.seed) == (budget, 1)
    assert after.fun <= before.fun


def test_points_that_are_out_still_count():
    search = batplug.Optimizer(BOUNDS, budget=20, seed=1)
    points = search.ask(10)
    search.tell(points[:4], bowl(points[:4]))
    search.budget = 60
    search.tell(points[4:], [9, 9, -1, 9, 9, 9])
    assert len(spend(search)) == 50
    assert search.result().x.tolist() == points[6].tolist()


def test_a_noisy_search_goes_on_searching_and_ends_with_a_new_estimate():
    rng = np.random.default_rng(0)
    search = batplug.Optimizer(BOUNDS, "cs", budget=200, seed=1, noisy=True)
    spend(search, lambda x: bowl(x) + rng.normal(size=len(x)))
    search.budget = 600
    later = spend(search, lambda x: bowl(x) + rng.normal(size=len(x)))
    assert len(np.unique(later, axis=0)) > 300
    assert later[-1] == later[-2] == search.result().x.tolist()


def test_a_lower_budget_ends_the_search_and_a_wrong_one_is_refused():
    search = batplug.Optimizer(BOUNDS, budget=500, seed=1)
    search.budget = 40
    assert len(spend(search)) == 40
    with pytest.raises(batplug.InputError, match="budget"):
        search.budget = 0
    assert search.budget == 40
