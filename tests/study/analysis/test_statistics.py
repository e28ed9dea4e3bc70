import itertools

import numpy as np
import pytest
from scipy import stats

from batplug.study.analysis import statistics
from batplug.study.analysis.wording import tell_apart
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


def test_friedman_and_nemenyi_match_demsar():
    test = statistics.friedman(-AUC)
    assert test.ranks == pytest.approx([3.143, 2.000, 2.893, 1.964], abs=5e-4)
    assert test.critical_difference == pytest.approx(1.25, abs=5e-3)
    # The paper's 9.28 has no correction for ties: here three pairs and one group of four.
    ties = 1 - (3 * (2**3 - 2) + (4**3 - 4)) / (14 * (4**3 - 4))
    assert test.statistic * ties == pytest.approx(9.28, abs=5e-3)
    assert test.p == pytest.approx(stats.friedmanchisquare(*AUC).pvalue)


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


@pytest.mark.parametrize("seed", range(4))
def test_the_rank_sum_test_is_exact_under_ties(seed):
    samples = np.random.default_rng(seed).integers(0, 3, (2, 6)) + np.array([[0], [1]])
    ranks = stats.rankdata(samples)
    totals = np.array([sum(half) for half in itertools.combinations(ranks, 6)])
    as_extreme = np.abs(totals - 39) >= abs(ranks[:6].sum() - 39)
    assert statistics.rank_sum(samples).p[0, 1] == pytest.approx(as_extreme.mean())


def test_the_signed_rank_test_is_exact_under_ties():
    gains = np.array([1, 1, 1, 2, 2, -1, 3, 3, -2, 0])
    ranks = stats.rankdata(np.abs(gains[:-1]))
    totals = np.array(list(itertools.product([-1, 1], repeat=9))) @ ranks
    as_extreme = np.abs(totals) >= np.sign(gains[:-1]) @ ranks
    assert statistics.signed_rank([np.zeros(10), gains]).p[0, 1] == pytest.approx(as_extreme.mean())


def test_many_runs_take_the_normal_approximation():
    # Of the 1,600 pairs of runs, 20² / 2 + 20 × 20 + 40 × 20 = 1,400 are in the first's favour.
    test = statistics.rank_sum([np.arange(40), np.arange(40) + 20, np.arange(40)], reference=0)
    assert test.effect[0].tolist() == [0, (1400 - 200) / 1600, 0]
    z = (1400 - 800 - 0.5) / np.sqrt(1600 / 12 * (81 - 20 * 6 / (80 * 79)))
    assert test.p[0].tolist() == pytest.approx([1, 2 * 2 * stats.norm.sf(z), 1])


def test_a_reference_narrows_the_family_that_holm_corrects():
    samples = np.arange(5) + 10 * np.arange(6)[:, None]
    test = statistics.rank_sum(samples, reference=2)
    assert test.p[2] == pytest.approx([5 * 2 / 252] * 2 + [1] + [5 * 2 / 252] * 3)
    assert test.sign[2].tolist() == [-1, -1, 0, 1, 1, 1]
    assert np.isnan(test.p[0, 1])
    assert not statistics.rank_sum(samples).decidable  # 15 × 2 / 252 is above 5%


def test_a_function_repeated_in_other_dimensions_is_no_new_evidence():
    once, thrice = (
        statistics.friedman(-AUC),
        statistics.friedman(np.tile(-AUC, 3), [*range(14)] * 3),
    )
    assert (thrice.p, thrice.critical_difference) == pytest.approx(
        (once.p, once.critical_difference)
    )


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([0.07241, 3.14159, 0, 2e-12], ["0.0724", "3.14", "0", "2e-12"]),
        ([1000, 1000.00000123, 1000.4567, 1200.1], ["1000", "1000.0000012", "1000.46", "1200"]),
        ([-1e9, -1e9 - 25, np.inf], ["-1000000000", "-1000000025", "failed"]),
        ([1.0, np.nextafter(1.0, 2)], ["1", "1.0000000000000002"]),
    ],
)
def test_numbers_have_the_digits_that_tell_them_apart(values, texts):
    assert [each.text for each in tell_apart(values)] == texts
