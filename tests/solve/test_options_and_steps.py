"""Each option and step arrives as it was defined, and is recognised when it comes back."""

import collections
import copy
import dataclasses
import io
import itertools
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import batplug
from batplug import Choice, InputError, Integer, Real

Pair = collections.namedtuple("Pair", "name sizes")


@dataclasses.dataclass
class Material:
    grade: int


class Model:
    """It has no `repr` of its own."""


def every_value(variable, **call):
    seen = []
    batplug.minimize(lambda v: seen.append(v["k"]) or 0.0, {"k": variable}, seed=1, **call)
    return seen


@pytest.mark.parametrize(
    "options", [[1, 0.5, 0.8], [1, 1.0], [2**63 + 1, -1], [10**17 + 1, 0.5], [True, 2], [0.5, 2.0]]
)
def test_an_option_keeps_its_type_in_a_batch_and_in_the_table(options):
    seen = []

    def fun(columns):
        seen.extend(columns["k"].tolist())
        return np.zeros(len(columns["k"]))

    result = batplug.minimize(fun, {"k": Choice(options)}, batch=True, seed=1)
    assert sorted(map(repr, seen)) == sorted(map(repr, options))
    assert repr([row["k"] for row in result.evaluations]) == repr(seen)


def test_numbers_of_one_type_come_in_an_array_of_that_type():
    variables = {
        "f": Choice([1.0, np.float64(0.5)]),
        "i": Choice([3, 8]),
        "b": Choice([True, False]),
    }
    seen = []
    batplug.minimize(lambda v: seen.append(v) or np.exp(v["f"]), variables, batch=True, seed=1)
    assert {"".join(each.dtype.kind for each in v.values()) for v in seen} == {"fib"}


def through_csv(frame):
    return pd.read_csv(io.StringIO(frame.to_csv()))


def as_single(frame):
    return frame.astype({"k": "float32"})


@pytest.mark.parametrize(
    ("options", "saved"),
    [
        ([None, 3, 8], pd.DataFrame.copy),
        ([None, 3, 8], pd.DataFrame.convert_dtypes),
        ([None, "l1", "l2"], pd.DataFrame.copy),
        ([None, True, False], through_csv),
        (["sqrt", 3, 0.5, None], through_csv),
        (["1", "2", "3"], through_csv),
        ([(8,), (8, 8), [4], {"a": None}], through_csv),
        (np.logspace(-7, -1, 20).tolist(), through_csv),
        ([0.1, 0.2, 1 / 3], as_single),
        ([{"w": np.ones(2)}, {"w": np.zeros(2)}, np.ones(2000), np.zeros(2000)], pd.DataFrame.copy),
        ([Material(1), Material(2), [Material(3)]], lambda f: pickle.loads(pickle.dumps(f))),
    ],
)
def test_a_runs_own_table_is_a_warm_start(options, saved):
    costs, variables = itertools.count(0, -1), {"k": Choice(options)}
    first = batplug.minimize(lambda v: next(costs), variables, seed=1)
    frame = saved(pd.DataFrame(first.evaluations))
    second = batplug.minimize(pytest.fail, variables, known=(frame, frame["value"]))
    assert (repr(second.x), second.fun) == (repr(first.x), 1 - len(options))


@pytest.mark.parametrize("form", ["result", "table", "list"])
def test_known_points_with_an_option_that_is_gone_are_left_out(form):
    def run(options, **call):
        variables = [Choice(options)] if form == "list" else {"k": Choice(options)}
        return batplug.minimize(lambda v: v[0 if form == "list" else "k"], variables, **call)

    first = run([5, 1, 3])
    known = (pd.DataFrame(first.evaluations), first.evaluations["value"])
    with pytest.warns(UserWarning, match="1 of the 3 known points .* is none of its options"):
        second = run([3, 4, 5], known=known if form == "table" else first)
    assert (second.fun, second.evaluations["value"].tolist()) == (3, [4])


@pytest.mark.parametrize(("kept", "gone"), [(1, 1.0), (1, True), ("1", 1), (Model(), Model())])
def test_an_option_that_is_gone_lends_no_value_to_its_twin(kept, gone):
    first = batplug.minimize(lambda v: float(v["k"] is kept), {"k": Choice([gone, kept])})
    with pytest.warns(UserWarning, match="1 of the 2 known points"):
        second = batplug.minimize(pytest.fail, {"k": Choice([kept])}, known=first)
    assert second.fun == 1


def test_a_label_that_several_options_share_is_refused():
    variables, label = {"k": Choice([Model(), Model()])}, f"<{__name__}.Model object>"
    with pytest.raises(InputError, match="stands for 2 of its options"):
        batplug.minimize(pytest.fail, variables, known=([{"k": label}], [0]))


@pytest.mark.parametrize("way", ["plain", "batch", "ask"])
@pytest.mark.parametrize(
    ("option", "spoil"),
    [
        ([64], lambda k: k.append(1)),
        ({"sizes": [64]}, lambda k: k["sizes"].clear()),
        (collections.OrderedDict(a=1), lambda k: k.pop("a")),
        (Pair("deep", [64]), lambda k: k.sizes.append(1)),
        ({1, 2}, lambda k: k.add(3)),
        (np.ones(3), lambda k: k.fill(0)),
    ],
)
def test_an_objective_cannot_change_an_option(option, spoil, way):
    option, seen = copy.deepcopy(option), []
    given, variables = repr(option), {"k": Choice([option]), "x": (0, 1)}

    def fun(k):
        seen.append(repr(k))
        spoil(k)
        return 0.0

    if way == "ask":
        search = batplug.Optimizer(variables, seed=1)
        points = search.ask(12)
        search.tell(copy.deepcopy(points), [fun(each["k"]) for each in points])
        result = search.result()
    elif way == "batch":
        result = batplug.minimize(lambda v: [*map(fun, v["k"])], variables, batch=True, budget=12)
    else:
        result = batplug.minimize(lambda v: fun(v["k"]), variables, budget=12)
    assert seen == [given] * 12
    assert repr(result.x["k"]) == repr(result.evaluations[3]["k"]) == repr(option) == given


