"""`auto` when evaluations are scarce."""

import copy
import itertools

import moocore
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import batplug
from batplug import Choice, Evaluation, Integer, Real
from batplug.search.surrogate import models, observations, process
from batplug_algorithms.auto.moves.surrogate import surrogate_points

BOX = [(-5, 5)] * 5


def bowl(x):
    return np.sum((x - 1) ** 2, axis=-1)


def noisy_error(budget, seed, **arguments):
    rng = np.random.default_rng(seed)
    result = batplug.minimize(
        lambda x: bowl(x) + rng.normal(0, 0.5), BOX, budget=budget, seed=seed, **arguments
    )
    return bowl(result.x)


@pytest.mark.quality
@pytest.mark.parametrize(("budget", "without_the_flag"), [(40, 0.25), (100, 0.14), (200, 0.10)])
def test_declaring_noise_makes_a_short_run_no_worse(budget, without_the_flag, at_least):
    assert at_least(1, 2, lambda seed: noisy_error(budget, seed, noisy=True) < without_the_flag / 2)


def test_a_noisy_run_repeats_a_tenth_of_its_budget_at_most():
    search, rng = batplug.Optimizer(BOX, budget=40, noisy=True, seed=1), np.random.default_rng(1)
    seen = set()
    for _ in range(5):
        plate = search.ask(8)
        search.tell(plate, bowl(plate) + rng.normal(0, 0.5, 8))
        seen.update(map(tuple, plate))
    assert len(seen) >= 36 and search.result().success


def reaction(v):
    """Its greatest yield is 90."""
    peak = {"water": 60, "ethanol": 90, "toluene": 75}[v["solvent"]]
    x = np.array([v["a"] - 0.7, v["b"] - 0.3, v["c"] - 0.55, v["d"] - 0.4])
    return peak * np.exp(-3 * x @ x - 2 * x[0] * x[1])


def campaign(seed, step=None, digits=None):
    variables = dict.fromkeys("abcd", Real(0, 1, step=step))
    variables["solvent"] = Choice(["water", "ethanol", "toluene"])
    search = batplug.Optimizer(variables, maximize=True, budget=40, seed=seed)
    for _ in range(5):
        plate = search.ask(8)
        if digits:
            plate = [v | {name: round(v[name], digits) for name in "abcd"} for v in plate]
        assert len({tuple(v.values()) for v in plate}) == 8
        search.tell(plate, list(map(reaction, plate)))
        assert not search.pending
    return search.result().fun


@pytest.mark.quality
@pytest.mark.parametrize("how", [{}, {"step": 0.01}, {"digits": 2}, {"step": 0.001, "digits": 2}])
def test_five_plates_find_the_peak_with_fine_steps_and_rounded_points_too(how, at_least):
    assert at_least(2, 5, lambda seed: campaign(seed, **how) > 88)


def test_a_point_with_few_decimals_does_not_answer_an_ask_that_is_far_from_it():
    search = batplug.Optimizer([(0, 1)] * 2, "de", seed=1)
    asked = search.ask(4)
    far = asked[np.abs(asked - asked.round()).max(axis=1).argmax()]
    search.tell(far.round(), 1.0)
    assert len(search.pending) == 4


@pytest.mark.quality
@pytest.mark.parametrize("seed", range(3))
def test_a_real_and_an_integer_that_act_apart_are_both_right(seed):
    variables = {"x": Real(-5, 5), "n": Integer(1, 9)}
    result = batplug.minimize(
        lambda v: (v["x"] - 1) ** 2 + 1 / v["n"], variables, budget=40, seed=seed
    )
    assert result.x == {"x": pytest.approx(1, abs=1e-7), "n": 9}


@pytest.mark.quality
def test_a_descent_takes_over_for_the_last_digits(at_least):
    def valley(x):
        return np.sum(np.cosh(x - 1) - 1) + (x[0] - x[1]) ** 2

    assert at_least(
        2, 4, lambda s: batplug.minimize(valley, BOX[:3], budget=60, seed=s).fun < 1e-12
    )


