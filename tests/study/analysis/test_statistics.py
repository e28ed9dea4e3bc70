import numpy as np
import pytest

from batplug.study import Task
from batplug.study.analysis import statistics
from batplug.study.analysis.standings import Standings
from batplug.study.analysis.verdict import caveats, verdict
from batplug.study.report.figures import cliques

# Demšar (2006), Table 6: the AUC of four variants of C4.5 on 14 data sets. Higher is better. The
# paper ranks the two 0.975s apart, so one has a further digit here.
AUC = np.array(
    [
        [763, 599, 954, 628, 882, 936, 661, 583, 775, 1000, 940, 619, 972, 957],
        [768, 591, 971, 661, 888, 931, 668, 583, 838, 1000, 962, 666, 981, 978],
        [771, 590, 968, 654, 886, 916, 609, 563, 866, 1000, 965, 614, 975.1, 946],
        [798, 569, 967, 657, 898, 931, 685, 625, 875, 1000, 962, 669, 975, 970],
    ]
)


def standings(errors, **task):
    errors = np.array(errors, dtype=float)
    tasks = [Task("s", f"f{i}", 2, 100, **task) for i in range(errors.shape[1])]
    return Standings("ABCDEFGH"[: len(errors)], tasks, errors)


def test_friedman_and_nemenyi_match_demsar():
    test = statistics.friedman(-AUC)
    assert test.ranks == pytest.approx([3.143, 2.000, 2.893, 1.964], abs=5e-4)
    assert test.critical_difference == pytest.approx(1.25, abs=5e-3)
    # The paper's 9.28 has no correction for ties: here three pairs and one group of four.
    ties = 1 - (3 * (2**3 - 2) + (4**3 - 4)) / (14 * (4**3 - 4))
    assert test.statistic * ties == pytest.approx(9.28, abs=5e-3)
    assert test.p < 0.05


@pytest.mark.parametrize(("count", "q"), [(2, 1.960), (5, 2.728), (10, 3.164)])
def test_critical_values_match_demsars_table_5(count, q):
    difference = statistics.friedman(np.eye(count, 6)).critical_difference
    assert difference / np.sqrt(count * (count + 1) / 36) == pytest.approx(q, abs=1e-3)


def test_signed_rank_matches_darwins_maize():
    # Differences in height of 15 pairs (Fisher 1935). Wilcoxon (1945) finds a rank total of 24.
    gains = np.array([6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75])
    test = statistics.signed_rank([np.zeros(15), gains])
    assert test.p[0, 1] == pytest.approx(0.0413, abs=5e-5)
    assert test.effect[0, 1] == pytest.approx((96 - 24) / 120)
    assert test.sign.tolist() == [[0, 1], [-1, 0]]


def test_signed_rank_agrees_with_demsar_that_tuning_m_helps():
    assert statistics.signed_rank(-AUC[:2]).sign[1, 0] == 1


def test_rank_sum_matches_a_count_by_hand():
    # Of the 252 ways to split ten ranks in two, 1 + 1 + 2 = 4 have two inversions or fewer.
    test = statistics.rank_sum([[1, 2, 3, 4, 7], [5, 6, 8, 9, 10]])
    assert test.p[0, 1] == pytest.approx(2 * 4 / 252)
    assert test.effect[0, 1] == pytest.approx((23 - 2) / 25)


def test_ties_never_make_three_runs_enough():
    test = statistics.rank_sum([[0, 0, 0], [1, 1, 1]])
    assert (test.p[0, 1], test.decidable) == (pytest.approx(0.1), False)
    assert [statistics.runs_needed(count) for count in (2, 10, 30)] == [4, 7, 9]


def test_holm():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@pytest.mark.parametrize("scale", [1.0, 1e-200])
def test_a_summary_is_what_the_papers_print(scale):
    summary = statistics.summarise(np.array([2, 4, 4, 4, 5, 5, 7, 9]) * scale)
    assert np.array(summary) / scale == pytest.approx([2, 9, 5, 4.5, np.sqrt(32 / 7)])


def test_cliques_are_the_widest_groups_within_the_difference():
    assert cliques(np.array([1.0, 1.5, 2.2, 2.4, 5.0]), 1.0) == [(0, 1), (1, 3)]


@pytest.mark.parametrize(("count", "problems", "runs"), [(2, 1, 15), (4, 16, 7)])
def test_identical_contenders_win_no_more_often_than_the_stated_level(count, problems, runs):
    rng, studies = np.random.default_rng(1), 200
    overall = on_one_problem = 0
    for _ in range(studies):
        hardness = rng.normal(-4, 2, (problems, runs))  # shared, and near enough to 1e-8 to tie
        errors = 10 ** (hardness + rng.normal(0, 3, (count, problems, runs)))
        found = standings(np.where(rng.random(errors.shape) < 0.03, np.inf, errors))
        overall += found.overall.sign.any()
        on_one_problem += statistics.rank_sum(found.samples[0]).sign.any()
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
    assert verdict(found)[0] == "Too few runs to decide."
    assert "that takes 4 runs for 2 contenders" in caveats(found)[0]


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
