"""`Bits` and `Permutation`, through every way in."""

import io
import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from scipy.optimize import LinearConstraint

import batplug
from batplug import Bits, Choice, InputError, Permutation, Real

STOPS = ["inn", "mill", "farm", "quay"]
MIXED = {
    "keep": Bits(5),
    "rate": Real(0, 1),
    "route": Permutation(6),
    "kind": Choice(["a", "b"]),
    "stops": Permutation(STOPS),
}
START = {
    "keep": [True, False, True, False, False],
    "rate": 0.5,
    "route": [5, 4, 3, 2, 1, 0],
    "kind": "b",
    "stops": ["mill", "quay", "inn", "farm"],
}


def mixed(v):
    """It is 0 for the first two bits, a rate of 0.3, the route 0 to 5, a, and the inn last."""
    bits = np.count_nonzero(v["keep"] != [1, 1, 0, 0, 0])
    route = np.abs(v["route"] - np.arange(6)).sum()
    return bits + route + (v["rate"] - 0.3) ** 2 + (v["kind"] != "a") + 3 - v["stops"].index("inn")


def plain(point):
    return {name: np.asarray(value).tolist() for name, value in point.items()}


def points_of(result):
    return [plain({name: row[name] for name in MIXED}) for row in result.evaluations]


def every_algorithm_gives_only_valid_values(algorithm, bits, items, real, transfer, seed):
    variables = {"keep": Bits(bits), "route": Permutation(items)}
    variables |= {"rate": Real(0, 1)} if real else {}
    weights, seen = np.random.default_rng(seed).normal(size=bits + items), []

    def fun(v):
        assert v["keep"].dtype == bool and v["keep"].shape == (bits,)
        assert v["route"].dtype.kind == "i" and sorted(v["route"]) == list(range(items))
        seen.append(repr(plain(v)))
        return weights @ np.r_[v["keep"], v["route"]] + v.get("rate", 0)

    options = {"transfer": transfer, "pop_size": 8}
    batplug.minimize(fun, variables, algorithm=algorithm, options=options, budget=40, seed=seed)
    count = 40 if real else min(40, 2**bits * math.factorial(items))
    assert len(set(seen)) == len(seen) == count


def test_every_algorithm_gives_valid_values_and_none_twice(algorithm):
    transfers = st.sampled_from(["share", "round", "s2", "v4"])
    sizes = st.integers(1, 9)
    drawn = given(st.just(algorithm), sizes, sizes, st.booleans(), transfers, st.integers(0, 99))
    quick = settings(max_examples=4, derandomize=True, deadline=None, database=None)
    quick(drawn(every_algorithm_gives_only_valid_values))()


@pytest.mark.parametrize("name", ["auto", "lba", "cs"])
def test_a_small_space_is_gone_through_once_and_then_the_run_ends(name):
    result = batplug.minimize(lambda x: x[0], Permutation(4), algorithm=name, seed=1)
    rows = [tuple(row[f"x{i}"] for i in range(4)) for row in result.evaluations]
    assert sorted(rows) == list(itertools.permutations(range(4)))
    assert batplug.minimize(np.sum, Bits(5), algorithm=name, seed=1).nfev == 32


def test_a_variable_that_stands_alone_is_itself_the_point():
    bits = batplug.maximize(lambda x: x @ [1, -1, 1], Bits(3), seed=1)
    assert bits.x.dtype == bool and bits.x.tolist() == [True, False, True]
    order = batplug.minimize(lambda x: x @ [1, 3, 2], Permutation(3), x0=[0, 1, 2], seed=1)
    assert order.x.dtype.kind == "i" and order.x.tolist() == [2, 0, 1]
    stops = batplug.minimize(lambda x: x != sorted(x), Permutation(STOPS), x0=STOPS, seed=1)
    assert stops.x == sorted(STOPS)
    assert [stops.evaluations[0][f"x{i}"] for i in range(4)] == STOPS
    again = batplug.minimize(lambda x: 1 / 0, Permutation(STOPS[::-1]), known=stops)
    assert again.x == sorted(STOPS) and again.nfev == 0


def test_items_may_be_rows_of_an_array():
    cities = np.array([[0.0, 0], [2, 0], [1, 0]])
    result = batplug.minimize(lambda x: x[0][0] - x[2][0], Permutation(cities), x0=cities, seed=1)
    assert np.array_equal(result.x, [[0, 0], [1, 0], [2, 0]])


def test_in_a_list_they_fill_their_part_of_the_array():
    target = [0.25, 1, 0, 2, 0, 1]
    variables = [Real(0, 1), Bits(2), Permutation(3)]
    result = batplug.minimize(lambda x: np.sum((x - target) ** 2), variables, budget=600, seed=1)
    assert np.allclose(result.x, target, atol=1e-3)


@pytest.mark.quality
def test_auto_solves_a_mixture_of_every_kind():
    assert batplug.minimize(mixed, MIXED, budget=2000, seed=1).fun < 1e-6


@pytest.mark.parametrize("name", ["auto", "csw"])
def test_every_way_in_gives_the_same_points(name, tmp_path):
    def by_columns(c):
        assert c["keep"].shape[1:] == (5,) and c["stops"].shape[1:] == (4,)
        rows = [{name: c[name][i] for name in c} for i in range(len(c["rate"]))]
        return [mixed(row | {"stops": list(row["stops"])}) for row in rows]

    call = {"algorithm": name, "budget": 90, "seed": 3, "x0": START}
    wanted = points_of(batplug.minimize(mixed, MIXED, **call))
    assert wanted[0] == START
    assert points_of(batplug.minimize(by_columns, MIXED, batch=True, **call)) == wanted
    assert points_of(batplug.minimize(mixed, MIXED, workers=map, **call)) == wanted
    search = batplug.Optimizer(MIXED, **call)
    while not search.done:
        search.tell(asked := search.ask(), list(map(mixed, asked)))
    assert points_of(search.result()) == wanted
    path = tmp_path / "run.sqlite"
    batplug.minimize(mixed, MIXED, checkpoint=path, callback=lambda r: r.nfev > 40, **call)
    assert batplug.load(path).nfev < 90
    batplug.minimize(mixed, MIXED, checkpoint=path, **call)
    assert points_of(batplug.load(path)) == wanted


