import inspect
import subprocess
import sys
import time

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

import batplug
from batplug import InputError, minimize
from batplug.search.domain.space import Space

BOX = [(-2.0, 2.0)] * 2


def sphere(x):
    return (x * x).sum(axis=-1)


@pytest.mark.quality
def test_defaults_and_the_result():
    result = minimize(lambda x, c: sphere(x - c), Bounds([-2, -2], 2), args=(0.5,), seed=1)
    assert isinstance(result, OptimizeResult)
    assert (result.nfev, result.success, result.seed) == (2000, True, 1)
    assert result.x == pytest.approx([0.5, 0.5], abs=1e-6)
    assert result.history_nfev[0] == 1
    assert inspect.signature(batplug.maximize) == inspect.signature(minimize)


@pytest.mark.quality
@pytest.mark.parametrize(
    "constraint",
    [
        lambda x: 1 - x[0] - x[1],
        lambda x: x[0] + x[1] >= 1,
        [lambda x: [1 - x.sum(), x[0] - 5]],
        LinearConstraint([[1, 1]], 1),
        NonlinearConstraint(np.sum, 1, np.inf),
        NonlinearConstraint(np.sum, 1, 1),
        {"type": "ineq", "fun": lambda x, b: x.sum() - b, "args": (1,)},
    ],
)
def test_forms_of_constraint(constraint):
    result = minimize(sphere, BOX, constraints=constraint, budget=3000, seed=1)
    assert result.success
    assert result.x.sum() >= 1 - 1.0001e-4
    assert result.fun == pytest.approx(0.5, abs=2e-3)


@pytest.mark.parametrize("batch", [False, True])
def test_feasible_points_come_first(algorithm, spy, batch):
    fun = spy(lambda x: 1e6 * x[..., 0])
    result = batplug.maximize(
        fun, BOX, algorithm=algorithm, constraints=lambda x: x[0], budget=200, seed=1, batch=batch
    )
    assert result.x[0] == max(x for x in fun.points[:, 0] if x <= 0)
    assert result.constr_violation == 0


def test_an_infeasible_result_says_so_and_is_the_least_so():
    result = minimize(sphere, BOX, constraints=lambda x: 1e-20 * (3 - x[0]), target=100, seed=1)
    assert not result.success
    assert "feasible" in result.message
    assert result.constr_violation == pytest.approx(1e-20, rel=1e-4, abs=0)


def test_integers(algorithm, spy):
    fun = spy(lambda x: sphere(x - [1.2, 0.3]))
    bounds, whole = [(-2.5, 3.7), (0, 1)], [True, False]
    result = minimize(fun, bounds, algorithm=algorithm, integrality=whole, budget=400, seed=1)
    assert set(fun.points[:, 0]) <= {-2, -1, 0, 1, 2, 3}
    assert result.x[0] == 1


def test_every_whole_number_has_an_equal_share():
    points = batplug.Optimizer([(0, 2)], "cs", integrality=True, seed=1).ask(3000)
    assert np.bincount(points[:, 0].astype(int)) == pytest.approx([1000] * 3, rel=0.1)


def test_x0_is_evaluated_first(algorithm, spy):
    fun = spy()
    result = minimize(fun, BOX, algorithm=algorithm, x0=[0.3, 0.3], budget=150, seed=1)
    assert fun.points[0].tolist() == [0.3, 0.3]
    assert result.fun == 0


@pytest.mark.parametrize(("solve", "sign"), [(minimize, 1), (batplug.maximize, -1)])
def test_the_target_stops_a_run_at_the_first_hit(spy, solve, sign):
    fun = spy(lambda x: sign * sphere(x))
    result = solve(fun, BOX, algorithm="csw", target=sign * 1e-3, seed=1)
    assert (sphere(fun.points) <= 1e-3).nonzero()[0].tolist() == [result.nfev - 1]
    assert "target" in result.message


def test_the_time_limit_stops_a_run_within_a_batch():
    result = minimize(lambda x: time.sleep(0.02) or 1.0, BOX, algorithm="cs", time_limit=0.05)
    assert 1 <= result.nfev <= 3
    assert "time limit" in result.message


@pytest.mark.parametrize("name", ["cs(pop_size=10)", "lba(pop_size=10)"])
@pytest.mark.parametrize("stop", [lambda: True, lambda: next(iter([]))])
def test_a_callback_sees_each_generation_and_can_stop(name, stop):
    seen = []

    def callback(result):
        seen.append(result.nfev)
        return len(seen) == 3 and stop()

    result = minimize(sphere, BOX, algorithm=name, callback=callback)
    assert seen == [10, 20, 30]
    assert (result.nfev, result.nit) == (30, 3)
    assert "callback" in result.message


