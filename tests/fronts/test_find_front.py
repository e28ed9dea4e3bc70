"""`find_front` takes the arguments of `minimize`. The two bowls' front is the diagonal, 0 to 2."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy.optimize import LinearConstraint

import batplug
from batplug import Evaluation, FrontOptimizer, InputError, find_front

BOX = [(-4, 7)] * 2
FIXTURES = Path(__file__).parents[1] / "fixtures"


def bowls(x):
    return np.stack([(x**2).mean(axis=-1), ((x - 2) ** 2).mean(axis=-1)], axis=-1)


@pytest.mark.parametrize("spec", ["auto", "lba", "shade", "csw(width=8)", "cs(breeding=true)"])
def test_every_way_in_evaluates_the_same_points(spec):
    call = {"algorithm": spec, "budget": 400, "seed": 1}
    result, search = find_front(bowls, BOX, **call), FrontOptimizer(BOX, **call)
    while not search.done:
        for point in search.ask()[::-1]:
            search.tell(point, bowls(point))
    assert find_front(bowls, BOX, batch=True, **call).evaluations == result.evaluations
    assert sorted(search.result().evaluations["x0"]) == sorted(result.evaluations["x0"])
    assert search.result().fun.tolist() == result.fun.tolist() == bowls(result.x).tolist()


def test_a_direction_only_changes_the_sign():
    least = find_front(bowls, BOX, budget=300, seed=1)
    mixed = find_front(
        lambda x: bowls(x) * [1, -1], BOX, directions=["min", "max"], budget=300, seed=1
    )
    assert (mixed.x.tolist(), mixed.fun.tolist()) == (
        least.x.tolist(),
        (least.fun * [1, -1]).tolist(),
    )


@pytest.mark.quality
def test_named_variables_with_limits_that_come_with_the_values():
    def beam(p):
        density, strength = {"steel": (8, 4), "alloy": (3, 2), "lead": (11, 1)}[p["metal"]]
        return Evaluation((density * p["size"], strength * p["size"]), [p["size"] - 3])

    variables = {"size": batplug.Integer(1, 4), "metal": batplug.Choice(["steel", "alloy", "lead"])}
    result = find_front(beam, variables, directions=["min", "max"], seed=1)
    assert result.fun.tolist() == [[3, 2], [6, 4], [9, 6], [16, 8], [24, 12]]
    assert (result.x[-1], result.nfev, result.success) == ({"size": 3, "metal": "steel"}, 12, True)
    columns = ["number", "size", "metal", "value0", "value1", "inequality0", "violation", "failure"]
    assert list(pd.DataFrame(result.evaluations)) == columns


@pytest.mark.quality
def test_an_equality_and_a_guard_hold_on_the_whole_front(spy):
    limits = [
        LinearConstraint([[1, -1]], 1, 1),
        LinearConstraint([[1, 0]], ub=2, keep_feasible=True),
    ]
    result = find_front(fun := spy(bowls), BOX, constraints=limits, seed=1)
    assert (result.success, fun.points[:, 0].max() <= 2, len(result.x) > 20) == (True, True, True)
    assert result.x[:, 0] - result.x[:, 1] == pytest.approx(1, abs=1.0001e-4)


@pytest.mark.parametrize("guard", [False, True])
def test_no_feasible_point_is_no_success(guard):
    limit = LinearConstraint([[1, 0]], lb=8, keep_feasible=guard)
    result = find_front(bowls, BOX, constraints=limit, budget=30, seed=1)
    assert (result.success, len(result.x), "No feasible" in result.message) == (
        False,
        1 - guard,
        True,
    )


@pytest.mark.parametrize("batch", [False, True])
def test_failures_are_skipped_and_listed(batch):
    def fun(x):
        if np.any(x[..., 0] > 1):
            raise RuntimeError("no mesh")
        return bowls(x)

    result = find_front(fun, BOX, on_error="skip", batch=batch, budget=200, seed=1)
    table = result.evaluations
    assert (result.success, result.x[:, 0].max() <= 1) == (True, True)
    assert np.isnan(table["value1"]).sum() == (table["x0"] > 1).sum() == result.nfail > 0
    with pytest.raises(RuntimeError) as caught:
        find_front(fun, BOX, x0=[[0, 0], [2, 0]], seed=1)
    assert caught.value.result.fun.tolist() == [[0, 4]]


def test_known_points_join_the_front_and_are_not_paid_for_again(spy):
    first = find_front(bowls, BOX, budget=200, seed=1)
    for known in (first, (first.x, first.fun)):
        later = find_front(fun := spy(bowls), BOX, known=known, size=500, budget=30, seed=2)
        assert len(fun.seen) == later.nfev == 30
        assert not set(map(tuple, fun.points)) & set(map(tuple, first.x))
        assert (later.fun.min(axis=0) <= first.fun.min(axis=0)).all()
    with pytest.raises(InputError, match="known is a result for several objectives"):
        batplug.minimize(np.sum, BOX, known=first)


def test_a_callback_sees_the_front_and_progress_is_shown(capsys):
    result = find_front(bowls, BOX, callback=lambda r: len(r.x) >= 15, progress=True, seed=1)
    assert (len(result.x) >= 15, result.nfev < 2000) == (True, True)
    assert "on the front" in capsys.readouterr().err


@pytest.mark.parametrize("spec", ["auto", "csw"])
def test_a_checkpoint_resumes_loads_and_notices_an_edit(spec, spy, tmp_path):
    call = {"algorithm": spec, "budget": 300, "seed": 1, "directions": ["max", "min"]}
    whole = find_front(fun := spy(lambda x: bowls(x) * [-1, 1]), BOX, **call)
    call["checkpoint"] = path = tmp_path / "front.sqlite"
    fun.seen.clear()
    find_front(fun, BOX, callback=lambda so_far: so_far.nfev > 100, **call)
    resumed, loaded = find_front(fun, BOX, **call), batplug.load(path)
    assert 300 < len(fun.seen) <= 305  # the others are the check of the recorded values
    assert whole.evaluations == resumed.evaluations == loaded.evaluations
    assert whole.fun.tolist() == resumed.fun.tolist() == loaded.fun.tolist()
    before = path.read_bytes()
    with pytest.raises(InputError, match="another objective"):
        find_front(lambda x: bowls(x) * [-1, 1.1], BOX, **call)
    with pytest.raises(InputError, match="signs was"):
        find_front(fun, BOX, **call | {"directions": None})
    assert path.read_bytes() == before


def test_a_checkpoint_of_format_4_goes_on(tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-4-front.sqlite", tmp_path)  # 30 evaluations
    stored = batplug.load(path)
    assert (stored.nfev, stored.fun.tolist()) == (30, bowls(stored.x).tolist())
    result = find_front(bowls, BOX, algorithm="csw", budget=60, checkpoint=path)
    assert result.evaluations[:30] == stored.evaluations[:]


@pytest.mark.quality
@pytest.mark.parametrize("spec", ["auto", "csw"])
def test_under_noise_the_values_are_not_the_luckiest_draws(spec, tmp_path):
    rng, path = np.random.default_rng(1), tmp_path / "noisy.sqlite"
    call = {"algorithm": spec, "noisy": True, "budget": 1500, "seed": 1, "checkpoint": path}
    result = find_front(lambda x: bowls(x) + rng.normal(0, 0.5, 2), BOX, **call)
    assert abs(np.mean(result.fun - bowls(result.x))) < 0.35  # the luckiest are a unit too low
    assert result.fun_stderr.shape == result.fun.shape
    assert 0 < result.fun_stderr.mean() < 0.4
    assert (result.success, result.nfev, batplug.load(path).success) == (True, 1500, True)
    assert set(map(tuple, batplug.load(path).x)) & set(map(tuple, result.x))


def test_a_noisy_front_that_was_not_measured_again_is_no_success():
    result = find_front(bowls, BOX, noisy=True, callback=lambda _: True, seed=1)
    assert (result.success, "lucky" in result.message) == (False, True)


def test_a_swarm_that_cannot_reach_the_front_is_no_success():
    result = find_front(lambda x: bowls(x - 50), x0=[0, 0], algorithm="pso", budget=600, seed=1)
    assert (result.success, "as far out" in result.message) == (False, True)


@pytest.mark.parametrize(("count", "panels"), [(2, 1), (3, 3), (8, 15)])
def test_the_picture_has_a_panel_for_each_pair_of_objectives(count, panels):
    result = find_front(lambda x: (x[0] - np.arange(count)) ** 2, BOX, budget=12, seed=1)
    figure = batplug.plot(result)
    assert len(figure.axes) == panels
    assert figure.axes[0].lines[0].get_xydata().tolist() == result.fun[:, :2].tolist()
    pyplot.close(figure)


@pytest.mark.parametrize("batch", [False, True])
def test_minimize_names_it_when_there_are_several_values(batch):
    with pytest.raises(InputError, match="find_front"):
        batplug.minimize(bowls, BOX, batch=batch)


@pytest.mark.parametrize(
    ("fun", "arguments", "reason"),
    [
        (np.sum, {}, "two or more numbers.*use minimize"),
        (lambda x: np.ones(2 + (x[0] > 0)), {}, "objectives for each point, not"),
        (lambda x: np.ones(500), {}, "at most 100 objectives"),
        (lambda x: bowls(x).T, {"batch": True}, "np.column_stack"),
        (bowls, {"directions": ["min"] * 3}, "3 objectives for each point, not 2"),
        (bowls, {"directions": "max"}, "directions must list"),
        (bowls, {"directions": ["min", "up"]}, "unknown direction 'up'"),
        (bowls, {"target": 0}, "no one best value"),
        (bowls, {"algorithm": "pymoo:DE"}, "is a baseline"),
        (bowls, {"budgit": 5}, "did you mean budget"),
    ],
)
def test_bad_input_is_refused(fun, arguments, reason):
    with pytest.raises(InputError, match=reason):
        find_front(fun, BOX, seed=1, **arguments)
