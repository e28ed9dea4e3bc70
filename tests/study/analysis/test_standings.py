import numpy as np
import pytest

from batplug.study import Task
from batplug.study.analysis import tables
from batplug.study.analysis.standings import Standings
from batplug.study.analysis.statistics import rank_sum
from batplug.study.analysis.verdict import caveats, verdict

STEPS = np.arange(1.0, 7)


def standings(errors, violations=None, values=None, *, reference="", **task):
    errors = np.array(errors, dtype=float)
    tasks = [Task("s", f"f{i}", 2, 100, **task) for i in range(errors.shape[1])]
    arrays = (each if each is None else np.array(each, float) for each in (violations, values))
    labels = [chr(ord("A") + i) for i in range(len(errors))]
    return Standings(labels, tasks, errors, *arrays, reference=reference)


def column(table, name):
    return [row[table.columns.index(name)] for row in table.text()]


@pytest.mark.parametrize(("count", "problems", "runs"), [(2, 1, 15), (3, 10, 7)])
def test_identical_contenders_win_no_more_often_than_the_stated_level(count, problems, runs):
    rng, studies = np.random.default_rng(1), 200
    overall = on_one_problem = 0
    for _ in range(studies):
        hardness = rng.normal(-4, 2, (problems, runs))  # shared, and near enough to 1e-8 to tie
        errors = 10 ** (hardness + rng.normal(0, 3, (count, problems, runs)))
        found = standings(np.where(rng.random(errors.shape) < 0.03, np.inf, errors))
        overall += found.overall.sign.any()
        on_one_problem += rank_sum(found.samples[0]).sign.any()
    allowed = 0.05 * studies + 2 * np.sqrt(0.05 * 0.95 * studies)
    assert 0 < overall <= allowed
    assert on_one_problem <= allowed


def test_a_real_lead_is_a_win_and_reverses_with_the_results():
    errors = 10 ** np.random.default_rng(0).normal(0, 0.01, (2, 20, 5)) * [[[1]], [[100]]]
    headline, margin, sureness = verdict(standings(errors))
    assert headline == "A wins."
    assert "better on 20 of 20 problems" in margin
    assert "100 times lower" in margin
    assert "p ≤ 1.9e-06" in sureness  # 2 / 2²⁰
    assert verdict(standings(errors[::-1]))[0] == "B wins."


@pytest.mark.parametrize(
    "errors",
    [np.zeros((3, 2, 9)), np.tile(np.arange(9.0), (2, 2, 1)), [[[1e-9] * 9], [[1e-30] * 9]]],
    ids=["all zero", "itself", "below the last target"],
)
def test_ties_are_no_difference(errors):
    found = standings(errors)
    assert verdict(found)[0].startswith("No difference")
    assert (found.overall.p == 1).all()
    assert (found.by_problem[0].effect == 0).all()
    assert found.friedman.p == 1


def test_values_without_a_known_optimum_do_not_tie_below_zero():
    found = standings([[np.arange(9) - 20], [np.arange(9) - 50]], has_optimum=False)
    assert verdict(found)[0] == "B wins."
    assert found.targets_reached is None


def test_too_few_runs_are_said_to_be_too_few():
    found = standings([[[1, 2]], [[30, 40]]])
    headline, _, remedy = verdict(found)
    assert headline == "Too few runs to decide."
    assert "For 2 contenders that takes at least 4 runs" in remedy
    assert "p" not in tables.ranking(found).columns


def test_failed_runs_rank_last_and_are_named():
    found = standings([[[0, 0, np.inf, np.inf, np.inf]], [[5, 5, 5, 5, 5]]])
    assert found.labels == ["B", "A"]
    assert caveats(found) == ["3 runs failed: A (3). Each counts as the worst result."]


def test_an_unfinished_block_compares_like_with_like():
    nan = np.nan
    found = standings([[[2, 0], [0, 0]], [[1, nan], [nan, nan]], [[nan, nan], [nan, nan]]])
    assert (found.labels, found.waiting, len(found.tasks)) == (["B", "A"], ["C"], 1)
    assert "5 of 12 runs" in caveats(found)[0]


def test_the_share_of_targets():
    found = standings([[[0.0]], [[1.0]], [[100.0]], [[101.0]]])
    assert found.targets_reached == pytest.approx([1, 11 / 51, 1 / 51, 0])


def test_one_problem_has_one_answer():
    found = standings([[STEPS], [STEPS + 10], [STEPS + 20]])
    headline, _, sureness = verdict(found)
    assert headline == "A wins."
    assert "p ≤ 0.0065" in sureness  # three pairs, each with 2 of the 924 ways to split twelve runs
    assert column(tables.ranking(found), "p") == ["", "0.0065", "0.0065"]
    assert column(tables.pairs(found), "Overall") == ["+"] * 3
    assert tables.medians(found).text() == [["f0, D=2", "3.5", "13.5 −", "23.5 −"]]
    assert not caveats(found)


def test_a_contender_that_always_scores_zero_beats_24_others_in_eight_runs():
    errors = np.random.default_rng(0).uniform(1, 2, (25, 1, 8))
    errors[7] = 0
    found = standings(errors)
    assert verdict(found)[0] == "H wins."
    assert found.overall.p[0, 1:] == pytest.approx(300 * 2 / 12870)
    assert standings(errors, reference="H").overall.p[0, 1:] == pytest.approx(24 * 2 / 12870)


