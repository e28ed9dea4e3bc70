import numpy as np
import pytest

import batplug


def meter(budget, target=None):
    first = lambda x: np.where(x[:, 0] == 7, np.nan, x[:, 0] - 100)  # noqa: E731
    return batplug.Meter(batplug.Problem("first", first, [(1, 9)], optimum=-99), budget, target)


def test_it_gives_errors_and_records_each_improvement():
    measured = meter(10)
    assert [measured([7]), measured([5])] == [np.inf, 4]
    assert measured.batch([[6], [4], [7], [-50], [2]]).tolist() == [5, 3, np.inf, 0, 1]
    assert (measured.nfev, measured.best, measured.error, measured.x) == (7, -99, 0, [1])
    assert (list(measured.curve_nfev), list(measured.curve_error)) == ([2, 4, 6], [4, 3, 0])


def test_nothing_past_the_budget_counts():
    measured = meter(2)
    with pytest.raises(batplug.BudgetSpentError):
        measured.batch([[5], [4], [1]])
    with pytest.raises(batplug.BudgetSpentError):
        measured([1])
    assert (measured.nfev, measured.error) == (2, 3)


def test_a_target_ends_the_run():
    measured = meter(10_000, target=0.5)
    batplug.get_contender("random").run(measured, 1)
    assert measured.error <= 0.5
    assert measured.nfev == 100


def first(x):
    return x[:, 0]


def test_a_maximum_keeps_its_sign_and_its_error_is_the_shortfall():
    measured = batplug.Meter(batplug.Problem("up", first, [(1, 9)], 9, maximize=True), 9, 0.5)
    assert (measured([4]), measured.batch([[7], [2]]).tolist()) == (5, [2, 7])
    assert (measured.best, measured.error, measured.done) == (7, 2, False)
    assert (measured([8.75]), measured.done) == (0.25, True)


def test_the_least_infeasible_point_stands_until_one_is_feasible():
    problem = batplug.Problem(
        "limited",
        first,
        [(0, 9)] * 2,
        constraints=lambda x: 5 - x[:, 0],
        equalities=lambda x: x[:, 1:] - 2,
        constraint_tol=0.25,
    )
    measured = batplug.Meter(problem, 9, target=1)
    assert measured.batch([[1, 2], [4, 3], [0, 2]]) == pytest.approx([5e30, 2.75e30, 6e30])
    assert (measured.x.tolist(), measured.best, measured.violation) == ([4, 3], 4, 1.75)
    assert (measured.error, len(measured.curve_nfev), measured.done) == (np.inf, 0, False)
    assert measured([8, 2.25]) == 8
    parts = measured.measure([[0, 0], [6, 2]])
    assert parts.objective.tolist() == [0, 6]
    assert (parts.inequalities.tolist(), parts.equalities.tolist()) == ([[5], [-1]], [[-2], [0]])
    assert (measured.nfev, measured.best, measured.violation) == (6, 6, 0)
    assert (list(measured.curve_nfev), list(measured.curve_error)) == ([4, 6], [8, 6])


@pytest.mark.parametrize("broken", ["fun", "constraints"])
def test_nan_is_never_feasible_or_best(broken):
    functions = {"fun": first, "constraints": first, broken: lambda x: x[:, 0] * np.nan}
    measured = batplug.Meter(batplug.Problem("nan", bounds=[(-1, 1)], **functions), 9)
    assert measured.batch([[-1], [1]]).tolist() == [np.inf] * 2
    assert (measured.x, measured.violation) == (None, np.inf)


def test_integers_are_rounded_within_the_box_and_an_unbounded_problem_is_not_clipped():
    whole = batplug.Meter(batplug.Problem("whole", first, [(0.2, 3.9)], integrality=True), 9)
    assert whole.batch([[0.2], [2.4], [3.9]]).tolist() == [1, 2, 3]
    free = batplug.Meter(batplug.Problem("free", first, [(-3, 3), (2, 2)], unbounded=True), 9)
    assert (free([-70, 5]), free.x.tolist()) == (-70, [-70, 2])


def test_noise_is_scored_without_it_at_the_point_returned():
    lucky = lambda x: x[:, 0] - 100 * (x[:, 0] == 5)  # noqa: E731
    measured = batplug.Meter(batplug.Problem("luck", lucky, [(1, 9)], 1, noiseless=first), 9, 0)
    assert measured.batch([[2], [5], [3]]).tolist() == [1, -96, 2]
    assert (measured.x, measured.best, measured.error, measured.done) == ([5], 5, 4, False)
    measured.recommend([7])
    assert (measured.x, measured.best, measured.error, measured.nfev) == ([7], 7, 6, 3)
    assert (list(measured.curve_nfev), list(measured.curve_error)) == ([9], [6])


def test_without_noise_a_recommendation_counts_for_nothing():
    measured = meter(10)
    measured([5])
    measured.recommend([1])
    assert measured.x == [5]


@pytest.mark.parametrize("returned", [np.zeros((3, 2)), 0.0, np.array([True, False])])
def test_constraints_must_return_a_row_of_numbers_for_each_point(returned):
    problem = batplug.Problem("odd", first, [(0, 1)], constraints=lambda x: returned)
    with pytest.raises(batplug.InputError, match="constraints of odd returned"):
        batplug.Meter(problem, 9).batch([[0], [1]])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"constraints": [first]}, "constraints must be one function"),
        ({"constraint_tol": -1}, "constraint_tol must be at least 0"),
        ({"integrality": [True]}, "each of the 2 variables"),
        ({"integrality": [[1], 0]}, "each of the 2 variables"),
        ({"log": "yes"}, "log must be true or false"),
        ({"integrality": True}, "variable 1 has no whole number"),
        ({"log": True}, "variable 0 is on a log scale"),
        ({"log": [False, True], "unbounded": True}, "unbounded problem cannot"),
        ({"maximize": "no"}, "maximize must be true or false"),
        ({"x0": [0.5]}, "x0 must be 2 finite numbers"),
        ({"x0": [0.5, 3]}, "x0 is 3.0 at variable 1"),
    ],
)
def test_a_problem_that_makes_no_sense_is_refused(fields, message):
    with pytest.raises(batplug.InputError, match=message):
        batplug.Problem("odd", first, [(0, 1), (0.2, 0.8)], **fields)
