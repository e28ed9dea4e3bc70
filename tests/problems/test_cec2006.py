"""CEC 2006 against pymoo's own evaluation, and its optima against a descent from pymoo's points."""

import numpy as np
import pytest
from pymoo.problems import get_problem
from scipy import optimize

import batplug

SUITE = batplug.get_suite("cec2006")


def limits(problem, points):
    """The inequalities, and then the equalities."""
    functions = filter(None, [problem.constraints, problem.equalities])
    return np.hstack([each(points) for each in functions])


@pytest.mark.parametrize("name", SUITE.functions)
def test_it_is_pymoos_problem(name):
    ours, theirs = SUITE.build(name), get_problem(f"g{int(name[1:])}")
    points = np.random.default_rng(1).uniform(theirs.xl, theirs.xu, (3, theirs.n_var))
    values, below, equal = theirs.evaluate(points, return_values_of=["F", "G", "H"])
    assert ours.bounds.T.tolist() == [theirs.xl.tolist(), theirs.xu.tolist()]
    assert ours.fun(points) == pytest.approx(values.ravel())
    assert limits(ours, points) == pytest.approx(np.hstack([below, equal]))
    assert limits(ours, points[:1]) == pytest.approx(limits(ours, points)[:1])


@pytest.mark.parametrize("name", sorted(set(SUITE.functions) - {"g20", "g22"}))
def test_a_descent_from_the_best_known_point_ends_at_the_optimum(name):
    problem = SUITE.build(name)
    start = np.atleast_2d(get_problem(f"g{int(name[1:])}").pareto_set())[0]
    unit, size = np.maximum(np.abs(start), 0.1), abs(problem.optimum)
    if name == "g17":
        problem.bounds[1, 1] = 100 - 1e-10  # its cost jumps at 100, which a difference would cross
        start = np.minimum(start, problem.bounds[:, 1])
    constraints = [
        optimize.NonlinearConstraint(lambda u, f=function: f(unit * u[None])[0], low, high)
        for function, low, high in [
            (problem.constraints, -np.inf, 0),
            (problem.equalities, -1e-4, 1e-4),
        ]
        if function
    ]
    found = optimize.minimize(
        lambda u: problem.fun(unit * u[None]).item() / size,
        start / unit,
        method="SLSQP",
        bounds=problem.bounds / unit[:, None],
        constraints=constraints,
        options={"ftol": 1e-13, "maxiter": 30},
    )
    assert found.fun * size == pytest.approx(problem.optimum, rel=2e-8)


def test_the_two_without_a_descent():
    """g20 has no known feasible point. g22's best is a little below the one in Liang's report."""
    assert SUITE.build("g20").optimum is None
    problem = SUITE.build("g22")
    reported = problem.fun(np.atleast_2d(get_problem("g22").pareto_set())).item()
    assert reported == pytest.approx(236.430975504)
    assert reported - 0.1 < problem.optimum < reported
