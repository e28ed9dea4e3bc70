"""Schaffer's first problem, x² and (x − 2)², is optimal on [0, 2]. Here it has D variables."""

import pickle

import numpy as np
import pytest

import batplug
from batplug import FrontOptimizer
from batplug.search.fronts.pool import Pool, Rows
from batplug.search.pareto.directions import achievement, directions, smooth_achievement

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-4, 7)] * 3


def two_bowls(x):
    return np.column_stack([(x**2).mean(axis=1), ((x - 2) ** 2).mean(axis=1)])


def solve(fun=two_bowls, bounds=BOX, budget=600, **arguments):
    search, seen = FrontOptimizer(bounds, budget=budget, seed=1, **arguments), []
    while not search.done:
        seen.append(points := search.ask())
        search.tell(points, fun(points))
    return search, np.vstack(seen)


def test_achievement_is_the_worst_excess_plus_a_fiftieth_of_the_sum():
    point, offset = np.array([[0.5, 0.1]]), np.array([[0.2, -0.1]])
    assert achievement(point, offset).item() == pytest.approx(0.3 + 0.6 / 50)
    smooth = 0.08 * np.log(np.exp(0.3 / 0.08) + np.exp(0.2 / 0.08)) + 0.6 / 50
    assert smooth_achievement(point, offset[0]).item() == pytest.approx(smooth)


@pytest.mark.parametrize("count", [2, 3, 5, 12])
def test_directions_begin_with_the_centre_and_then_each_objective_alone(count):
    offsets = directions(count)
    assert not offsets[0].any()
    values = np.random.default_rng(1).random((500, count))
    alone = achievement(values, offsets[1 : count + 1])
    assert np.diag(values[alone.argmin(axis=0)]).max() < 0.05
    assert len(np.unique(offsets.round(9), axis=0)) == len(offsets) <= 161


def feasible_rows(values):
    values, count = np.array(values, dtype=float), len(values)
    return Rows(values, values, np.zeros(count), np.full(count, None), np.ones(count, bool))


def test_a_point_gains_its_least_lead_over_the_points_of_the_front():
    archive = Pool.of(feasible_rows([[0, 10], [0.5, 5], [1, 0]]), 100, 20, None)
    ahead, behind = [0.47, 4.6], [0.6, 6]  # the first leads by 0.03 and 0.04 of the spans
    assert archive.gains(feasible_rows([ahead, behind])) == pytest.approx([0.04, 0])


def test_of_points_that_count_as_one_the_best_is_kept():
    near = [[0.50007, 0.50007], [0.50002, 0.50002], [0.50005, 0.50005]]
    archive = Pool.of(feasible_rows([[0, 1], *near, [1, 0]]), 100, 20, None)
    assert sorted(archive.rows.values.tolist()) == [[0, 1], near[1], [1, 0]]


def test_the_front_is_reached_and_evenly_covered():
    result = solve(budget=2000, size=30)[0].result()
    assert result.success
    assert result.fun.tolist() == two_bowls(result.x).tolist()
    roots = np.sqrt(result.fun).sum(axis=1)  # 2 on the front, and 7 at a typical point of the box
    assert roots == pytest.approx([2] * 30, rel=0.1)
    assert np.median(roots) < 2.02
    assert np.linalg.norm(np.diff([[0, 4], *result.fun, [4, 0]], axis=0), axis=1).max() < 0.45


def test_units_change_nothing():
    units = [2.0**-40, 2.0**50]  # powers of two, so that no rounding differs
    assert solve(lambda x: two_bowls(x) * units)[1].tolist() == solve()[1].tolist()


def test_the_algorithm_solves_the_subproblems():
    assert solve(algorithm="csw")[1].tolist() != solve(algorithm="csc")[1].tolist()


def test_looking_and_pickling_change_nothing():
    search, seen = FrontOptimizer(BOX, budget=600, seed=1), []
    while not search.done:
        seen.append(points := search.ask())
        search = pickle.loads(pickle.dumps(search))
        search.tell(points, two_bowls(points))
        search.result()
    assert np.vstack(seen).tolist() == solve()[1].tolist()


