"""Verdicts come from the runs, and from nothing else."""

import numpy as np
import pytest

from batplug.findings.reproduce.papers import PAPERS, get_paper
from batplug.findings.reproduce.protocol import Claim
from batplug.findings.reproduce.verdicts import duels, judge, standing

CLAIMS = [claim for name in PAPERS for each in get_paper(name).experiments for claim in each.claims]


def errors(problems=20, runs=5, **levels):
    rng = np.random.default_rng(0)
    shape = problems, runs
    return {label: np.log(level * rng.uniform(1, 2, shape)) for label, level in levels.items()}


@pytest.mark.parametrize("claim", [c for c in CLAIMS if c.kind != "equal"], ids=lambda c: c.text)
def test_reversed_results_reverse_the_verdict(claim):
    found = errors(**dict.fromkeys(claim.winners, 1), **dict.fromkeys(claim.losers, 100))
    assert judge(claim, found)[0] == "holds"
    assert judge(claim, {label: -each for label, each in found.items()})[0] == "does not hold"


def test_one_loss_sinks_a_claim_and_one_draw_leaves_it_open():
    found = errors(best=1, ours=100, worst=1e4)
    found["twin"] = found["ours"]
    assert judge(Claim("", ["ours"], ["worst", "best"]), found)[0] == "does not hold"
    assert judge(Claim("", ["ours"], ["worst", "twin"]), found)[0] == "undecided"
    assert standing(duels(["ours"], ["best", "twin", "worst"], found)) == (
        "ours beats worst, and is not shown to differ from twin, and loses to best"
    )


def test_p_is_the_exact_one_and_a_loss_has_holms_correction():
    fought = duels(["a"], ["b", "c"], errors(a=1, b=100, c=0.01))
    assert [duel.p for duel in fought] == pytest.approx([2 / 2**20, 2 * 2 / 2**20])
    assert [duel.tally for duel in fought] == [(20, 0, 0), (0, 0, 20)]


def test_equality_must_be_shown_and_not_merely_left_unrefuted():
    claim = Claim("", ["a"], ["b"], kind="equal")
    assert judge(claim, errors(a=1, b=1))[0] == "holds"
    assert judge(claim, errors(a=1, b=100))[0] == "does not hold"
    assert judge(claim, errors(problems=4, a=1, b=1))[0] == "undecided"


def test_more_runs_on_few_functions_decide_nothing():
    assert judge(Claim("", ["a"], ["b"]), errors(problems=5, runs=50, a=1, b=100))[0] == "undecided"


@pytest.mark.parametrize(("functions", "rivals"), [(7, "b"), (15, "b"), (20, "bcd")])
def test_algorithms_that_are_equal_on_average_seldom_get_a_verdict(functions, rivals):
    rng, claim, verdicts = np.random.default_rng(1), Claim("", ["a"], list(rivals)), []
    for _ in range(400):
        scores = {
            label: rng.normal(0, 2, (functions, 1)) + rng.standard_normal((functions, 10))
            for label in claim.contenders
        }
        verdicts.append(judge(claim, scores)[0])
    assert verdicts.count("undecided") >= 372  # 5% of 400 is 20, with a deviation of 4.4


def test_too_few_runs_decide_nothing():
    claim = Claim("", ["a"], ["b"])
    assert judge(claim, errors(problems=1, runs=3, a=1, b=100))[0] == "undecided"
    assert judge(claim, errors(problems=1, runs=4, a=1, b=100))[0] == "holds"


def test_a_rivals_failed_runs_do_not_make_a_claim_hold():
    assert judge(Claim("", ["a"], ["b"]), errors(a=1, b=np.inf))[0] == "undecided"
