"""Variables with names, steps, periods and options."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint

import batplug
from batplug import Choice, InputError, Integer, Real

STEEL, BRASS = {"cost": 3}, [1, 2]  # neither can be hashed, and one looks like a column
VARIABLES = {
    "rate": Real(1e-6, 1, log=True),
    "gauge": Real(0.5, 1.25, step=0.1),
    "phase": Real(0, 2 * np.pi, periodic=True),
    "layers": Integer(1, 8, step=3),
    "alloy": Choice([STEEL, BRASS, None]),
    "gap": (0, 1),
}
START = {"rate": 0.01, "gauge": 0.7, "phase": 1.0, "layers": 4, "alloy": BRASS, "gap": 0.5}


def design(v):
    smooth = (math.log10(v["rate"]) + 3) ** 2 + 1 - math.cos(v["phase"] - 0.05) + v["gap"] ** 2
    return smooth + abs(v["gauge"] - 0.8) + abs(v["layers"] - 7) + (v["alloy"] != STEEL)


def by_columns(columns):
    rows = zip(*(each.tolist() for each in columns.values()), strict=True)
    return [design(dict(zip(columns, row, strict=True))) for row in rows]


@pytest.mark.quality
def test_the_default_finds_a_design():
    result = batplug.minimize(design, VARIABLES, budget=600, seed=1)
    assert result.fun < 1e-8
    assert (result.x["gauge"], result.x["layers"], result.x["alloy"]) == (0.8, 7, STEEL)
    assert (result.x["rate"], result.x["phase"]) == pytest.approx((1e-3, 0.05), rel=1e-2)


def test_every_algorithm_gets_only_values_that_the_variables_have(algorithm):
    seen, call = [], {"algorithm": algorithm, "budget": 200, "seed": 1, "x0": START}
    result = batplug.minimize(lambda v: seen.append(v) or design(v), VARIABLES, **call)
    assert seen[0] == START | {"rate": pytest.approx(0.01)}
    assert {v["gauge"] for v in seen} <= {0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2}
    assert {(v["layers"], type(v["layers"])) for v in seen} <= {(1, int), (4, int), (7, int)}
    assert all(v["alloy"] in (STEEL, BRASS, None) for v in seen)
    assert all(0 <= v["phase"] <= 2 * np.pi and 1e-6 <= v["rate"] <= 1 for v in seen)
    batched = batplug.minimize(by_columns, VARIABLES, batch=True, **call)
    search = batplug.Optimizer(VARIABLES, **call)
    while not search.done:
        points = search.ask()
        search.tell(points, list(map(design, points)))
    assert batched.evaluations == search.result().evaluations == result.evaluations
    assert search.result().x == result.x


@pytest.mark.quality
def test_constraints_get_dicts_and_a_linear_one_weighs_values():
    linear = LinearConstraint([[0, 1, 0, 1, 0, 0]], ub=4.65)
    limits = [lambda v: 0.25 - v["gap"], linear]
    result = batplug.minimize(design, VARIABLES, constraints=limits, budget=1500, seed=1)
    assert (result.x["layers"], result.x["gauge"]) == (4, 0.6)
    assert result.x["gap"] == pytest.approx(0.25, abs=1e-5)
    with pytest.raises(InputError, match="linear in 'alloy'"):
        batplug.minimize(design, VARIABLES, constraints=LinearConstraint(np.ones((1, 6)), ub=1))


def test_a_list_of_variables_gives_arrays(spy):
    fun = spy(lambda x: ((x - [0.26, 41, 5]) ** 2).sum())
    variables = [Real(0, 1, step=0.25), Integer(8, 512, step=8, log=True), Choice([7, 2, 4.5])]
    result = batplug.minimize(fun, variables, x0=[0.5, 16, 2], seed=1)
    assert (fun.seen[0].tolist(), result.x.tolist()) == ([0.5, 16, 2], [0.25, 40, 4.5])
    assert result.nfev == len(np.unique(fun.points, axis=0)) == 5 * 64 * 3


def test_a_start_between_steps_goes_to_the_nearest():
    starts = [{"g": 0.4}, {"g": 0.98}]
    result = batplug.minimize(lambda v: 0.0, {"g": Real(0, 1, step=0.3)}, x0=starts, budget=2)
    assert result.evaluations["g"].tolist() == [0.3, 0.9]


def test_a_periodic_grid_has_its_seam_once():
    turn = {"degrees": Real(0, 360, step=90, periodic=True), "hour": Integer(0, 2, periodic=True)}
    table = batplug.minimize(lambda v: 0.0, turn, x0={"degrees": -90, "hour": 4}).evaluations
    assert (table[0]["degrees"], table[0]["hour"], len(table)) == (270, 1, 12)
    assert sorted(set(table["degrees"])) == [0, 90, 180, 270]


def test_every_algorithm_wraps_a_periodic_variable_rather_than_stop_at_its_end(algorithm, spy):
    fun = spy(lambda x: -x.sum())
    batplug.minimize(fun, [Real(1, 2, periodic=True)] * 2, algorithm=algorithm, budget=400, seed=1)
    assert ((fun.points >= 1) & (fun.points <= 2)).all()
    assert np.isin(fun.points, [1, 2]).mean() < 0.1


@pytest.mark.quality
@pytest.mark.parametrize(("algorithm", "enough"), [("auto", 1e-12), ("pso", 0.6), ("de", 1.5)])
def test_coupled_angles_beside_the_seam_are_found_as_well_as_in_mid_range(
    at_least, algorithm, enough
):
    def error(seed, middle):
        optimum = middle + np.random.default_rng(seed).uniform(-0.15, 0.15, 6)

        def fun(x):
            return np.sum(1 - np.cos(x - optimum)) + 2 * np.sum(1 - np.cos(np.diff(x - optimum)))

        angles = [Real(-np.pi, np.pi, periodic=True)] * 6
        return batplug.minimize(fun, angles, algorithm=algorithm, budget=500, seed=seed).fun

    assert at_least(8, 15, lambda seed: error(seed, np.pi) < enough)
    assert at_least(8, 15, lambda seed: error(seed, 0) < enough)


@pytest.mark.parametrize("algorithm", ["auto", "cmaes"])
def test_the_order_of_the_options_gives_no_help(algorithm):
    def evaluations(options):
        call = {"algorithm": algorithm, "target": 0, "budget": 100}
        runs = [
            batplug.minimize(lambda v: abs(v["k"] - 20), {"k": options}, seed=seed, **call)
            for seed in range(60)
        ]
        return np.mean([each.nfev for each in runs])

    shuffled = np.random.default_rng(1).permutation(41).tolist()
    assert evaluations(Choice(range(41))) == pytest.approx(evaluations(Choice(shuffled)), rel=0.3)


@pytest.mark.quality
@pytest.mark.parametrize("seed", range(5))
def test_the_default_finds_an_option_that_is_best_only_where_the_reals_suit_it(seed):
    places = {"a": (0, 0), "b": (0.5, 0.2), "c": (0.8, -0.1), "d": (-0.6, 0.3)}

    def fun(v):
        centre, floor = places[v["kind"]]
        return floor + (v["x"] - centre) ** 2 + (v["y"] + centre) ** 2

    variables = {"kind": Choice(list(places)), "x": (-1, 1), "y": (-1, 1)}
    assert batplug.minimize(fun, variables, budget=100, seed=seed).fun == pytest.approx(-0.1)


def test_workers_and_a_checkpoint_take_them_too(tmp_path):
    def fun(v):
        return v["shape"](v["x"]) + v["n"]

    variables = {"shape": Choice([abs, math.cos, math.exp]), "x": (-1, 1), "n": Integer(0, 3)}
    call = {"budget": 60, "seed": 1, "checkpoint": tmp_path / "run"}
    batplug.minimize(fun, variables, workers=2, callback=lambda so_far: so_far.nfev > 20, **call)
    resumed = batplug.minimize(fun, variables, **call)
    assert resumed.evaluations == batplug.minimize(fun, variables, budget=60, seed=1).evaluations
    for other in (
        variables | {"shape": Choice([math.cos, abs, math.exp])},
        dict(sorted(variables.items())),
    ):
        with pytest.raises(InputError, match="different settings: variables"):
            batplug.minimize(fun, other, **call)


def test_an_optimizer_takes_one_dict_a_table_or_columns():
    search = batplug.Optimizer(VARIABLES, "cs", seed=1)
    points = search.ask(7)
    search.tell(points[0], 3.0)
    search.tell(pd.DataFrame(points[1:4]), [2, 1, 4])
    search.tell({name: [each[name] for each in points[4:]] for name in VARIABLES}, [5, 6, 7])
    assert (search.nfev, search.result().x) == (7, points[2])


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (Choice([]), "at least one option"),
        (Choice("abc"), "list of options"),
        (Choice({1, 2}), "list of options"),
        (Real(0, 1, step=2), "step 2 must fit"),
        (Real(0, 1, step=0), "step must be above 0"),
        (Real(2, 1), "low 2 is above high 1"),
        (Real(0, np.nan), "high must be a finite number"),
        (Real(0, 1, log=True), "log scale"),
        (Real(1, 2, log=True, periodic=True), "even scale"),
        (Real(0, None), "must be finite"),
        (Integer(0.5, 3), "whole number"),
        (Integer(0, 9, step=1.5), "whole number"),
        (["steel", "brass"], "must be a Real, an Integer, a Choice"),
        ({"low": 0, "hihg": 1}, "did you mean high"),
    ],
)
def test_a_wrong_definition_is_refused_by_name(spy, variable, message):
    with pytest.raises(InputError, match=message) as caught:
        batplug.minimize(fun := spy(), {"fine": (0, 1), "odd": variable})
    assert ("'odd'" in str(caught.value), fun.seen) == (True, [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x0": START | {"gage": 1}}, "'gage'; did you mean gauge"),
        ({"x0": {"rate": 1}}, "no value for variable 'gauge'"),
        ({"x0": START | {"alloy": "tin"}}, "variable 'alloy': 'tin' is none of its options"),
        ({"x0": START | {"layers": 40}}, "outside the bounds of variable 'layers'"),
        ({"x0": START | {"gap": "wide"}}, "variable 'gap'"),
        ({"known": (pd.DataFrame([START]).drop(columns="gap"), [1])}, "variable 'gap'"),
        ({"known": ([START, START], [1])}, "each of 2 points"),
        ({"known": ([[1, 2]], [1])}, "needs rate, gauge"),
        ({"known": START}, "known must be"),
        ({"integrality": True}, "use Integer"),
    ],
)
def test_wrong_points_are_refused_by_name(spy, arguments, message):
    with pytest.raises(InputError, match=message):
        batplug.minimize(fun := spy(), VARIABLES, **arguments)
    assert not fun.seen


@pytest.mark.parametrize(
    ("variable", "least", "success"),
    [
        (Real(0, None), 1000, False),
        (Real(None, 2), -1000, False),
        (Integer(0, None), 1000, False),
        (Real(0.5, None, log=True), 1e9, False),
        (Real(0, None), 2, True),
        (Real(0.5, None, log=True), 0, True),
        (Real(0, 3, periodic=True), 1000, True),
    ],
)
def test_the_edge_of_a_box_that_the_user_never_gave_is_no_success(variable, least, success):
    call = {"x0": {"k": 1}, "algorithm": "de", "budget": 600, "seed": 1}
    result = batplug.minimize(lambda v: abs(v["k"] - least), {"k": variable}, **call)
    assert (result.success, "far out in variable 'k'" not in result.message) == (success, success)
