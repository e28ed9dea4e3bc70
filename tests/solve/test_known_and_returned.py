"""One call for the value and the limits, and evaluations that the user has already."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import batplug
from batplug import Evaluation, InputError

BOX = [(-5, 5)] * 2


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


def simulation(x):
    """The least value is at (0, −1), where the limit and the equality meet."""
    return Evaluation(bowl(x), inequalities=x[..., :1], equalities=x[..., 1:] + 1)


def test_one_simulation_pays_for_the_value_and_the_limits(algorithm, spy):
    call = {"algorithm": algorithm, "budget": 400, "seed": 1}
    fun = spy(simulation)
    result = batplug.minimize(fun, BOX, **call)
    assert len(fun.seen) == result.nfev == 400
    apart = [lambda x: x[0], NonlinearConstraint(lambda x: x[1] + 1, 0, 0)]
    search = batplug.Optimizer(BOX, **call)
    while not search.done:
        points = search.ask()
        search.tell(points, list(map(simulation, points)))
    for other in (
        batplug.minimize(bowl, BOX, constraints=apart, **call),
        batplug.minimize(simulation, BOX, batch=True, **call),
        search.result(),
    ):
        assert other.evaluations == result.evaluations


@pytest.mark.quality
@pytest.mark.parametrize("batch", [False, True])
def test_returned_limits_hold_together_with_functions_and_guards(batch):
    def fun(x):
        return Evaluation(bowl(x), inequalities=(x[..., :1] < 0.5))

    limits = [LinearConstraint([[0, 1, 0]], ub=0, keep_feasible=True), lambda x: x[2] + 2]
    result = batplug.minimize(fun, [(-5, 5)] * 3, constraints=limits, batch=batch, seed=1)
    assert result.x == pytest.approx([0.5, 0, -2], abs=0.02)
    assert result.x[0] < 0.5


def test_columns_in_place_of_rows_are_refused():
    with pytest.raises(InputError, match="column_stack"):
        batplug.minimize(lambda x: Evaluation(bowl(x), [x[:, 0], x[:, 1]]), BOX, batch=True)


def test_a_returned_failure_is_counted():
    def fun(x):
        return Evaluation(0.0, failure="no mesh") if x[0] > 0 else bowl(x)

    result = batplug.minimize(fun, BOX, budget=100, seed=1)
    assert (result.x[0] <= 0, "no mesh" in result.message) == (True, True)
    assert result.nfail == (result.evaluations["x0"] > 0).sum() > 0


GRID = np.random.default_rng(1).permutation(list(itertools.product(range(5), repeat=3)))


def test_known_points_of_a_grid_are_never_paid_for(algorithm, spy):
    call = {"algorithm": algorithm, "integrality": True, "seed": 1}
    call["known"] = GRID[:100], bowl(GRID[:100])
    result = batplug.minimize(fun := spy(bowl), [(0, 4)] * 3, **call)
    assert sorted(fun.points.tolist()) == sorted(GRID[100:].tolist())
    assert (result.nfev, len(result.evaluations), result.x.tolist()) == (25, 25, [1, 1, 1])
    search = batplug.Optimizer([(0, 4)] * 3, **call)
    while not search.done:
        points = search.ask()
        search.tell(points, bowl(points))
    assert search.result().evaluations == result.evaluations


@pytest.mark.quality
@pytest.mark.parametrize("algorithm", ["auto", "de", "cmaes"])
def test_an_earlier_result_informs_the_search_and_costs_no_budget(spy, algorithm):
    call = {"bounds": [(-5, 5)] * 6, "algorithm": algorithm, "budget": 150}

    def valley(x):
        return 100 * (np.diff(x) ** 2).sum() + abs(x - 1).sum()

    first = batplug.minimize(valley, seed=1, **call | {"budget": 1500})
    warm = batplug.minimize(fun := spy(valley), seed=2, known=first, x0=first.x, **call)
    cold = batplug.minimize(valley, seed=2, **call)
    assert warm.nfev == len(fun.seen) == 150
    assert warm.fun <= first.fun
    assert warm.evaluations["value"].min() < cold.fun
    paid = {tuple(row) for row in pd.DataFrame(first.evaluations).filter(like="x").to_numpy()}
    assert not paid & set(map(tuple, fun.points))
    assert batplug.minimize(lambda x: 1e9, known=warm, **call).fun == warm.fun


def test_last_weeks_table_with_its_other_columns():
    table = pd.DataFrame(
        {"who": ["A", "B"], "alloy": ["tin", "zinc"], "t": [2, 3], "cost": [-1, 5]}
    )
    variables = {"t": batplug.Real(0, 4, step=0.5), "alloy": batplug.Choice(["zinc", "tin"])}
    result = batplug.minimize(lambda v: v["t"], variables, known=(table, table["cost"]))
    assert (result.x, result.fun, result.nfev) == ({"t": 2, "alloy": "tin"}, -1, 16)


def test_a_known_point_that_reaches_the_target_ends_the_run():
    result = batplug.maximize(pytest.fail, BOX, known=([[1, 1]], [7]), target=5)
    assert (result.success, result.nfev, result.fun) == (True, 0, 7)


@pytest.mark.quality
def test_known_points_must_meet_the_constraints_of_this_run():
    free = batplug.minimize(bowl, BOX, budget=100, seed=1)
    for known in (free, ([[1, 1]], [0])):
        result = batplug.minimize(bowl, BOX, known=known, constraints=lambda x: x[0], seed=1)
        assert result.x == pytest.approx([0, 1], abs=1e-6)
    limited = batplug.minimize(simulation, BOX, budget=100, seed=1)
    result = batplug.minimize(
        simulation, BOX, known=limited, constraints=lambda x: x[0] + 1, seed=1
    )
    assert result.x == pytest.approx([-1, -1], abs=2e-4)


def test_known_values_without_the_limits_that_the_objective_gives_are_refused():
    with pytest.raises(InputError, match="give an Evaluation"):
        batplug.minimize(simulation, BOX, known=([[1, 1]], [0]))
    search = batplug.Optimizer(BOX, known=([[1, 1]], [0]))
    with pytest.raises(InputError, match="give an Evaluation"):
        search.tell([0, 0], 2, inequalities=[0])
    known = [[1, 1]], [simulation(np.ones(2))]
    assert batplug.minimize(simulation, BOX, known=known, seed=1).fun == pytest.approx(5, abs=1e-3)


def test_known_points_outside_the_bounds_are_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="1 of the 2 known points .* variable 1 is out of bounds"):
        result = batplug.minimize(bowl, BOX, known=([[0, 9], [1, 2]], [-1, 1]), budget=1, seed=1)
    assert result.x.tolist() == [1, 2]


def test_a_warm_start_resumes_from_its_checkpoint_and_loads(algorithm, tmp_path):
    call = {"algorithm": algorithm, "budget": 150, "seed": 1, "known": ([[1, 1], [2, 2]], [-1, 2])}
    path = tmp_path / "run"
    batplug.minimize(bowl, BOX, checkpoint=path, callback=lambda _: True, **call)
    resumed = batplug.minimize(bowl, BOX, checkpoint=path, **call)
    loaded = batplug.load(path)
    assert resumed.evaluations == batplug.minimize(bowl, BOX, **call).evaluations
    assert (loaded.fun, loaded.nfev, loaded.evaluations) == (-1, 150, resumed.evaluations)


@pytest.mark.parametrize("batch", [False, True])
def test_a_point_whose_limits_were_not_measured_is_no_success(batch):
    def fun(x):
        return 1e9 if x[0] > 3 else Evaluation(bowl(x), [1.0])

    given = (lambda rows: list(map(fun, rows))) if batch else fun
    result = batplug.minimize(given, BOX, batch=batch, budget=100, x0=[[4, 0], [0, 0]], seed=1)
    assert (result.success, "may be infeasible" in result.message) == (False, True)
    search = batplug.Optimizer(BOX)
    search.tell([0, 0], 1, inequalities=[-1])
    search.tell([1, 1], 0)
    assert not search.result().success


@pytest.mark.parametrize("more", [{"inequalities": [-1.0, 1.0]}, {"equalities": [1.0]}])
def test_known_points_that_were_not_held_to_a_new_limit_are_refused(more):
    first = batplug.minimize(lambda x: Evaluation(bowl(x), [-1.0]), BOX, budget=30, seed=1)
    limits = {"inequalities": [-1.0]} | more
    with pytest.raises(batplug.InputError, match="known gives the values of 1 and 0"):
        batplug.minimize(lambda x: Evaluation(bowl(x), **limits), BOX, known=first, budget=30)
    search = batplug.Optimizer(BOX, known=first)
    with pytest.raises(batplug.InputError, match="could wrongly pass as feasible"):
        search.tell([0, 0], Evaluation(0.0, **limits))
