"""Problems as people state them: open bounds, scales, guards, tolerances, noise and odd returns."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen
from scipy.stats import sem

import batplug
from batplug import InputError

BOX = [(-5, 5)] * 2


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


def barrier(x):
    return bowl(x) - math.log(x[0] - x[1])


@pytest.fixture
def run(algorithm):
    def run(fun=bowl, bounds=BOX, **arguments):
        arguments = {"algorithm": algorithm, "budget": 300, "seed": 1} | arguments
        return batplug.minimize(fun, bounds, **arguments)

    return run


GUARDS = [
    LinearConstraint([[1, -1]], 1e-3, np.inf, keep_feasible=True),
    NonlinearConstraint(lambda x: x[1] - x[0], -np.inf, -1e-3, keep_feasible=True),
    LinearConstraint([[1, -1], [1, 1]], [1e-3, -9], np.inf, keep_feasible=[True, False]),
]


@pytest.mark.quality
@pytest.mark.parametrize("guard", GUARDS)
def test_a_minimum_behind_a_guard(guard):
    result = batplug.minimize(barrier, BOX, constraints=guard, seed=1)
    assert result.fun == pytest.approx(0.5)
    assert result.x == pytest.approx([1.5, 0.5], abs=1e-3)


@pytest.mark.parametrize("batch", [False, True])
def test_the_objective_is_never_called_beyond_a_guard(run, spy, batch):
    fun = spy()
    assert run(fun, constraints=GUARDS[0], batch=batch).success
    assert (fun.points @ [1, -1] >= 1e-3).all()


def test_a_guard_that_is_never_met_is_a_failure(spy):
    fun, guard = spy(), LinearConstraint([[1, 1]], 11, keep_feasible=True)
    assert not batplug.minimize(fun, BOX, constraints=guard, budget=100).success
    assert not fun.seen


@pytest.mark.quality
@pytest.mark.parametrize("seed", range(10))
def test_rates_that_span_decades(seed):
    times = np.geomspace(1e-3, 1e5, 40)

    def curve(rates):
        return np.exp(-times[:, None] * rates[..., None, :]) @ [1, 2, 3]

    data = curve(np.array([50, 0.1, 2e-4]))
    result = batplug.minimize(
        lambda k: ((curve(k) - data) ** 2).sum(axis=1),
        [(1e-6, 1e4)] * 3,
        log=True,
        batch=True,
        budget=20_000,
        target=1e-10,
        seed=seed,
    )
    assert result.x == pytest.approx([50, 0.1, 2e-4], rel=1e-3)


def test_a_log_scale_gives_each_decade_its_share(run, spy):
    fun = spy()
    run(fun, [(1e-8, 1), (0, 1)], log=[True, False], options={"pop_size": 200}, budget=200)
    assert 70 < (fun.points[:, 0] < 1e-4).sum() < 130
    assert (fun.points[:, 1] < 1e-4).sum() < 3
    assert fun.points[:, 0].min() >= 1e-8


@pytest.mark.quality
def test_rosenbrock_with_no_bounds():
    assert batplug.minimize(rosen, x0=np.zeros(4), seed=1).fun < 1e-10


@pytest.mark.quality
@pytest.mark.parametrize("distance", [10, 1e4, -1e7])
def test_the_default_travels_far_from_the_start(distance):
    result = batplug.minimize(lambda x: bowl(x - distance), x0=np.zeros(3), seed=1)
    assert result.x == pytest.approx([distance + 1] * 3, abs=1e-3)


@pytest.mark.quality
@pytest.mark.parametrize("bounds", [[(2, None), (None, 0)], Bounds([2, -np.inf], [np.inf, 0])])
def test_the_closed_side_of_a_half_open_variable_holds(at_least, run, spy, bounds):
    fun = spy(bowl)
    start = np.array([4, -3])
    assert at_least(1, 5, lambda seed: run(fun, bounds, x0=start, seed=seed).fun < bowl(start))
    assert (fun.points[:, 0] >= 2).all()
    assert (fun.points[:, 1] <= 0).all()


@pytest.mark.quality
def test_tol_ends_a_run_that_has_converged():
    result = batplug.minimize(bowl, [(-5, 5)] * 10, tol=1e-8, seed=1)
    assert result.success
    assert result.fun < 1e-8
    assert result.nfev < 1500
    assert "tol=1e-08" in result.message


def test_tol_ends_any_algorithm_on_a_flat_floor(run):
    assert run(lambda x: max(x[0], 0.0), tol=1e-8, budget=20_000).nfev < 5000


def test_tol_ends_an_optimizer():
    search = batplug.Optimizer(BOX, tol=1e-8, seed=1)
    while not search.done:
        points = search.ask()
        search.tell(points, bowl(points))
    assert search.nfev < search.budget / 2
    assert "converged" in search.result().message


SMALL_SUMS = [
    LinearConstraint([[1, 1]], 8e-6, 8e-6),
    NonlinearConstraint(np.sum, 8e-6, 8e-6),
    {"type": "eq", "fun": lambda x: x.sum() - 8e-6},
]


def nearness(x):
    return ((x - [1e-6, 2e-6]) ** 2).sum()


@pytest.mark.parametrize("equality", SMALL_SUMS)
def test_a_large_miss_in_small_units_is_no_success(run, equality):
    result = run(nearness, [(0, 1e-5)] * 2, constraints=equality)
    assert not result.success or result.x.sum() == pytest.approx(8e-6, rel=0.02)


@pytest.mark.parametrize("equality", SMALL_SUMS)
def test_an_equality_is_met_to_the_tolerance_given(equality):
    result = batplug.minimize(
        nearness, [(0, 1e-5)] * 2, constraints=equality, constraint_tol=1e-12, seed=1
    )
    assert result.success
    assert result.x == pytest.approx([3.5e-6, 4.5e-6], abs=1e-9)


@pytest.mark.parametrize("wrap", [list, tuple, lambda each: np.array(each, dtype=object)])
def test_conditions_and_numbers_in_one_constraint(run, wrap):
    result = run(constraints=lambda x: wrap([x[0] >= 2, x[1] - 0.5]))
    assert result.success
    assert result.x[0] >= 2
    assert result.x[1] <= 0.5


def masked(x):
    return ((np.ma.log(x) - 1) ** 2).sum(axis=-1) + 1


@pytest.mark.parametrize("batch", [False, True])
def test_a_masked_value_ranks_last(run, batch):
    result = run(masked, [(-5, 5)], batch=batch)
    assert result.x[0] > 0
    assert result.fun >= 1


@pytest.mark.quality
def test_the_minimum_beside_masked_values():
    assert batplug.minimize(masked, [(-5, 5)], seed=1).x == pytest.approx([math.e], abs=1e-5)


def test_a_masked_constraint_is_not_met(run):
    assert run(lambda x: x[0], [(-5, 5)], constraints=lambda x: -np.ma.log(x)).x[0] >= 1


@pytest.mark.parametrize("kind", [Decimal, Fraction, np.longdouble])
def test_other_kinds_of_number(kind):
    assert batplug.minimize(lambda x: kind(bowl(x)), BOX, budget=200, seed=1).fun < 1e-8


def noisy_run(seed, solve=batplug.minimize, sign=1, **arguments):
    rng = np.random.default_rng(seed)
    arguments = {"budget": 2000, "seed": seed, "batch": True, "noisy": True} | arguments
    return solve(lambda x: sign * bowl(x) + rng.standard_normal(len(x)), [(-5, 5)] * 5, **arguments)


@pytest.mark.quality
def test_under_noise_the_value_is_an_estimate_within_the_budget(algorithm):
    result = noisy_run(1, algorithm=algorithm)
    assert result.nfev == 2000
    assert result.fun_stderr == pytest.approx(0.1, rel=0.35)  # from 100 draws of deviation 1
    assert abs(result.fun - bowl(result.x)) < 4 * result.fun_stderr


@pytest.mark.quality
@pytest.mark.parametrize(("solve", "sign"), [(batplug.minimize, 1), (batplug.maximize, -1)])
def test_the_estimate_is_unbiased_and_its_error_is_honest(solve, sign):
    results = [noisy_run(seed, solve, sign) for seed in range(25)]
    scores = [(each.fun - sign * bowl(each.x)) / each.fun_stderr for each in results]
    assert abs(np.mean(scores)) < 0.6
    assert 0.6 < np.std(scores) < 1.4
    assert np.median([bowl(each.x) for each in results]) < 0.1


def test_the_estimate_is_from_the_last_twentieth_of_the_budget_alone():
    rng, values = np.random.default_rng(1), []

    def fun(x):
        values.append(bowl(x) + rng.standard_normal())
        return values[-1]

    result = batplug.minimize(fun, BOX, algorithm="de", budget=240, seed=1, noisy=True)
    assert result.fun == pytest.approx(np.mean(values[-12:]))
    assert result.fun_stderr == pytest.approx(sem(values[-12:]))


@pytest.mark.quality
def test_an_optimizer_gives_an_estimate_under_noise():
    search, rng = batplug.Optimizer(BOX, noisy=True, seed=1), np.random.default_rng(1)
    while not search.done:
        points = search.ask()
        search.tell(points, bowl(points) + rng.standard_normal(len(points)))
    result = search.result()
    assert abs(result.fun - bowl(result.x)) < 4 * result.fun_stderr
    assert search.recommend().tolist() == result.x.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"callback": lambda xk, convergence: False}, "callback must take one argument"),
        ({"callback": lambda: False}, "callback must take one argument"),
        ({"bounds": None}, "give bounds, or an x0"),
        ({"log": True}, "variable 0 is on a log scale"),
        ({"log": [0, 1, 1]}, "log must be true or false"),
        ({"noisy": "no"}, "noisy must be True or False"),
        ({"noisy": True, "tol": 1e-3}, "tol cannot tell convergence from noise"),
        ({"noisy": True, "target": 0}, "lucky draw"),
        ({"tol": -1}, "tol"),
        ({"constraint_tol": -1}, "constraint_tol"),
        ({"on_error": "ignore"}, "on_error"),
        ({"constraints": {"type": "ineq", "fun": np.sum, "arg": 1}}, "'arg'"),
    ],
)
def test_what_cannot_be_used_is_refused_before_any_evaluation(run, spy, arguments, message):
    fun = spy()
    with pytest.raises(InputError, match=message):
        run(fun, **arguments)
    assert not fun.seen


def test_scipys_newer_callback_is_called_by_its_keyword():
    seen = []

    def callback(*, intermediate_result):
        seen.append(intermediate_result.fun)

    assert batplug.minimize(bowl, BOX, callback=callback, budget=100).fun == seen[-1]
