"""`success` is a promise, on inputs where it is easy to break."""

import functools
import math
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import batplug
from batplug.study import load

BOX = [(-5, 5)] * 2
FIXTURES = Path(__file__).parents[1] / "fixtures"


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


@pytest.mark.quality
@pytest.mark.parametrize("batch", [False, True])
def test_the_rows_beside_a_guarded_one_count(batch):
    limits = LinearConstraint(np.eye(2), ub=0, keep_feasible=[True, False])
    result = batplug.minimize(bowl, BOX, constraints=limits, batch=batch, seed=1)
    assert result.success
    assert result.x == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.quality
def test_an_equality_beside_a_guarded_row_counts():
    limits = LinearConstraint(np.eye(2), [-np.inf, -2], [0, -2], keep_feasible=[True, False])
    result = batplug.minimize(bowl, BOX, constraints=limits, seed=1)
    assert result.x == pytest.approx([0, -2], abs=1.001e-4)


@pytest.mark.quality
@pytest.mark.parametrize(
    "constraint",
    [
        NonlinearConstraint(lambda x: x[0] > 0, -np.inf, 0),
        NonlinearConstraint(lambda x: [x[0] > 0, x[1]], -np.inf, [0.5, 9]),
        NonlinearConstraint(lambda x: x[0] > 0, -np.inf, 0, keep_feasible=True),
        {"type": "eq", "fun": lambda x: x[0] > 0},
    ],
)
def test_true_is_one_inside_scipys_forms(constraint):
    result = batplug.minimize(bowl, BOX, constraints=constraint, seed=1)
    assert result.success
    assert -0.01 < result.x[0] <= 0


def test_a_condition_that_its_limits_cannot_break_must_be_true():
    constraint = {"type": "ineq", "fun": lambda x: x[0] < 0}
    assert batplug.minimize(bowl, BOX, constraints=constraint, seed=1).x[0] < 0


def tank(largest, seed, **arguments):
    def surface(x):
        return 2 * np.pi * x[0] * (x[0] + x[1])

    volume = {"type": "eq", "fun": lambda x: np.pi * x[0] ** 2 * x[1] - 2e-5}
    bounds = [(0.001, largest)] * 2
    return batplug.minimize(surface, bounds, constraints=volume, seed=seed, **arguments)


RADIUS = (2e-5 / (2 * math.pi)) ** (1 / 3)  # where the height is twice the radius


@pytest.mark.quality
@pytest.mark.parametrize("seed", range(5))
def test_a_small_tank(seed):
    result = tank(0.2, seed)
    assert result.success
    assert result.x == pytest.approx([RADIUS, 2 * RADIUS], rel=4e-3)


@pytest.mark.parametrize("largest", [1, 5])
def test_a_small_tank_in_a_large_box_is_no_success_until_its_tolerance_is_set(largest):
    result = tank(largest, 1)
    assert (result.success, "set constraint_tol" in result.message) == (False, True)
    assert tank(largest, 1, constraint_tol=2e-9).x[0] == pytest.approx(RADIUS, rel=2e-3)


@pytest.mark.quality
def test_an_equality_in_small_units_gives_one_result_through_both_doors():
    circle = NonlinearConstraint(lambda x: 1e-3 * (x @ x), 1e-3, 1e-3)
    direct = batplug.minimize(np.sum, BOX, constraints=circle, seed=1)
    search = batplug.Optimizer(BOX, seed=1)
    while not search.done:
        points = search.ask()
        misses = [[circle.fun(x) - 1e-3] for x in points]
        search.tell(points, points.sum(axis=1), equalities=misses)
    told = search.result()
    assert told.x @ told.x == pytest.approx(1, abs=5e-4)
    assert (told.x.tolist(), told.success, told.nfail) == (direct.x.tolist(), True, 0)
    assert told.keys() == direct.keys()


@pytest.mark.quality
@pytest.mark.parametrize("elsewhere", [lambda x: 1e10, lambda x: 1e10 if x[0] > 0 else np.nan])
@pytest.mark.parametrize("seed", range(3))
def test_a_run_that_has_seen_one_value_has_not_converged(elsewhere, seed):
    def fun(x):
        return ((x - 3) ** 2).sum() if (abs(x - 3) <= 1.5).all() else elsewhere(x)

    result = batplug.minimize(fun, [(-5, 5)] * 6, tol=1e-6, seed=seed)
    assert result.fun < 1e-4 or (result.nfev, "converged" in result.message) == (6000, False)


