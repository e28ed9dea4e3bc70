"""Variables with `when`."""

import dataclasses
import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy.optimize import LinearConstraint

import batplug
from batplug import Bits, Choice, InputError, Integer, Permutation, Real

MODELS = {
    "coef": Real(-1, 1, when={"degree": [2, 3]}),  # before what it depends on
    "kernel": Choice(["linear", "poly", "rbf"]),
    "gamma": Real(1e-4, 1, log=True, when={"kernel": ["rbf"]}),
    "degree": Integer(1, 3, when={"kernel": "poly"}),
}
FEW = {"model": Choice(list("abcdef")), "scale": Choice([False, True], when={"model": ["a"]})} | {
    f"{model}{k}": Integer(1, 3, when={"model": [model]}) for model in "abcde" for k in (1, 2)
}  # 2·9 + 4·9 + 1 distinct points, of 708,588


def keys_for(point):
    if point["kernel"] == "poly":
        return {"kernel", "degree"} | ({"coef"} if point["degree"] > 1 else set())
    return {"kernel"} | ({"gamma"} if point["kernel"] == "rbf" else set())


def error(point):
    assert set(point) == keys_for(point)
    if point["kernel"] == "rbf":
        return (math.log10(point["gamma"]) + 2) ** 2
    return 0.5 + point.get("coef", 1) ** 2 + 1 / point.get("degree", 0.5)


def recorded(fun, variables, **arguments):
    seen = []
    result = batplug.minimize(lambda v: seen.append(v) or fun(v), variables, seed=1, **arguments)
    return result, seen


def distinct(points):
    return len({json.dumps(each, sort_keys=True) for each in points})


def test_every_algorithm_leaves_out_what_is_unused_and_pays_once_for_a_point(algorithm):
    result, seen = recorded(error, MODELS, algorithm=algorithm, budget=60)
    assert distinct(seen) == len(seen) == 60
    assert result.x in seen and result.fun == min(map(error, seen))


@pytest.mark.quality
@pytest.mark.parametrize("budget", [30, 600])
def test_auto_finds_the_best_model(budget):
    result = batplug.minimize(error, MODELS, budget=budget, seed=1)
    assert result.x == {"kernel": "rbf", "gamma": pytest.approx(0.01, rel=0.5)}


@pytest.mark.parametrize("spec", ["auto", "cs"])
def test_a_run_ends_when_the_distinct_points_run_out(spec):
    result, seen = recorded(len, FEW, algorithm=spec, budget=2000)
    assert distinct(seen) == len(seen) == 55
    assert "Every point" in result.message


def test_every_condition_must_hold():
    variables = {"a": Integer(0, 1), "b": Integer(0, 1), "c": Integer(0, 1, when={"a": 1, "b": 0})}
    _, seen = recorded(len, variables)
    assert len(seen) == 5 and all(("c" in v) == (v["a"] > v["b"]) for v in seen)


def test_bits_and_orders_may_be_conditional():
    variables = {
        "way": Choice(["keep", "sort"]),
        "keep": Bits(3, when={"way": ["keep"]}),
        "sort": Permutation(3, when={"way": ["sort"]}),
    }
    result, seen = recorded(lambda v: float(v[v["way"]][0]), variables)
    assert len(seen) == 8 + 6 and all(set(v) == {"way", v["way"]} for v in seen)
    assert [each is None for each in result.evaluations["keep"]] == ["sort" in v for v in seen]


def test_the_table_is_blank_where_a_variable_is_unused_and_serves_as_known():
    first, seen = recorded(error, MODELS, algorithm="de", budget=40)
    frame = pd.read_csv(io.StringIO(pd.DataFrame(first.evaluations).to_csv()))
    for name in MODELS:
        assert frame[name].notna().tolist() == [name in each for each in seen]
    again = batplug.Optimizer(MODELS, known=(frame, frame["value"])).result()
    assert again.x == pytest.approx(first.x)
    figure = batplug.plot(first)
    (panel,) = (axes for axes in figure.axes if axes.get_xlabel() == "gamma")
    assert panel.lines[0].get_xdata().tolist() == [v["gamma"] for v in seen if "gamma" in v]
    pyplot.close(figure)


def test_a_batch_has_a_valid_value_where_a_variable_is_unused():
    def errors(columns):
        assert (columns["gamma"] >= 1e-4).all() and columns["degree"].dtype == int
        return np.where(columns["kernel"] == "rbf", columns["gamma"], 2.0)

    result = batplug.minimize(errors, MODELS, batch=True, budget=500, seed=1)
    assert set(result.x) == {"kernel", "gamma"}


