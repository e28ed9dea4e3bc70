"""`scipy_method` under `scipy.optimize.minimize` and what is built on it."""

import numpy as np
import pytest
from scipy import optimize

import batplug


def solve(fun=optimize.rosen, x0=(-1.0, 2.0), options=(), **arguments):
    options = {"seed": 1} | dict(options)
    return optimize.minimize(fun, x0, method=batplug.scipy_method, options=options, **arguments)


@pytest.mark.quality
def test_it_gives_the_result_of_minimize():
    result = solve()
    assert (result.success, result.status) == (True, 0)
    assert result.x == pytest.approx([1, 1], abs=1e-5)
    assert result.evaluations == batplug.minimize(optimize.rosen, x0=[-1, 2], seed=1).evaluations


@pytest.mark.quality
def test_args_bounds_constraints_derivatives_and_tol():
    def both(x, centre):
        return ((x - centre) ** 2).sum(), 2 * (x - centre)

    below = {"type": "ineq", "fun": lambda x: 1 - x[1]}
    with pytest.warns(RuntimeWarning, match="gradient"):
        result = solve(
            both, args=(3,), jac=True, bounds=[(0, 2), (None, 9)], constraints=below, tol=1e-9
        )
    assert result.x == pytest.approx([2, 1], abs=1e-6)
    assert "converged" in result.message


def test_scipys_names_for_limits_and_an_option_that_nobody_knows():
    assert solve(options={"maxfev": 33}).nfev == 33
    assert solve(options={"maxiter": 3, "algorithm": "cs"}).nit == 3
    with pytest.warns(optimize.OptimizeWarning, match="Unknown solver options: xatol"):
        assert solve(options={"xatol": 1e-3, "budget": 9}).nfev == 9


def test_both_forms_of_callback():
    points, values = [], []

    def stop(intermediate_result):
        values.append(intermediate_result.fun)
        raise StopIteration

    assert solve(callback=points.append).x.tolist() == points[-1].tolist()
    stopped = solve(callback=stop)
    assert ([stopped.fun], stopped.success, stopped.status) == (values, False, 99)


def test_basin_hopping_whose_steps_leave_the_bounds():
    local = {"method": batplug.scipy_method, "bounds": [(0, 1)] * 2}
    local["options"] = {"seed": 1, "budget": 100}
    found = optimize.basinhopping(np.sum, [0.5, 0.5], 3, stepsize=3, minimizer_kwargs=local, rng=1)
    assert found.x.tolist() == [0, 0]


def nelder_mead(**arguments):
    return optimize.minimize(optimize.rosen, (-1.0, 2.0), method="Nelder-Mead", **arguments)


@pytest.mark.parametrize(
    "limit", [{"maxiter": 0}, {"maxiter": 3}, {"maxfev": 5}, {"maxiter": 3, "maxfev": 1000}]
)
def test_a_limit_gives_scipys_status(limit):
    ours, theirs = solve(options=limit), nelder_mead(options=limit)
    assert (ours.success, ours.status, ours.message) == (False, theirs.status, theirs.message)


@pytest.mark.parametrize("limit", [{"maxiter": 200}, {"maxfev": 1200}, {"maxfun": 1200}])
def test_a_limit_that_comes_long_after_the_minimum_is_no_failure(limit):
    result = solve(options=limit)
    assert (result.success, result.status) == (True, 0)
    assert result.x == pytest.approx([1, 1], abs=1e-5)


def test_a_swarm_that_is_far_from_the_minimum_at_its_limit_has_failed():
    result = solve(bounds=[(-5, 5)], options={"algorithm": "cs", "maxfev": 200})
    assert (result.success, result.status) == (False, 1)


def test_an_infinite_limit_is_none():
    result = solve(options={"maxfev": np.inf, "maxiter": np.inf}, tol=1e-8)
    assert result.success
    assert result.evaluations == solve(tol=1e-8).evaluations


@pytest.mark.parametrize(
    "given",
    [
        {"jac": optimize.rosen_der},
        {"hess": optimize.rosen_hess},
        {"hessp": optimize.rosen_hess_prod},
    ],
    ids=lambda given: next(iter(given)),
)
def test_a_derivative_gets_the_warning_of_nelder_mead(given):
    with pytest.warns(RuntimeWarning) as theirs:
        nelder_mead(options={"maxfev": 5}, **given)
    with pytest.warns(RuntimeWarning) as ours:
        solve(options={"maxfev": 5}, **given)
    assert str(ours[0].message) == str(theirs[0].message).replace("Method Nelder-Mead", "batplug")
    assert ours[0].filename == __file__


def test_one_pair_of_bounds_holds_for_every_variable():
    """At x = 0.5 the valley's floor is y = 0.25."""
    assert solve(bounds=[(0, 0.5)], tol=1e-9).x == pytest.approx([0.5, 0.25], abs=1e-5)


@pytest.mark.parametrize("args", [np.array([2.0, 1.0]), range(2, 0, -1), [2, 1]], ids=type)
def test_the_args_of_a_constraint_are_unpacked(args):
    limit = {"type": "ineq", "fun": lambda x, a, b=0: x[0] - a - b, "args": args}
    result = solve(lambda x: x @ x, constraints=limit, options={"budget": 200})
    assert result.x == pytest.approx([3, 0], abs=1e-4)


def test_minimize_too_unpacks_an_array_for_a_constraint_that_needs_it():
    limit = {"type": "ineq", "fun": lambda x, a, b: x[0] - a - b, "args": np.array([2.0, 1.0])}
    result = batplug.minimize(lambda x: x @ x, [(-5, 5)], constraints=limit, budget=200, seed=1)
    assert result.x == pytest.approx([3], abs=1e-4)


def test_a_callback_that_is_falsy_is_called():
    class Trace(list):
        def __call__(self, x):
            self.append(x)

    result = solve(callback=(trace := Trace()), options={"budget": 60})
    assert trace[-1].tolist() == result.x.tolist()


@pytest.mark.parametrize(
    "circle",
    [
        {"type": "eq", "fun": lambda x: x @ x - 2},
        optimize.NonlinearConstraint(lambda x: x @ x, 2, 2),
    ],
    ids=type,
)
def test_tol_is_how_near_an_equality_must_be(circle):
    result = solve(np.sum, constraints=circle, tol=1e-10)
    assert result.success
    assert abs(result.x @ result.x - 2) <= 1e-10
    assert result.fun == pytest.approx(-2, abs=1e-8)
