"""Values with few digits or small errors, and constraints with kinks or in many variables."""

import zlib

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen

import batplug

pytestmark = pytest.mark.quality


def printed(value):
    return float(f"{value:g}")


def error(x):
    """A repeatable error between −1 and 1."""
    return zlib.crc32(x.tobytes()) / 2**31 - 1


def ends_within(limit, fun, dim, budget):
    """Whether a seed's run ends so near in Rosenbrock's true value.

    The first variable is kept positive, which leaves out the function's second minimum.
    """
    bounds = [(0, 5)] + [(-5, 5)] * (dim - 1)
    return lambda seed: rosen(batplug.minimize(fun, bounds, budget=budget, seed=seed).x) < limit


def distance(x):
    return np.sum((x - 2) ** 2, axis=-1)


@pytest.mark.parametrize("budget", [400, 401, 1000])
def test_values_that_were_printed_and_read_back(at_least, budget):
    assert at_least(5, 9, ends_within(1e-8, lambda x: printed(rosen(x)), 5, budget))


def test_variables_that_were_rounded_for_an_input_file(at_least):
    assert at_least(5, 9, ends_within(1e-4, lambda x: rosen(x.round(5)), 5, 1000))


def test_a_small_repeatable_error(at_least):
    assert at_least(2, 3, ends_within(1e-5, lambda x: rosen(x) + 1e-6 * error(x), 10, None))


@pytest.mark.parametrize("seed", range(5))
def test_a_rounded_equality(seed):
    sphere = NonlinearConstraint(lambda x: round(x @ x, 5), 1, 1)
    result = batplug.minimize(np.sum, [(-2, 2)] * 4, constraints=sphere, budget=1000, seed=seed)
    assert result.success
    assert result.fun == pytest.approx(-2, abs=2e-4)


@pytest.mark.parametrize(("dim", "options"), [(10, {"model": False}), (80, {}), (320, {})])
def test_printed_values_without_a_model(dim, options):
    def fun(x):
        return printed(10 + distance(x) + (x.mean() - 2) ** 2)

    call = {"budget": 30 * dim, "target": 10.005, "seed": 1, "options": options}
    result = batplug.minimize(fun, [(-5, 5)] * dim, **call)
    assert result.fun < 10.01


@pytest.mark.parametrize("dim", [300, 301])
def test_one_constraint_on_many_variables(dim):
    call = {"budget": 10_000, "target": dim * (1 + 1e-7), "seed": 1}
    result = batplug.minimize(
        distance, [(-5, 5)] * dim, constraints=lambda x: x.sum() - dim, **call
    )
    assert result.success
    assert result.fun == pytest.approx(dim, rel=1e-6)


def test_a_curved_constraint_and_active_bounds_in_many_variables():
    weights = np.repeat([1.0, -1.0], 200)  # the first half go to 0, and the rest share the ball
    result = batplug.minimize(
        lambda x: weights @ x,
        [(0, 5)] * 400,
        constraints=lambda x: x @ x - 200,
        budget=20_000,
        target=-199.99,
        seed=1,
    )
    assert result.fun == pytest.approx(-200, rel=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_the_greatest_of_many_limits_as_one_constraint(seed):
    call = {"constraints": lambda x: max(x - 1), "target": 30.02, "seed": seed}
    result = batplug.minimize(distance, [(-5, 5)] * 30, **call)
    assert result.success
    assert result.fun == pytest.approx(30, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_first_descent_begins_at_the_users_point_while_none_is_feasible(spy, seed):
    fun, x0 = spy(), np.array([4.9, -4.9, 4.9])  # every other point violates less
    sphere = NonlinearConstraint(lambda x: x @ x, 1, 1)
    batplug.minimize(fun, [(-5, 5)] * 3, constraints=sphere, x0=x0, budget=20, seed=seed)
    assert np.count_nonzero(np.abs(fun.points - x0).max(axis=1) < 1e-3) > 10


@pytest.mark.parametrize("seed", range(3))
def test_a_descent_that_the_budget_cuts_short_still_ends_inside_its_equalities(seed):
    def chain(x):
        return x[::2] ** 2 + x[1::2] ** 2 - np.linspace(1, 2, 20)

    circles = NonlinearConstraint(chain, 0, 0)
    weights = np.geomspace(1, 100, 40)
    call = {"constraints": circles, "budget": 700, "seed": seed}
    result = batplug.minimize(lambda x: weights @ (x - 1.3) ** 2, [(-5, 5)] * 40, **call)
    assert result.success