def test_other_objects_and_read_only_arrays_arrive_as_themselves():
    model, data = Model(), np.ones(3)
    data.flags.writeable = False
    ((first, second),) = every_value(Choice([[model, data]]))
    assert (first is model, second is data) == (True, True)


@pytest.mark.parametrize(
    ("bounds", "flags"),
    [
        ({"n": Integer(0, 10**18 - 1)}, {}),
        ({"n": Integer(10**17 + 1, 10**17 + 5)}, {}),
        ({"n": Integer(-(10**400), 0)}, {}),
        ({"n": Integer(1, 10**18, step=10**17)}, {}),
        ({"n": Integer(-(2**52) - 9, 2**52, step=3)}, {}),
        ([(10**17 + 1, 10**17 + 5)], {"integrality": True}),
    ],
)
def test_whole_numbers_that_a_float_would_skip_are_refused(bounds, flags):
    with pytest.raises(InputError, match=r"2\*\*53 - 1"):
        batplug.maximize(pytest.fail, bounds, **flags)


def test_whole_numbers_up_to_the_limit_are_exact():
    top = 2**53 - 1
    assert sorted(every_value(Integer(top - 4, top))) == list(range(top - 4, top + 1))
    assert batplug.maximize(lambda v: v["n"], {"n": Integer(0, top)}, seed=1).x == {"n": top}
    assert sorted(every_value(Integer(0, 2 * 10**10 - 1, step=10**10))) == [0, 10**10]
    with pytest.raises(InputError, match="only floats"):
        batplug.minimize(pytest.fail, [Choice([top + 2, 1])])
    with pytest.raises(InputError, match="too fine"):
        batplug.minimize(pytest.fail, [Real(0, 1, step=1e-17)])


@pytest.mark.parametrize("kind", [np.float32, lambda x: float(np.float32(x))])
def test_steps_in_single_precision_are_those_that_were_written(kind):
    values = every_value(Real(kind(0.1), kind(0.7), step=kind(0.1)))
    assert sorted(values) == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]


def test_rounding_neither_loses_the_last_step_nor_adds_one():
    assert max(every_value(Real(1e9 + 0.2, 1e9 + 0.8, step=0.1))) == 1e9 + 0.8
    assert sorted(every_value(Real(0, 0.69999, step=0.35))) == [0, 0.35]
    for parts in range(1, 12):
        ends = {"low": 0, "high": np.float32(np.pi), "step": np.float32(np.pi / parts)}
        assert len(every_value(Real(**ends))) == parts + 1
        assert len(every_value(Real(**ends, periodic=True))) == parts


def test_known_steps_in_single_precision_are_on_the_grid():
    points = np.float32([[20.3], [99.9]])
    result = batplug.minimize(
        pytest.fail, [Real(0, 100, step=0.1)], known=(points, [1, 0]), target=0
    )
    assert result.x.tolist() == [99.9]


@pytest.mark.parametrize("options", [range(10**9), itertools.count()])
def test_too_many_options_are_refused(options):
    with pytest.raises(InputError, match=r"'k'.*1,000,000 options at most"):
        batplug.minimize(pytest.fail, {"k": Choice(options)})


@pytest.mark.parametrize("name", ["auto", "csw", "scipy:DE"])
def test_a_population_that_cannot_be_held_is_refused(name):
    with pytest.raises(InputError, match="in 10 variables pop_size may be 10,000,000 at most"):
        batplug.minimize(
            pytest.fail, [(0, 1)] * 10, algorithm=f"{name}(pop_size={10**9})", budget=50
        )


@pytest.mark.parametrize("make", ["option {}".format, Material, lambda i: [i, 0.5]])
def test_ten_times_the_options_and_known_points_take_ten_times_the_work(make):
    def calls(size):
        variables = {"k": Choice([make(i) for i in range(size)])}
        points = [{"k": make(i)} for i in range(0, size, 10)]
        counter, before = itertools.count(), sys.getprofile()
        sys.setprofile(lambda *_: next(counter))
        try:
            batplug.Optimizer(variables, "de", known=(points, range(len(points))), seed=1)
        finally:
            sys.setprofile(before)
        return next(counter)

    calls(10)  # for what is imported at first use
    assert calls(1000) < 11 * calls(100)


def test_a_whole_number_that_a_log_scale_cannot_reach_is_refused():
    with pytest.raises(InputError, match="'n' is on a log scale, which never reaches"):
        batplug.minimize(pytest.fail, {"n": Integer(0, 10, log=True)}, x0={"n": 3})


def test_a_released_checkpoint_beyond_the_limits_still_loads(tmp_path):
    """It maximised `n` among `Integer(0, 10**18)`, `Integer(0, 9, log=True)` and a fine step."""
    fixture = Path(__file__).parents[1] / "fixtures" / "vast-integers-checkpoint-3.sqlite"
    loaded = batplug.load(shutil.copy(fixture, tmp_path))
    assert (loaded.nfev, loaded.x["n"], loaded.fun) == (3, 10**18, 1e18)
