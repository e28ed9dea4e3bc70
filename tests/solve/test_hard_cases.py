"""Inputs that have broken comparable libraries, each over every registered algorithm."""

import pickle
import random
import re

import numpy as np
import pytest

import batplug
from batplug import InputError

BOX = [(-1.0, 1.0)] * 3


def bowl(x):
    return ((x - 0.3) ** 2).sum(axis=-1)


@pytest.fixture
def run(algorithm):
    def run(fun=bowl, bounds=BOX, **arguments):
        arguments = {"algorithm": algorithm, "budget": 300, "seed": 1} | arguments
        return batplug.minimize(fun, bounds, **arguments)

    return run


@pytest.mark.parametrize("batch", [False, True])
def test_the_budget_is_met_exactly(run, spy, batch):
    for budget in (1, 5, 100):
        fun = spy()
        result = run(fun, budget=budget, options={"pop_size": 30}, batch=batch)
        assert len(fun.seen) == result.nfev == budget


@pytest.mark.parametrize("boundary", ["clip", "reflect", "resample"])
def test_the_heaviest_tails_stay_in_the_box(run, spy, boundary):
    fun = spy()
    with np.errstate(all="raise"):
        run(fun, [(1, 2)] * 4, randomiser="pareto(a=0.001)", options={"boundary": boundary})
    assert ((fun.points >= 1) & (fun.points <= 2)).all()


def test_fixed_variables_are_kept_exactly(run, spy):
    fun = spy()
    run(fun, [(0, 1), (3, 3)])
    assert (fun.points[:, 1] == 3).all()
    assert len(set(fun.points[:, 0])) > 10
    result = run(bowl, [(0.1, 0.1), (3, 3)])
    assert (result.x.tolist(), result.fun) == ([0.1, 3], bowl(np.array([0.1, 3])))


@pytest.mark.quality
def test_one_variable_in_a_narrow_box(run, algorithm):
    if algorithm == "gwo":
        pytest.xfail("as published, its steps are as long as the way to the origin")
    result = run(lambda x: (x[0] - 10.03) ** 2, [(9.9, 10.1)], budget=1000)
    assert result.x == pytest.approx([10.03], abs=0.003)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_tiny_population_runs_or_names_the_least(run, size):
    try:
        result = run(options={"pop_size": size}, budget=60)
    except InputError as error:
        least = int(re.search(r"pop_size must be at least (\d+)", str(error))[1])
        result = run(options={"pop_size": least}, budget=60)
    assert result.nfev == 60


def test_nan_ranks_last(run):
    result = run(lambda x: np.nan if x[0] > 0 else bowl(x))
    assert result.success
    assert result.x[0] <= 0
    assert result.fun == bowl(result.x)
    assert run(lambda x: np.nan if x[0] > -0.5 else np.inf).fun == np.inf


def test_always_nan_is_a_failure(run):
    result = run(lambda x: np.nan)
    assert not result.success
    assert "NaN" in result.message


@pytest.mark.parametrize("batch", [False, True])
def test_infinity_raises_no_floating_point_error(run, batch):
    with np.errstate(all="raise"):
        result = run(lambda x: np.where(x[..., 0] > 0, np.inf, 1e300 * bowl(x)), batch=batch)
    assert np.isfinite(result.fun)


@pytest.mark.parametrize("batch", [False, True])
def test_an_objective_may_spoil_its_argument(run, batch):
    def spoiler(x):
        value = bowl(x)
        x[...] = 0
        return value

    result = run(spoiler, batch=batch)
    assert bowl(result.x) == result.fun == run().fun


def test_arrays_handed_out_never_change(run, algorithm):
    kept = []

    def keep(array):
        kept.append((array, array.copy()))
        return array

    run(lambda x: bowl(keep(x)), callback=lambda result: keep(result.x) is keep(result.history))
    optimizer = batplug.Optimizer(BOX, algorithm, budget=300, seed=1)
    while not optimizer.done:
        points = keep(optimizer.ask())
        optimizer.tell(points, keep(bowl(points)))
    assert all(np.array_equal(*pair) for pair in kept)


def test_what_an_objective_may_return(run):
    for wrap in (lambda v: np.array([v]), np.float32, lambda v: int(10 * v)):
        result = run(lambda x, wrap=wrap: wrap(bowl(x)), budget=120)
        assert type(result.fun) is float
        assert result.fun == wrap(bowl(result.x))
    for wrong, shown in [(None, "None"), ("1.5", "'1.5'"), (np.ones(2), "1., 1."), (1j, "1j")]:
        with pytest.raises(InputError, match=shown):
            run(lambda x, wrong=wrong: wrong)


@pytest.mark.quality
def test_maximising(algorithm):
    fun, bounds = (lambda x: (x * x).sum(axis=1)), [(-5.12, 5.12)] * 10
    result = batplug.maximize(fun, bounds, algorithm=algorithm, seed=1, batch=True)
    assert result.fun == pytest.approx(262.144, rel=0.15)
    assert result.history[-1] == result.fun > result.history[0]
    assert (np.diff(result.history) > 0).all()


def test_seed_zero_repeats_and_leaves_global_state_alone(run, spy):
    before = pickle.dumps((random.getstate(), np.random.get_state()))
    first, second = spy(), spy()
    run(first, seed=0)
    run(second, seed=0)
    assert np.array_equal(first.points, second.points)
    assert pickle.dumps((random.getstate(), np.random.get_state())) == before


def test_the_result_seed_replays_a_run(run):
    first = run(seed=None)
    assert np.array_equal(run(seed=first.seed).x, first.x)
    assert run(seed=None).seed != first.seed


def test_every_interface_evaluates_the_same_points(run, algorithm, spy):
    single, batched, told, one_by_one, metered = (spy() for _ in range(5))
    expected = run(single)
    np.testing.assert_array_equal(run(batched, batch=True).history, expected.history)
    for fun, count in [(told, None), (one_by_one, 1)]:
        optimizer = batplug.Optimizer(BOX, algorithm, budget=300, seed=1)
        while not optimizer.done:
            points = optimizer.ask(count)
            optimizer.tell(points, fun(points))
    batplug.get_contender(algorithm).run(batplug.Meter(batplug.Problem("", metered, BOX), 300), 1)
    for fun in (batched, told, one_by_one, metered):
        assert np.array_equal(fun.points, single.points)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, "variable 1 have low 2.0 above high"),
        ({"bounds": [(0, 1), (0, np.nan)]}, "variable 1 must be finite"),
        ({"bounds": [(-np.inf, 1)]}, "variable 0 must be finite"),
        ({"bounds": [(0, 1), (0, None)]}, "variable 1 must be finite"),
        ({"x0": [0, 0, 7]}, "x0 is 7.0 at variable 2"),
        ({"x0": [0, np.nan, 0]}, "x0 is nan at variable 1"),
        ({"x0": [0, 0]}, "x0 has shape .* 3 variables"),
    ],
)
def test_bad_variables_are_named_before_any_evaluation(run, spy, arguments, message):
    fun = spy()
    with pytest.raises(InputError, match=message):
        run(fun, **arguments)
    assert not fun.seen