def test_a_told_point_answers_its_ask_whatever_its_unused_variables_hold():
    search = batplug.Optimizer(MODELS, "de", seed=1)
    for point in search.ask(12):
        search.tell({"gamma": 7, "degree": None, "coef": "none"} | point, error(point))
    assert not search.pending and search.result().success
    with pytest.raises(InputError, match="'gamma': it is left out of a point that uses it"):
        search.tell({"kernel": "rbf"}, 1.0)
    assert recorded(error, MODELS, x0={"kernel": "linear"}, budget=3)[1][0] == {"kernel": "linear"}


def test_known_points_outlive_a_new_model_and_those_that_lack_a_value_are_left_out():
    first, seen = recorded(error, MODELS, algorithm="de", budget=40)
    more = MODELS | {
        "kernel": Choice(["tree", "linear", "poly", "rbf"]),
        "depth": Integer(1, 9, when={"kernel": ["tree"]}),
    }
    assert batplug.Optimizer(more, known=first).result().x == first.x
    wider = MODELS | {
        "gamma": dataclasses.replace(MODELS["gamma"], when={"kernel": ["rbf", "poly"]})
    }
    lacking = sum(each["kernel"] == "poly" for each in seen)
    with pytest.warns(UserWarning, match=f"{lacking} of the 40 known points are left out"):
        batplug.Optimizer(wider, known=first)


def test_a_checkpoint_holds_the_conditions(tmp_path):
    call = {"algorithm": "de", "checkpoint": tmp_path / "run.sqlite", "verify": False}
    first, seen = recorded(error, MODELS, budget=40, **call)
    loaded = batplug.load(call["checkpoint"])
    assert loaded.x == first.x and loaded.evaluations == first.evaluations
    _, later = recorded(error, MODELS, budget=60, **call)
    assert distinct(seen + later) == 60
    with pytest.raises(InputError, match="variables"):
        recorded(error, MODELS | {"gamma": Real(1e-4, 1, log=True)}, budget=80, **call)


def test_a_front_and_a_fit_leave_out_what_is_unused():
    front = batplug.find_front(lambda v: (error(v), len(v)), MODELS, budget=600, seed=1)
    assert {"kernel": "linear"} in front.x and all(set(v) == keys_for(v) for v in front.x)
    t = np.arange(8.0)
    variables = {
        "law": Choice(["line", "decay"]),
        "slope": Real(0, 5, when={"law": ["line"]}),
        "rate": Real(0, 5, when={"law": ["decay"]}),
    }

    def residuals(v):
        return (v["slope"] * t if "slope" in v else np.exp(-v["rate"] * t)) - 2 * t

    fit = batplug.least_squares(residuals, variables, absolute_sigma=True, budget=400, seed=1)
    assert fit.x_stderr["slope"] == pytest.approx((t @ t) ** -0.5)
    assert "rate" not in fit.x_stderr and not fit.undetermined


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gamma": Real(0, 1, when={"kernal": ["rbf"]})}, "'gamma'.*kernal.*kernel"),
        ({"gamma": Real(0, 1, when={"kernel": ["RBF2"]})}, "'RBF2' is none of its options"),
        ({"gamma": Real(0, 1, when={"degree": [4]})}, "lists 4, which 'degree' never is"),
        ({"gamma": Real(0, 1, when={"degree": [1.5]})}, "lists 1.5, which 'degree' never is"),
        ({"gamma": Real(0, 1, when={"coef": [0]})}, "needs a choice, an integer or a step"),
        ({"gamma": Real(0, 1, when={"kernel": []})}, "must list from 1"),
        ({"gamma": Real(0, 1, when={"degree": range(10**12)})}, "to 1,000,000 values"),
        ({"gamma": Real(0, 1, when="rbf")}, "must be a dict"),
        ({"kernel": Choice(["poly", "rbf"], when={"degree": [1]})}, "cycle: '.*' needs '"),
        ({"degree": Integer(1, 3, when={"degree": [1]})}, "cycle: 'degree' needs 'degree'"),
    ],
)
def test_a_wrong_condition_is_refused_before_any_evaluation(change, message):
    with pytest.raises(InputError, match=message):
        batplug.minimize(pytest.fail, MODELS | change)


def test_conditions_need_names_and_no_linear_constraint():
    with pytest.raises(InputError, match="give them in a dict"):
        batplug.minimize(pytest.fail, [Integer(0, 1), Real(0, 1, when={"x0": [1]})])
    with pytest.raises(InputError, match="'coef', which is not always used"):
        batplug.minimize(pytest.fail, MODELS, constraints=LinearConstraint([[1, 0, 0, 0]], 0, 1))