def test_a_table_is_known_even_after_a_file_has_held_it():
    first = batplug.minimize(mixed, MIXED, budget=40, seed=1)
    frame = pd.DataFrame(first.evaluations)
    saved = pd.read_csv(io.StringIO(frame.to_csv())).assign(rate=frame["rate"])  # to the last digit
    columns = {name: first.evaluations[name] for name in MIXED}
    for known in [first, *((each, frame["value"]) for each in (frame, saved, columns))]:
        result = batplug.minimize(lambda v: 99, MIXED, known=known, budget=30, seed=1)
        assert plain(result.x) == plain(first.x) and result.fun == first.fun
        assert not any(point in points_of(first) for point in points_of(result))


def test_known_orders_of_other_items_are_left_out():
    first = batplug.minimize(lambda v: 0, {"stops": Permutation(STOPS)}, budget=5, seed=1)
    variables = {"stops": Permutation([*STOPS[1:], "ford"])}
    with pytest.warns(UserWarning, match="5 of the 5 .* 'stops' is no order of its items"):
        assert batplug.minimize(lambda v: 1, variables, known=first, budget=5).fun == 1


def test_constraints_see_the_same_values_and_a_linear_one_has_a_column_for_each_bit():
    worth = np.array([5, 4, 3, 6, 1, 2])
    result = batplug.maximize(
        lambda v: worth @ v["keep"],
        {"keep": Bits(6)},
        constraints=[LinearConstraint(np.ones(6), ub=3), lambda v: v["keep"][[0, 3]].sum() - 1],
        seed=1,
    )
    assert result.success and result.x["keep"].nonzero()[0].tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="linear in 'stops'"):
        batplug.minimize(len, {"stops": Permutation(STOPS)}, constraints=LinearConstraint([1] * 4))


@pytest.mark.quality
@pytest.mark.parametrize("name", ["auto", "lba"])
def test_a_front_of_subsets_has_the_best_of_each_size(name):
    worth = 2.0 ** np.arange(10)
    result = batplug.find_front(
        lambda x: (x.sum(), -worth @ x), Bits(10), algorithm=name, budget=900, seed=1
    )
    assert result.x.dtype == bool
    best = {(k, -worth[10 - k :].sum()) for k in range(11)}
    assert len(best & set(map(tuple, result.fun))) >= 9


def test_a_fit_may_choose_its_terms():
    t = np.linspace(0, 1, 20)
    terms, data = (
        np.array([t, t**2, np.sin(9 * t)]),
        2 * (t + np.sin(9 * t)) + 0.01 * np.cos(50 * t),
    )
    variables = {"use": Bits(3), "size": Real(0, 5)}
    fit = batplug.least_squares(
        lambda v: v["size"] * (v["use"] @ terms) - data, variables, budget=600, seed=1
    )
    assert fit.x["use"].tolist() == [True, False, True]
    assert abs(fit.x["size"] - 2) < 3 * fit.x_stderr["size"] < 0.02
    assert np.isnan(fit.x_stderr["use"]).tolist() == [True] * 3


def test_the_picture_counts_the_bits_that_are_set_and_the_places_that_differ():
    result = batplug.minimize(mixed, MIXED, x0=START, budget=1)
    figure = batplug.plot(result, ["keep", "route"])
    assert [axes.lines[0].get_xdata().tolist() for axes in figure.axes[1:-1]] == [[2], [0]]
    pyplot.close(figure)
    pyplot.close(batplug.plot(batplug.minimize(len, Permutation(STOPS), budget=9)))


@pytest.mark.parametrize(
    ("variable", "x0", "message"),
    [
        (Bits(0), None, "number of bits must be"),
        (Bits(2.5), None, "number of bits must be"),
        (Bits(10**9), None, "100,000 at most"),
        (Permutation(range(10**12)), None, "100,000 at most"),
        (Permutation([]), None, "number of items must be"),
        (Permutation("abc"), None, "a number or a list of items"),
        (Permutation(["a", "b", "a"]), None, "those at 0 and 2 are equal"),
        (Bits(3), [1, 0], "3 bits"),
        (Bits(3), [1, 0, 2], "3 bits"),
        (Bits(3), "[ True ... False]", "left the middle out"),
        (Permutation(3), [0, 1, 1], "each of 0 to 2 once"),
        (Permutation(3), [1, 2, 3], "each of 0 to 2 once"),
        (Permutation(["a", "b"]), ["a", "c"], "each of its items once"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(variable, x0, message):
    with pytest.raises(InputError, match=f"'mine'.*{message}"):
        batplug.minimize(lambda v: 1 / 0, {"mine": variable}, x0=x0 and {"mine": x0})


def test_a_told_point_must_be_an_order():
    search = batplug.Optimizer(Permutation(3), seed=1)
    with pytest.raises(InputError, match="each of 0 to 2 once"):
        search.tell([0, 0, 1], 1.0)
    assert search.nfev == 0


def test_a_baseline_gets_valid_values_too():
    result = batplug.minimize(mixed, MIXED, algorithm="random", budget=50, seed=1)
    assert all(sorted(point["route"]) == list(range(6)) for point in points_of(result))
