"""The constrained, mixed-integer and noisy forms of BBOB, against ioh and their own definitions."""

import ioh
import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize, nnls

import batplug
from batplug.study.planning.problems import make_problem


def make(suite, function, dim, instance=2, seed=1):
    return make_problem(suite, function, dim, instance=instance, seed=seed)


@pytest.mark.parametrize("function", batplug.get_suite("constrained").functions)
def test_the_optimum_rests_on_half_the_constraints_and_no_feasible_point_beats_it(function):
    number, count = map(int, function[1:].split("-c"))
    problem, theirs = make("constrained", function, 4), ioh.get_problem(number, 2, 4).optimum
    best = np.array([theirs.x])
    assert problem.optimum == theirs.y == pytest.approx(problem.fun(best).item(), abs=1e-9)
    assert np.sign(problem.constraints(best)).tolist() == [[0] * (count // 2) + [-1] * (count // 2)]
    rng = np.random.default_rng(0)
    points = best + rng.standard_normal((40_000, 4)) * 10 ** rng.uniform(-4, 0, (40_000, 1))
    feasible = points[(problem.constraints(points) <= 0).all(axis=1)][:200]
    assert len(feasible) and problem.fun(feasible).min() > theirs.y


@pytest.mark.parametrize("function", ["f1-c2", "f1-c8", "f1-c24"])
def test_the_constraints_hold_the_optimum_back(function):
    problem = make("constrained", function, 10)

    def fun(x):
        return problem.fun(x[None]).item()

    def limits(x):
        return problem.constraints(x[None])[0]

    slope, normals = approx_fprime(problem.x_opt, fun), approx_fprime(problem.x_opt, limits)
    _, unbalanced = nnls(normals[: len(normals) // 2].T, -slope)  # Karush, Kuhn and Tucker
    assert unbalanced < 1e-4 < 1 < np.linalg.norm(slope)
    inside = {"type": "ineq", "fun": lambda x: -limits(x)}
    assert minimize(fun, np.zeros(10), constraints=inside).fun == pytest.approx(problem.optimum)
    assert minimize(fun, np.zeros(10)).fun < problem.optimum - 0.2


@pytest.mark.parametrize("number", range(1, 25))
def test_an_integer_stands_for_evenly_spaced_places_through_the_optimum(number):
    problem, theirs = make("mixed-integer", f"f{number}", 10), ioh.get_problem(number, 2, 10)
    assert problem.integer.tolist() == [True] * 8 + [False] * 2
    assert problem.bounds.tolist() == [[0, 1], [0, 4], [0, 10], [0, 40]] * 2 + [[-5, 5]] * 2
    best, (low, high) = problem.x_opt, problem.bounds.T
    assert (best[:8] % 1 == 0).all() and (low <= best).all() and (best <= high).all()
    assert problem.fun(best[None]) == pytest.approx([theirs.optimum.y], abs=1e-9)
    steps = np.array([5, 2, 10 / 11, 10 / 41] * 2 + [1, 1])
    for corner in low, high:
        place = theirs.optimum.x + (corner - best) * steps
        assert np.abs(place).max() <= 5 + 1e-12
        assert problem.fun(corner[None]) == pytest.approx([theirs(place)], rel=1e-9)


def test_noise_has_its_stated_law_and_comes_from_the_seed():
    theirs, points = ioh.get_problem(8, 2, 5), np.ones((4000, 5))
    value, least = theirs(points[0]), theirs.optimum.y
    additive, relative = make("noisy", "f8-additive", 5), make("noisy", "f8-relative", 5)
    assert additive.noiseless(points[:1]) == relative.noiseless(points[:1]) == [value]
    factors = (relative.fun(points) - least) / (value - least)
    for draws in additive.fun(points) - value, 2 * np.log(factors):
        assert (draws.mean(), draws.std()) == pytest.approx((0, 1), abs=0.05)
    first, again, other = (make("noisy", "f8-additive", 5, seed=s).fun(points) for s in (1, 1, 2))
    assert first[0] == again[0] != other[0]
