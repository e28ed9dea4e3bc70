"""`scipy_method` under `scipy.optimize.minimize` and what is built on it."""

import numpy as np
import pytest
from scipy import optimize

import batplug


def solve(fun=optimize.rosen, x0=(-1.0, 2.0), options=(), **arguments):
    options = {"seed": 1} | dict(options)
    return optimize.minimize(fun, x0, method=batplug.scipy_method, options=options, **arguments)


def test_it_gives_the_result_of_minimize():
    result = solve()
    assert (result.success, result.status) == (True, 0)
    assert result.x == pytest.approx([1, 1], abs=1e-5)
    assert result.evaluations == batplug.minimize(optimize.rosen, x0=[-1, 2], seed=1).evaluations


def test_args_bounds_constraints_derivatives_and_tol():
    def both(x, centre):
        return ((x - centre) ** 2).sum(), 2 * (x - centre)

    below = {"type": "ineq", "fun": lambda x: 1 - x[1]}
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
