"""The suites of bits and orders, and the baselines and studies that run on them."""

import csv

import numpy as np
import pytest

import batplug
from batplug import InputError
from batplug_problems import orders
from batplug_problems.features import Ridge

RNG = np.random.default_rng(0)


def problem(suite, function, dim, instance=1):
    return batplug.get_suite(suite).problem(function, dim, instance, RNG)


def test_the_costs_of_orders_on_cases_worked_by_hand():
    square = orders.tour_length(np.array([[0, 0], [3, 0], [3, 4], [0, 4]]))
    assert square(np.array([[0, 1, 2, 3], [0, 2, 1, 3]])).tolist() == [14, 18]
    shop = orders.makespan(np.array([[3.0, 1, 2], [2, 4, 1]]))
    assert shop(np.array([[0, 1, 2], [1, 0, 2], [2, 0, 1]])).tolist() == [10, 8, 11]
    late = orders.weighted_tardiness(
        np.array([2, 3, 4]), np.array([1, 10, 100]), np.array([4, 3, 8])
    )
    assert late(np.array([[0, 1, 2], [2, 1, 0]])).tolist() == [120, 45]
    flows = np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]])
    placed = orders.assignment_cost(np.array([[0, 10, 0], [0, 0, 1], [0, 0, 0]]), flows)
    assert placed(np.array([[0, 1, 2], [2, 0, 1]])).tolist() == [14, 51]


def test_every_run_meets_the_same_orders_and_no_two_problems_are_alike():
    names, order = batplug.get_suite("orders").functions, np.arange(12.0)[None]
    first, again = ([problem("orders", e, 12, k).fun(order).item() for e in names] for k in (1, 2))
    assert first == again and len(set(first)) == 20


def test_every_optimum_that_pbo_states_is_the_greatest_value():
    points = np.arange(1024)[:, None] >> np.arange(10) & 1
    for name in batplug.get_suite("pbo").functions:
        for dim in (9, 10):
            each = problem("pbo", name, dim, 2)
            assert each.optimum in (None, pytest.approx(each.fun(points[:, :dim]).max()))
    assert problem("pbo", "f1", 10, 2).optimum == 10
    assert problem("pbo", "f2", 10).fun(np.array([[1, 1, 1, 0] + [1] * 6])) == 3


def test_the_model_that_scores_features_is_scikit_learns():
    from sklearn import datasets, linear_model, pipeline, preprocessing

    rows = np.arange(170)
    fitted, tried, keep = rows[rows % 3 > 0], rows[::3], np.arange(10) % 4 == 0
    for load, model, classes in [
        (datasets.load_wine, linear_model.RidgeClassifier(), True),
        (datasets.load_diabetes, linear_model.Ridge(), False),
    ]:
        x, y = load(return_X_y=True)
        chosen = x[:, :10][:, keep]
        theirs = pipeline.make_pipeline(preprocessing.StandardScaler(), model)
        predicted = theirs.fit(chosen[fitted], y[fitted]).predict(chosen[tried])
        wanted = predicted != y[tried] if classes else (predicted - y[tried]) ** 2 / y[fitted].var()
        assert np.allclose(Ridge(x[:, :10], y, fitted, tried, classes=classes).errors(keep), wanted)


def test_a_study_gives_the_score_on_held_back_rows_beside_the_optimised_one(tmp_path):
    from batplug.study import Block, Plan, run
    from batplug.study.analysis.held_back import held_back

    block = Block(["ea:OnePlusOne"], suite="features", functions=["wine"], runs=2, budget=30)
    results = run(Plan([block]), tmp_path, workers=1)
    ((_, _, runs),) = results.blocks[0]
    wanted = [problem("features", "wine", 13, e.number).held_back(e.x[None]).item() for e in runs]
    # The 53 rows that are held back are each right or wrong.
    wrong = [53 * (score - 0.01 * e.x.mean()) / 0.99 for score, e in zip(wanted, runs, strict=True)]
    assert np.allclose(wrong, np.rint(wrong)) and wanted != [each.best for each in runs]
    with results.write_csv().open(encoding="utf-8-sig") as file:
        assert [float(row["held_back"]) for row in csv.DictReader(file)] == wanted
    assert held_back(results.blocks[0]).rows[0][3] == pytest.approx(np.mean(wanted))


@pytest.mark.parametrize(
    "spec", ["random", "ea:OnePlusOne", "pymoo:GA(pop_size=10)", "scipy:DE", "csw"]
)
def test_every_contender_evaluates_only_orders_and_begins_at_the_start(spec, spy):
    seen, start = spy(lambda x: x @ np.arange(7)), [3, 1, 4, 0, 5, 2, 6]
    meter = batplug.Meter(batplug.Problem("", seen, [(0, 6)] * 7, order=1, x0=start), 60)
    batplug.get_contender(spec).run(meter, 1)
    assert (np.sort(seen.points) == np.arange(7)).all() and start in seen.points.tolist()
    assert len(np.unique(seen.points, axis=0)) > 20


def test_pymoos_genetic_algorithms_get_its_operators_for_each_kind():
    from batplug_pymoo.baselines import GA
    from batplug_pymoo.front_baselines import NSGA2

    for each, wanted in [
        (problem("orders", "tour-1", 8), ["OrderCrossover", "InversionMutation"]),
        (problem("pbo", "f1", 8), ["TwoPointCrossover", "BitflipMutation"]),
    ]:
        for peer in (GA(), NSGA2()):
            mating = peer.set_up(batplug.Meter(each, 10), 1).mating
            assert [type(e).__name__ for e in (mating.crossover, mating.mutation)] == wanted


def test_the_one_plus_one_flips_each_bit_with_a_chance_of_one_in_n_but_always_some(spy):
    seen = spy(lambda x: np.zeros(len(x)))  # so that every child is kept
    meter = batplug.Meter(batplug.Problem("flat", seen, [(0, 1)] * 10, bits=True), 1500)
    batplug.get_contender("ea:OnePlusOne").run(meter, 1)
    flips = np.count_nonzero(np.diff(seen.points, axis=0), axis=1)
    assert flips.min() == 1 and flips.mean() == pytest.approx(1 / (1 - 0.9**10), abs=0.08)


def test_a_plan_may_search_bits_and_orders_of_your_own(tmp_path):
    from batplug.study import read_plan, run

    (tmp_path / "mine.py").write_text(
        "def cost(v):\n    return (v['stops'] != ['b', 'c', 'a']) + sum(v['keep'] != [1, 0])\n"
    )
    (tmp_path / "plan.toml").write_text(
        'format = 4\ncontenders = ["auto", "random"]\nruns = 1\nbudget = 24\n'
        '[objective]\nfunction = "mine:cost"\n'
        'bounds = {keep = {bits = 2}, stops = {permutation = ["a", "b", "c"]}}\n'
    )
    run(read_plan(tmp_path / "plan.toml"), tmp_path / "out", workers=1).write_csv()
    with (tmp_path / "out" / "best.csv").open(encoding="utf-8-sig") as file:
        best = next(row for row in csv.DictReader(file) if row["algorithm"] == "auto")
    assert (best["keep"], best["stops"]) == ("[True, False]", "['b', 'c', 'a']")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"bits": True}, "bounds must be \\(0, 1\\)"),
        ({"order": [1, 1, 0]}, "bounds \\(0, 1\\)"),
        ({"order": "yes"}, "order must be a whole number"),
        ({"order": 1, "x0": [0, 0, 1]}, "each of 0 to 2 once"),
    ],
)
def test_a_problem_whose_bits_or_orders_cannot_be_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        batplug.Problem("mine", sum, [(0, 2)] * 3, **fields)