@pytest.mark.quality
def test_a_plate_is_spread_out_even_before_the_first_population_is_complete():
    def waves(x):
        return np.sin(x).sum(axis=-1) + 0.1 * bowl(x)

    search = batplug.Optimizer(BOX * 2, budget=48, seed=1)
    for _ in range(3):
        plate = search.ask(8)
        assert pdist(plate).min() > 0.2
        search.tell(plate, waves(plate))
    assert search._state.loop.driver.search.surrogate.spent == 24


@pytest.mark.quality
@pytest.mark.parametrize("summed", [False, True])
def test_it_finds_a_feasible_region_that_random_points_miss(summed, at_least):
    def succeeds(seed):
        search = batplug.Optimizer(BOX[:4], budget=30, seed=seed)
        while not search.done:
            x = search.ask(1)
            limit = bowl(x) - 1  # a two-thousandth of the box, in which the least sum is 2
            told = {"violations": limit} if summed else {"inequalities": limit}
            search.tell(x, x.sum(), **told)
        return search.result().success and search.result().fun < (6 if summed else 2.05)

    assert at_least(1, 3, succeeds)


@pytest.mark.quality
def test_it_keeps_away_from_where_points_fail(at_least):
    def succeeds(seed):
        result = batplug.minimize(
            lambda x: np.nan if x[0] > 2 else bowl(x), BOX[:3], budget=25, seed=seed
        )
        return result.fun < 0.05 and np.isnan(result.evaluations["value"][7:]).sum() <= 4

    assert at_least(2, 4, succeeds)


@pytest.mark.quality
def test_it_learns_from_all_that_is_known():
    points = np.random.default_rng(1).uniform(-5, 5, (40, 5))
    result = batplug.minimize(bowl, BOX, known=(points, bowl(points)), budget=3, seed=1)
    assert result.fun < 0.01


@pytest.mark.quality
def test_a_short_run_covers_a_front(at_least):
    def zdt1(x):
        g = 1 + 9 * x[1:].mean()
        return Evaluation((x[0], -g * (1 - np.sqrt(x[0] / g))), [0.25 - x[0]])

    def succeeds(seed):
        front = batplug.find_front(
            zdt1, [(0, 1)] * 4, directions=["min", "max"], budget=30, seed=seed
        )
        return moocore.hypervolume(front.fun * [1, -1], ref=1) > 0.9 * 2 / 3 * (1 - 0.25**1.5)

    assert at_least(1, 3, succeeds)


def test_asking_for_a_recommendation_changes_no_later_point():
    search = batplug.Optimizer(BOX[:2], budget=30, noisy=True, seed=1)
    for _ in range(2):
        search.tell(plate := search.ask(5), bowl(plate))
    twin = copy.deepcopy(search)
    assert bowl(search.recommend()) < 1
    for each in (search, twin):
        each.tell([2.0, 3.0], 5.0)
    assert np.array_equal(search.ask(2), twin.ask(2))


def test_the_share_of_the_surrogate_has_no_cliff_and_a_long_run_has_none():
    for dim in (1, 2, 5, 40):
        counts = [surrogate_points(dim, budget) for budget in range(1, 600)]
        assert max(abs(a - b) for a, b in itertools.pairwise(counts)) == 1
        assert counts[24] == 25 and not any(counts[min(100 * dim, 400) - 1 :])
    runs = [
        batplug.minimize(bowl, BOX, algorithm=f"auto(surrogate={flag})", budget=400, seed=1)
        for flag in ("true", "false")
    ]
    assert runs[0].evaluations == runs[1].evaluations


def test_the_cost_of_a_point_is_bounded(monkeypatch):
    sizes, build = [], process.Process.__init__

    def counted(self, kernel, features, *arguments, **keywords):
        sizes.append(len(features))
        build(self, kernel, features, *arguments, **keywords)

    monkeypatch.setattr(process.Process, "__init__", counted)
    monkeypatch.setattr(process.Kernel, "fitted", lambda self, *_: self)
    points = np.random.default_rng(1).uniform(-5, 5, (3000, 2))
    known = points, Evaluation(bowl(points), points[:, :1] - np.linspace(0, 4, 40))
    batplug.Optimizer(BOX[:2], known=known, budget=10, seed=1).ask(1)
    assert max(sizes) == observations.MOST_ROWS == 150
    assert len(sizes) == 3 * (1 + models.MOST_LIMITS)
