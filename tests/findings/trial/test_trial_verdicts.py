"""From scores to verdicts, against figures worked out by hand."""

import numpy as np
import pytest

from batplug.findings.trial import answer
from batplug.findings.trial.finding import judge
from batplug.study.analysis.contrast import Contrast

STEPS = (1.0, 3.0, 9.0)
PROBLEMS = 0.1 * np.arange(1, 11)


def findings(*scores):
    return judge([(f"a{i}", "law", "rival", STEPS) for i in range(len(scores))], scores)


def shifted(law, rival):
    """Scores on ten problems, each of which stretches the given score at each step."""
    return np.multiply.outer(np.array([law, rival], dtype=float), PROBLEMS)


def test_a_contrast_is_that_of_hodges_and_lehmann():
    # The 28 means of pairs from 1 to 7 run 1, 1.5, 2, 2, ... 6, 6, 6.5, 7. The signed-rank table's
    # critical value for seven pairs at 5% is 2, so the interval leaves out two at either end.
    found = Contrast.of(np.array([0.0, 1, 2, 3, 4, 5, 6, 7]), np.zeros(8))
    assert np.log([found.low, found.ratio, found.high]) == pytest.approx([2, 4, 6])
    assert found.p == pytest.approx(2 / 2**7)
    assert (found.sign, found.wins, found.ties, found.losses) == (-1, 0, 1, 7)


def test_the_interval_ends_at_the_third_mean_from_either_end():
    # Here no means tie. They run 1, 1.5, 2, 2.5, ... 36, 40, 48, 64.
    found = Contrast.of(2.0 ** np.arange(7), np.zeros(7))
    assert np.log([found.low, found.high]) == pytest.approx([2, 40])


def test_five_problems_cannot_bound_a_ratio():
    found = Contrast.of(-np.arange(1.0, 6), np.zeros(5))
    assert found.low == 0
    assert found.high > 1e300


def test_verdicts_are_corrected_for_the_number_of_algorithms():
    better, level = shifted([1, 0, 1], [2, 1, 2]), shifted([1, 0, 1], [1, 0, 1])
    (alone,) = findings(better)
    assert (alone.verdict, alone.p) == ("better", pytest.approx(2 / 2**10))
    assert alone.best.ratio == pytest.approx(np.exp(-0.55))
    among = findings(better, *[level] * 25)[0]
    assert (among.verdict, among.p) == ("no difference", pytest.approx(26 * 2 / 2**10))


def test_a_law_that_only_prefers_another_step_size_is_no_different():
    (found,) = findings(shifted([0, 1, 2], [4, 2, 0]))
    assert (found.verdict, found.best_steps) == ("no difference", (0, 2))
    assert "more forgiving" in answer.details([found])[-1]


def test_a_law_that_wins_at_one_step_size_alone_is_no_different():
    assert findings(shifted([5, 0, 5], [2, 1, 2]))[0].verdict == "no difference"


def test_like_laws_seldom_get_a_verdict():
    rng = np.random.default_rng(1)
    trials = [findings(*rng.normal(size=(2, 2, 3, 12))) for _ in range(100)]
    assert sum(any(f.verdict != "no difference" for f in each) for each in trials) <= 5


def test_the_answer_counts_and_sizes_the_verdicts():
    low, high = [1, 0, 1], [5, 4, 5]
    found = findings(shifted(low, high), shifted(high, low), shifted(low, low))
    assert answer.headline(found) == (
        "law is better in 1 of 3 algorithms, worse in 1 and no different in 1."
    )
    assert answer.details(found) == [  # exp(4 × 0.55) = 9.03
        "Better than rival in a0: the error is typically 9 times lower, and lower on 10 of 10 "
        "problems.",
        "Worse than rival in a1: the error is typically 9 times higher, and higher on 10 of 10 "
        "problems.",
        "No difference was shown in a2.",
    ]


def test_the_row_says_which_test_holds_when_they_disagree():
    (found,) = findings(shifted([9, -1, 9], [1, 0, 1]))
    assert (found.verdict, found.best.high < 1) == ("no difference", True)
    assert answer.verdicts([found]).rows[0][-1] == "better at best steps, worse over sweep"
    (found,) = findings(shifted([2, -1, 2], [1, 0, 2]))
    assert answer.verdicts([found]).data.rows[0][-1] == "better at best steps only"


def test_a_best_step_at_the_end_of_the_sweep_is_flagged():
    (found,) = findings(shifted([3, 2, 1], [3, 1, 2]))
    assert (found.at_an_end, answer.verdicts([found]).rows[0][-1]) == (["law"], "end of sweep")