def test_ctrl_c_keeps_the_best_point(algorithm, spy):
    def interrupted(x):
        if len(fun.seen) == 117:
            raise KeyboardInterrupt
        return sphere(x)

    fun = spy(interrupted)
    result = minimize(fun, BOX, algorithm=algorithm, seed=1)
    assert (result.nfev, result.success) == (116, False)
    assert result.fun == sphere(fun.points[:116]).min()


def test_progress_goes_to_standard_error(capsys):
    minimize(sphere, BOX, budget=50, progress=True)
    printed = capsys.readouterr()
    assert ("50/50" in printed.err, printed.out) == (True, "")


def test_the_objective_keeps_the_users_numpy_settings():
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        minimize(lambda x: np.log(0 * x[0]), BOX)


def test_history_stays_bounded_and_ends_at_the_best():
    count = iter(range(0, -50_000, -1))
    result = minimize(lambda x: next(count), BOX, algorithm="cs", budget=50_000)
    assert len(result.history) <= 2048
    assert (result.history == 1 - result.history_nfev).all()
    assert result.history[[0, -1]].tolist() == [0, -49_999]


@pytest.mark.parametrize(
    ("method", "expected"), [("clip", [1, 3, 2, 3]), ("reflect", [1.5, 2.75, 2, 1.5])]
)
def test_bound_handling(method, expected):
    points = np.array([[0.5], [3.25], [2.0], [5.5]])
    assert Space([(1, 3)]).confine(points, method, None).ravel().tolist() == expected


def test_resampling_redraws_only_what_is_outside():
    points = Space([(1, 3)] * 2).confine(
        np.tile([2, 9], (999, 1)), "resample", np.random.default_rng(0)
    )
    assert (points[:, 0] == 2).all()
    assert np.quantile(points[:, 1], [0, 0.5, 1]) == pytest.approx([1, 2, 3], abs=0.1)


def test_a_schedule_runs_over_the_horizon_not_the_budget(spy):
    short, long = spy(), spy()
    minimize(short, BOX, algorithm="dba", budget=200, seed=1)
    minimize(long, BOX, algorithm="dba(horizon=200)", budget=400, seed=1)
    assert np.array_equal(short.points, long.points[:200])


@pytest.mark.quality
@pytest.mark.parametrize("name", ["random", "scipy:DE"])
def test_a_baseline_runs_through_the_same_call(spy, name):
    fun = spy()
    result = batplug.maximize(fun, [(0, 1), (3, 3)], algorithm=name, budget=250, seed=1)
    assert len(fun.seen) == result.nfev == 250
    assert result.x == pytest.approx([1, 3], abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": 0}, "budget must be at least 1"),
        ({"budget": 2.5}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"time_limit": 0}, "time_limit"),
        ({"target": np.nan}, "target"),
        ({"callback": 3}, "callback"),
        ({"options": {"popsze": 3}}, "did you mean pop_size"),
        ({"integrality": [1, 0, 1]}, "2 variables"),
        ({"constraints": [3]}, "constraint 0"),
        ({"constraints": LinearConstraint([[1, 1, 1]], 0)}, "3 columns"),
        ({"constraints": NonlinearConstraint(np.sum, 2, 1)}, "lower limit above"),
        ({"randomiser": "levy", "randomizer": "levy"}, "not both"),
        ({"algorithm": "random", "x0": [0, 0]}, "takes no x0"),
    ],
)
def test_bad_arguments_are_refused_before_any_evaluation(spy, arguments, message):
    fun = spy()
    with pytest.raises(InputError, match=message):
        minimize(fun, BOX, **arguments)
    assert not fun.seen


def test_a_batch_objective_must_return_a_value_per_row():
    with pytest.raises(InputError, match=r"each of 30 points, not shape \(2,\)"):
        minimize(lambda x: x.sum(axis=0), BOX, algorithm="cs", batch=True)


def test_the_help_and_a_first_run_import_no_host():
    script = """if True:
        import sys, batplug, batplug.cli
        batplug.cli.main(["--help"])
        assert "scipy" not in sys.modules
        batplug.minimize(sum, [(0, 1)], budget=50)
        hosts = {"pymoo", "nevergrad", "niapy", "cma", "ioh", "matplotlib", "joblib"}
        assert not hosts & set(sys.modules), hosts & set(sys.modules)
    """
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_result_is_scipys_own():
    assert type(minimize(sum, BOX, budget=5)) is OptimizeResult


def test_maximize_declares_the_parameters_of_minimize():
    assert inspect.signature(batplug.maximize, follow_wrapped=False) == inspect.signature(minimize)