def test_the_tables_and_the_headline_are_about_the_reference():
    errors = np.array([1, 10, 10, 100, 1000])[:, None, None] * np.ones((8, 1)) * (1 + STEPS / 10)
    found = standings(errors, reference="C")
    assert verdict(found)[0] == "C beats 2 of the 4 others, and loses to 1."
    ranking = tables.ranking(found)
    assert column(ranking, "Against C") == ["+", "=", "", "−", "−"]
    assert column(ranking, "Problems +/=/−") == ["8/0/0", "0/8/0", "", "0/0/8", "0/0/8"]
    assert column(tables.pairs(found), "Contender") == ["C"] * 4
    assert verdict(standings(errors, reference="A"))[0] == "A wins."
    assert verdict(standings(errors[[0, 2]], reference="B"))[0] == "B loses to A."


def test_a_few_problems_give_no_verdict_on_others():
    ahead = standings([[STEPS] * 3, [STEPS + 10] * 3])
    assert verdict(ahead)[0] == "A wins on all 3 problems."
    assert "an overall verdict on 2 contenders takes at least 6 functions" in verdict(ahead)[2]
    runs = 1 + np.arange(50) / 100  # pooled, these 200 runs would make A the winner
    mixed = standings([[runs] * 4, [runs * 100] * 3 + [runs / 10]])
    assert (
        verdict(mixed)[0] == "A ranks first, but there are too few problems for an overall verdict."
    )
    assert column(tables.ranking(mixed), "Problems +/=/−") == ["", "1/0/3"]


@pytest.mark.parametrize(("functions", "dims"), [(8, [2]), (6, [2, 5, 10])])
def test_contenders_that_are_equal_on_average_seldom_get_an_overall_win(functions, dims):
    rng, wins = np.random.default_rng(2), 0
    tasks = [Task("s", f"f{i}", dim, 100) for dim in dims for i in range(functions)]
    for _ in range(100):
        aptitude = np.tile(rng.normal(0, 1, (2, functions, 1)), (len(dims), 1))
        errors = 10 ** (aptitude + rng.normal(0, 0.3, (2, len(tasks), 10)))
        wins += Standings("AB", tasks, errors).overall.sign.any()
    assert wins <= 9  # 5%, and two standard errors


def test_runs_that_beat_the_optimum_are_ranked_by_value():
    values = np.array([[STEPS], [STEPS * 1e-30], [STEPS * 1e-20]])
    found = standings(values - 10, values=values, optimum=10.0)
    assert (found.labels, verdict(found)[0]) == (["B", "C", "A"], "B wins.")
    assert "Runs beat the declared optimum on f0, D=2 (1e-30 against 10)" in caveats(found)[0]
    assert column(tables.ranking(found), "Median") == ["3.5e-30", "3.5e-20", "3.5"]
    assert found.targets_reached is None


def test_a_tie_on_the_precision_is_named_and_a_lower_one_breaks_it():
    errors = [[STEPS * 1e-12], [STEPS * 1e-30]]
    (note,) = caveats(standings(errors))
    assert "within the precision, 1e-08, of the optimum" in note
    for precision in (1e-20, 0.0):
        found = standings(errors, precision=precision)
        assert (verdict(found)[0], caveats(found)) == ("B wins.", [])


def test_values_tie_within_rounding_or_a_given_precision():
    rounding = standings([[[1000.0] * 6], [[np.nextafter(1000, 2000)] * 6]], has_optimum=False)
    assert verdict(rounding) == ["No difference: the contenders tie in every run."]
    close = [[1000 + STEPS * 1e-9], [1000 + STEPS * 1e-6]]
    assert verdict(standings(close, has_optimum=False))[:2] == [
        "A wins.",
        "A has mean rank 1.00, and B is next with 2.00. "
        "Their median values are 1000 and 1000.0000035.",
    ]
    assert verdict(standings(close, has_optimum=False, precision=1e-3))[0].startswith("No diff")


@pytest.mark.parametrize("problems", [1, 9])
def test_feasible_runs_rank_above_infeasible_ones_and_those_above_failures(problems):
    ones = np.ones((problems, 6))
    errors = [ones * np.inf, ones * np.inf, ones * np.inf, ones * 1e200]
    violations = [ones * np.inf, ones * 5, ones * 1e-9, ones * 0]
    found = standings(errors, violations, constrained=True)
    assert (found.labels, verdict(found)[0]) == (["D", "C", "B", "A"], "D wins.")
    assert (np.triu(found.overall.sign) == np.triu(np.ones((4, 4)), 1)).all()
    runs = 6 * problems
    assert column(tables.ranking(found), "Feasible")[:2] == [f"{runs} of {runs}", f"0 of {runs}"]
    assert found.failures.tolist() == [0, 0, 0, runs]
    assert tables.medians(found).text()[0][2:] == ["infeasible −", "infeasible −", "failed −"]
    assert f"{2 * runs} runs ended infeasible" in caveats(found)[1]


def test_nobody_wins_outright_without_a_feasible_point():
    found = standings(np.full((2, 1, 6), np.inf), [[STEPS + 10], [STEPS]], constrained=True)
    assert verdict(found)[:2] == [
        "No run found a feasible point.",
        "The ranking is by violation alone. B wins.",
    ]


def test_an_objective_that_falls_without_limit_is_ranked():
    found = standings([[STEPS] * 6, [[-np.inf] * 6] * 6], has_optimum=False)
    assert verdict(found)[0] == "B wins."
