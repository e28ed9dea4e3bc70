"""Input that people give without a second thought is taken as they meant it."""

import ml_dtypes
import numpy as np
import pandas as pd
import pytest

import batplug
from batplug.study import Block, Objective, run

BOX = [(-5, 5)] * 2


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


@pytest.mark.parametrize(
    ("x0", "bounds", "on"),
    [(0.1 + 0.2, (0, 0.3), 0.3), (np.float32(0.3), (0, 0.3), 0.3), (0.3 - 0.1 - 0.2, (0, 9), 0)],
)
def test_a_start_that_rounding_took_past_a_bound_is_put_on_it(spy, x0, bounds, on):
    fun = spy()
    batplug.minimize(fun, [bounds], x0=[x0], budget=5)
    assert fun.points[0] == batplug.Optimizer([bounds], x0=[x0]).ask()[0] == on
    assert batplug.Problem("p", bowl, [bounds], x0=[x0]).x0 == on


@pytest.mark.parametrize(("x0", "bounds"), [(0.3001, (0, 0.3)), (1e9 + 2, (1e9, 1e9 + 1))])
def test_a_start_that_is_really_outside_is_refused(x0, bounds):
    with pytest.raises(batplug.InputError, match="outside its bounds"):
        batplug.minimize(bowl, [bounds], x0=[x0])


def test_pandas_na_ranks_as_nan():
    def one(x):
        return pd.NA if x[0] > 0 else bowl(x)

    results = [
        batplug.minimize(one, BOX, seed=1, budget=200),
        batplug.minimize(lambda rows: list(map(one, rows)), BOX, seed=1, budget=200, batch=True),
        batplug.minimize(
            lambda rows: pd.Series(map(one, rows)), BOX, seed=1, budget=200, batch=True
        ),
    ]
    nan = batplug.minimize(lambda x: np.nan if x[0] > 0 else bowl(x), BOX, seed=1, budget=200)
    assert {each.fun for each in results} == {nan.fun}
    limited = batplug.minimize(bowl, BOX, constraints=lambda x: one(x) - 99, seed=1, budget=200)
    assert limited.x[0] <= 0


@pytest.mark.quality
@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("kind", [ml_dtypes.bfloat16, ml_dtypes.float8_e5m2])
def test_short_floats_are_numbers(kind, batch):
    result = batplug.minimize(lambda x: bowl(x).astype(kind), BOX, batch=batch, seed=1)
    assert result.fun == float(bowl(result.x).astype(kind)) < 0.01


@pytest.mark.parametrize("rows", [2, 3])
@pytest.mark.parametrize("columns", [None, ["low", "high"]])
def test_bounds_as_a_table(rows, columns):
    table = pd.DataFrame([(2, 3), (-4, -1), (0, 5)][:rows], columns=columns)
    assert batplug.minimize(bowl, table, seed=1).x == pytest.approx([2, -1, 1][:rows], abs=1e-6)


def two_arguments(x, a, b):
    return bowl(x - [a, b])


@pytest.mark.parametrize("args", [[1, 2], np.array([1, 2])])
def test_a_list_of_arguments_is_unpacked_only_if_it_must_be(args):
    for fun in (two_arguments, lambda x, data: bowl(x - data), lambda x, data, k=0: bowl(x - data)):
        assert batplug.minimize(fun, BOX, args=args, seed=1).x == pytest.approx([2, 3], abs=1e-6)


def test_a_study_takes_such_a_list_too(tmp_path):
    objective = Objective(lambda x, a, b: ((x - [a, b]) ** 2).sum(), BOX, args=[1, 2])
    (block,) = run(Block("auto", objective=objective, budget=100, runs=1), tmp_path).blocks
    assert block.best(block.tasks[0])[1].x == pytest.approx([1, 2], abs=1e-5)


def test_an_objective_that_runs_out_of_an_iterator_raises_its_own_exception():
    values = iter(range(7))
    with pytest.raises(StopIteration) as caught:
        batplug.minimize(lambda x: next(values), BOX)
    assert caught.value.result.nfev == 7
