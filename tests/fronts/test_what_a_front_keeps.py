"""A front keeps what nothing dominates while it has room, and no outlier sets its units."""

import numpy as np
import pytest
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from batplug import FrontOptimizer, Integer
from batplug_pymoo import AUTO

pytestmark = pytest.mark.filterwarnings("error")


def solve(fun, bounds, budget=1000):
    search, seen = FrontOptimizer(bounds, budget=budget, seed=1), []
    while not search.done:
        points = search.ask()
        seen.append(values := np.column_stack(fun(*points.T)))
        search.tell(points, values)
    return search.result(), np.vstack(seen)


def undominated(values):
    no_worse = (values[:, None] <= values).all(axis=2)
    return ~(no_worse & ~no_worse.T).any(axis=0)


@pytest.mark.quality
@pytest.mark.parametrize("penalty", [np.nan, 1e3, 1e6, 1e9, 1e300])
def test_a_penalty_does_not_cut_the_front(penalty):
    result, seen = solve(lambda a, b: (a, np.where(a < 0.05, penalty, 1 - a + b)), [(0, 1)] * 2)
    line = result.fun[result.fun[:, 0] >= 0.05]
    assert len(line) >= 99
    assert line.sum(axis=1) == pytest.approx(1, abs=0.05)
    assert np.diff([0.05, *line[:, 0], 1]).max() < 0.05
    assert line[:, 1].min() == np.nanmin(seen[:, 1])


def test_every_step_of_a_front_over_twelve_decades_is_kept():
    result, _ = solve(lambda n: (n, 10.0**-n), [Integer(1, 12)])
    assert result.x.ravel().tolist() == list(range(1, 13))


def test_both_ends_of_a_front_over_eight_decades_are_kept():
    result, seen = solve(lambda h: (h**-2, h**2), [(1e-4, 1)])
    assert (len(result.x), result.fun.min(axis=0).tolist()) == (100, seen.min(axis=0).tolist())


@pytest.mark.parametrize("stray", [9, 2.5])
def test_a_told_point_that_is_none_of_the_problems_is_no_success(stray):
    search = FrontOptimizer([Integer(0, 5)])
    search.tell([[1], [stray]], [[1, 1], [0, 0]])
    assert not search.result().success
    assert "no point of the problem" in search.result().message


@pytest.mark.quality
def test_the_feasible_front_outlasts_an_epsilon():
    problem, feasible = get_problem("tnk"), []
    problem.callback = lambda _, out: feasible.extend(out["F"][(out["G"] <= 0).all(axis=1)])
    wrapped = AdaptiveEpsilonConstraintHandling(AUTO(), perc_eps_until=0.5)
    result = minimize(problem, wrapped, ("n_gen", 10), seed=1)
    best = np.array(feasible)[undominated(np.array(feasible))]
    assert set(map(tuple, result.F)) == set(map(tuple, best))


class Shares(Problem):
    """The least variance has shares in proportion to 1 / variance, and so a return of 0.0388."""

    def __init__(self):
        super().__init__(n_var=3, n_obj=2, n_eq_constr=1, xl=0.0, xu=1.0)

    def _evaluate(self, x, out, *_, **__):
        variances = ((x * [0.05, 0.12, 0.25]) ** 2).sum(axis=1)
        out.update(F=np.column_stack([-x @ [0.03, 0.07, 0.12], variances]), H=x.sum(axis=1) - 1)


@pytest.mark.quality
@pytest.mark.parametrize("seed", range(4))
def test_shares_that_sum_to_one_cover_the_whole_front(seed):
    returns = np.sort(-minimize(Shares(), AUTO(), ("n_eval", 4000), seed=seed).F[:, 0])
    assert np.diff([0.0388, *returns, 0.12]).max() < 0.15 * (0.12 - 0.0388)


@pytest.mark.parametrize("seed", range(60))
def test_the_front_is_the_plain_filter_of_all_that_was_told(seed):
    rng = np.random.default_rng(seed)
    count, objectives = rng.choice([5, 40, 300, 1300]), rng.integers(2, 5)
    values = rng.dirichlet(np.ones(objectives), count) + rng.choice([0, 0.3]) * rng.random(
        (count, 1)
    )
    if rng.random() < 0.5:  # ties
        values = values.round(rng.integers(1, 3))
    if rng.random() < 0.5:  # wide ranges
        values = 10 ** (values * rng.uniform(1, 100, objectives))
    values *= 10.0 ** rng.integers(-20, 20, objectives)
    for penalty in rng.choice([1e3, 1e9, 1e300, -1e30, np.nan, np.inf], rng.integers(4)):
        values[rng.random(count) < 0.05, rng.integers(objectives)] = penalty
    signs, size = rng.choice([1, -1], objectives), rng.choice([4, 30, 100, 2000])
    limits, numbers = rng.normal(-1, 1, (count, 1)), np.arange(count)[:, None]
    directions = np.where(signs > 0, "min", "max")
    search = FrontOptimizer([(0, count)], "csw", directions=directions, size=size)
    for part in np.array_split(np.arange(count), 3):
        search.tell(numbers[part], signs * values[part], inequalities=limits[part])
    result = search.result()

    sound = np.flatnonzero(np.isfinite(values).all(axis=1) & (limits[:, 0] <= 0))
    wanted, found = sound[undominated(values[sound])], result.x[:, 0].astype(int)
    assert len(set(found)) == len(found) == min(len(wanted), size)
    assert set(found) <= set(wanted)
    assert result.fun.tolist() == (signs * values[found]).tolist()
    assert values[found].min(axis=0).tolist() == values[wanted].min(axis=0).tolist()
