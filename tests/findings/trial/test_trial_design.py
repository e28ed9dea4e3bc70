"""What a trial lays out, before anything runs."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import batplug
from batplug.findings.trial.design import design

NORMAL_MEDIAN = 0.67449  # of |N|


def median_steps(duel, suite=0):
    """The option that each contender is given, by [law then rival, step]."""
    options = [each.recipe.options["median_step"] for each in duel.blocks[suite].contenders]
    return np.reshape(options, (2, -1)).tolist()


def test_both_laws_get_the_same_steps_whatever_their_scale():
    (duel,) = design("cauchy(scale=1000)", algorithms="rba", budget=400).duels
    assert (duel.law.label, duel.rival.label) == ("cauchy(scale=1000.0)", "gaussian")
    assert duel.usual_step == pytest.approx(NORMAL_MEDIAN, abs=0.01)
    assert duel.usual_step in duel.steps
    assert median_steps(duel) == [list(duel.steps)] * 2
    assert [(each.suite, each.shift) for each in duel.blocks] == [
        ("bbob", True),
        ("applications", False),
    ]


@dataclass
class PerMember(batplug.Randomiser):
    def draw(self, rng, shape):
        return rng.normal(size=shape) / shape[0] ** 0.5


def test_a_law_whose_median_step_in_a_run_is_not_its_pilots_is_rescaled():
    (duel,) = design(PerMember, algorithms="cs(pop_size=32)", dim=4, budget=400).duels
    law, rival = median_steps(duel)  # median_step is set from 8,192 rows, and here there are 32
    assert np.divide(rival, law) == pytest.approx(16, rel=0.1)
    assert duel.rescaled == {"PerMember"}


def test_two_objects_of_one_name_are_told_apart():
    class Power(batplug.Randomiser):
        def __init__(self, power):
            self.power = power

        def draw(self, rng, shape):
            return rng.normal(size=shape) ** self.power

    for power, labels in [(3, ["Power", "Power #2"]), (1, ["Power"])]:
        laid_out = design(Power(1), against=Power(power), algorithms="cs", budget=200)
        assert [each.label for each in laid_out.laws] == labels


def test_a_full_trial_refines_the_sweep_and_takes_a_scipy_law():
    quick, full = (
        design(stats.t(3), algorithms="pso", budget=200, full=each).duels[0]
        for each in (False, True)
    )
    assert quick.law.label == "t(3)"
    assert full.steps[::2] == quick.steps
    assert full.blocks[0].runs > quick.blocks[0].runs
    assert set(full.blocks[1].functions) > set(quick.blocks[1].functions)


class Roots(batplug.Randomiser):
    def draw(self, rng, shape):
        return np.sqrt(rng.normal(size=shape))


class Flat(batplug.Randomiser):
    def draw(self, rng, shape):
        return rng.normal(size=shape).ravel()


@pytest.mark.parametrize(
    ("law", "changes", "cause"),
    [
        ("levi", {}, "did you mean levy"),
        ("csw", {}, "csw is an algorithm.*such as weibull"),
        ("levy", {"against": "cs+cauchy"}, "such as cauchy"),
        ("levy", {"algorithms": "random"}, "takes no randomiser"),
        ("levy", {"budget": 20}, "never draws"),
        ("levy", {"runs": 0}, "runs"),
        ("levy", {"dim": 1}, "dim"),
        (Roots, {}, "Roots cannot be given a step size.*nan"),
        (Flat, {}, "Flat cannot be given a step size.*returned shape"),
    ],
)
def test_a_trial_that_could_say_nothing_is_refused(law, changes, cause):
    with pytest.raises(batplug.InputError, match=cause):
        design(law, **{"algorithms": "cs", "budget": 200} | changes)


def test_a_trial_may_have_one_suite_of_your_choice():
    laid_out = design("cauchy", algorithms="cs", suite="orders", budget=300)
    assert [block.suite for block in laid_out.plan.blocks] == ["orders"]
    assert "--suite orders" in " ".join(laid_out.flags)
    with pytest.raises(batplug.InputError, match="suite or fronts"):
        design("cauchy", suite="orders", fronts=True)