def test_asks_may_be_told_late_or_never():
    search, rng = FrontOptimizer(BOX, budget=800, seed=1, parallel=30), np.random.default_rng(1)
    while not search.done:
        points = rng.permutation(np.vstack([search.ask_batch(1) for _ in range(30)]))[:25]
        search.tell(points, two_bowls(points))
    assert np.median(np.sqrt(search.result().fun).sum(axis=1)) < 2.05


@pytest.mark.parametrize("failure", [np.nan, np.inf, -np.inf])
def test_a_failed_point_is_never_kept(failure):
    result = solve(lambda x: np.where(x[:, :1] > 1, [failure, 0], two_bowls(x)))[0].result()
    assert len(result.x) > 10
    assert result.x[:, 0].max() <= 1
    nothing = solve(lambda x: two_bowls(x) * failure, budget=70)[0].result()
    assert (nothing.success, nothing.fun.shape) == (False, (0, 2))


@pytest.mark.parametrize("second", [lambda f: 0 * f, lambda f: 3 * f, lambda f: 1e300 * (f > 9)])
def test_objectives_that_agree_have_one_best_point(second):
    def fun(x):
        return np.column_stack([two_bowls(x)[:, 1], second(two_bowls(x)[:, 1])])

    assert solve(fun)[0].result().x == pytest.approx(np.full((1, 3), 2), abs=1e-2)


def test_a_constant_objective_does_no_harm():
    result = solve(lambda x: np.pad(two_bowls(x), [(0, 0), (0, 1)]), size=20)[0].result()
    assert np.sqrt(result.fun[1:-1]).sum(axis=1) == pytest.approx([2] * 18, abs=0.2)
    table = result.evaluations  # and the two ends are each objective's best, however they lag
    assert result.fun[[0, -1], [0, 1]].tolist() == [min(table["value0"]), min(table["value1"])]


@pytest.mark.parametrize("size", [1, 2, 5])
@pytest.mark.parametrize("count", [2, 4])
def test_a_small_front_is_full(size, count):
    result = solve(lambda x: (x[:, :1] - np.arange(count)) ** 2, size=size, budget=200)[0].result()
    assert len(result.x) == size


def test_a_small_grid_gives_its_exact_front():
    search, _ = solve(bounds=[(-1, 3), (2, 2)], integrality=True, budget=150)
    assert search.result().x.tolist() == [[0, 2], [1, 2], [2, 2]]
    assert solve(bounds=[(1, 1)], budget=50)[0].result().x.tolist() == [[1]]


def test_it_travels_where_there_are_no_bounds():
    result = solve(lambda x: two_bowls(x - 50), None, 1500, x0=[0, 0])[0].result()
    assert result.fun.min(axis=0) == pytest.approx([0, 0], abs=0.05)


def test_without_a_feasible_point_the_least_violation_is_given():
    search = FrontOptimizer([(0, 9)])
    search.tell([[1], [2], [3]], [[0, 0], [5, 5], [1, 1]], inequalities=[[3], [0.5], [2]])
    result = search.result()
    assert (result.success, result.violation, result.x.tolist()) == (False, 0.5, [[2]])


def test_memory_does_not_grow_past_the_budget():
    search = FrontOptimizer(BOX, "csw", budget=100, seed=1)
    for part in np.random.default_rng(1).random((30, 1000, 3)):  # no point dominates another
        search.tell(part, part[:, :1] * [1, -1], labels=part)
    assert len(pickle.dumps(search)) < 2_500_000  # all of them would take over 8 MB
    result = search.result()
    assert (len(result.x), result.evaluations.thinned) == (100, True)
    assert set(result.fun[:, 0]) <= set(result.evaluations["value0"])


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"values": [1, 2]}, "two or more numbers for each of 2 points"),
        ({"values": [[1, 2, 3]] * 2}, "2 objectives for each point, not 3"),
        ({"values": "ab"}, "values must be a row"),
        ({"violations": [1]}, "violations must be"),
        ({"labels": "a"}, "labels has 1 entries"),
        ({"asked": [[1]]}, "asked has 1 rows"),
    ],
)
def test_bad_input_is_refused_whole(arguments, reason):
    search = FrontOptimizer([(0, 9)])
    search.tell([4], [5, 5], labels=["first"])
    with pytest.raises(batplug.InputError, match=reason):
        search.tell([[1], [2]], **{"values": [[1, 2], [2, 1]]} | arguments)
    assert (search.nfev, search.survivors()) == (1, ["first"])