@pytest.mark.quality
@pytest.mark.parametrize(("solve", "sign"), [(batplug.minimize, 1), (batplug.maximize, -1)])
def test_huge_feasible_values_keep_their_order(solve, sign):
    def fun(x):
        return sign * 1e303 * (1 + (x[0] - 1) ** 2)

    result = solve(fun, [(-5, 5)], constraints=lambda x: x[0] - 3, seed=1)
    assert result.x == pytest.approx([1], abs=1e-4)


@pytest.mark.parametrize("algorithm", ["csw", "pso"])
def test_a_noisy_finish_stays_within_the_bounds(spy, algorithm):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        fun = spy(lambda x, rng=rng: -x.sum() + 1e-3 * rng.normal())
        result = batplug.minimize(fun, [(0, 0.1)] * 3, algorithm=algorithm, noisy=True, seed=seed)
        assert max(fun.points.max(), result.x.max()) <= 0.1


def test_a_best_point_told_from_outside_the_bounds_is_no_success():
    search = batplug.Optimizer(BOX, seed=1)
    search.tell([[0, 0], [9, 0]], [2, 1])
    assert not search.result().success


def raised(x):
    return bowl(x) + 5


def cut_off(data):
    return data[:-1024]


def zeroed(data):
    return data[:-1024] + bytes(1024)


@pytest.mark.parametrize("damage", [cut_off, zeroed, lambda data: data[:-1], lambda d: d[:5000]])
def test_a_checkpoint_that_has_lost_its_end_is_refused(tmp_path, damage):
    path = tmp_path / "run.sqlite"
    call = {"bounds": [(-5, 5)] * 3, "budget": 700, "seed": 1, "checkpoint": path}
    batplug.minimize(raised, **call)
    path.write_bytes(before := damage(path.read_bytes()))
    with pytest.raises(batplug.InputError, match=r"run\.sqlite.*(damaged|malformed)"):
        batplug.minimize(raised, **call)
    assert path.read_bytes() == before


def test_a_damaged_value_in_a_checkpoint_is_refused(tmp_path):
    call = {"budget": 50, "seed": 1, "checkpoint": tmp_path / "run.sqlite"}
    first = struct.pack(">d", batplug.minimize(raised, BOX, **call).history[0])
    data = call["checkpoint"].read_bytes()
    call["checkpoint"].write_bytes(data.replace(first, bytes(8)))
    with pytest.raises(batplug.InputError, match="damaged: evaluation 1 "):
        batplug.minimize(raised, BOX, **call)


@pytest.mark.parametrize("damage", [cut_off, zeroed])
def test_older_checkpoints_and_study_stores_are_checked_too(tmp_path, damage):
    path = Path(shutil.copy(FIXTURES / "checkpoint-1-auto.sqlite", tmp_path))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(batplug.InputError, match=r"damaged|malformed"):
        batplug.minimize(rosen, [(-2.0, 2.0)] * 4, budget=300, seed=1, checkpoint=path)
    store = damage((FIXTURES / "study-2-auto.sqlite").read_bytes())
    (tmp_path / "results.sqlite").write_bytes(store)
    with pytest.raises(batplug.InputError, match=r"damaged|malformed"):
        load(tmp_path)


def shifted(x, k):
    return bowl(x - float(k))


def in_a_global(k):
    return eval("lambda x: shifted(x, K)", {"shifted": shifted, "K": k, "__name__": "script"})


@pytest.mark.parametrize("values", [(1, 3), (False, True), ("1", "3")])
@pytest.mark.parametrize(
    "holding",
    [lambda k: functools.partial(shifted, k=k), lambda k: lambda x: shifted(x, k), in_a_global],
)
def test_a_changed_integer_flag_or_text_is_refused(tmp_path, recwarn, holding, values):
    call = {"budget": 20, "checkpoint": tmp_path / "run.sqlite"}
    for _ in range(2):
        batplug.minimize(holding(values[0]), BOX, **call)
    assert not recwarn
    with pytest.raises(batplug.InputError, match="another objective"):
        batplug.minimize(holding(values[1]), BOX, **call)
