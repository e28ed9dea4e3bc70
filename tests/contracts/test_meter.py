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
