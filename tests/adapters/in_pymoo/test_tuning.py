import numpy as np
import pytest
from pymoo.algorithms.hyperparameters import HyperparameterProblem, SingleObjectiveSingleRun
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.variable import Choice, Real
from pymoo.optimize import minimize

import batplug
import batplug_pymoo
from batplug_pymoo import BatplugAlgorithm

from .common import Logged, every_variant, run


@every_variant
def test_hyperparameter_problem_finds_options_to_tune(name):
    performance = SingleObjectiveSingleRun(Logged(), termination=("n_eval", 30), seed=0)
    tuning = HyperparameterProblem(BatplugAlgorithm(name), performance)
    chosen = {
        key: each.sample(random_state=np.random.default_rng(0)) for key, each in tuning.vars.items()
    }
    chosen["options.pop_size"] = 8
    options = {key.removeprefix("options."): value for key, value in chosen.items()}
    tuned = tuning.evaluate(np.array([chosen]))
    assert tuned.item() == run(name, ("n_eval", 30), **options).F[0]


def test_hyperparameter_problem_tunes_the_variables_given():
    laws = Choice(options=["gaussian", "cauchy"])
    algorithm = batplug_pymoo.CS(pop_size=5, pa=Real(bounds=(0.1, 0.9)), randomiser=laws)
    performance = SingleObjectiveSingleRun(Logged(), termination=("n_eval", 40), seed=0)
    tuning = HyperparameterProblem(algorithm, performance)
    best = minimize(tuning, MixedVariableGA(pop_size=3), ("n_eval", 6), seed=0)
    assert set(best.X) == {"options.pa", "options.randomiser"}
    found = {"pa": best.X["options.pa"], "randomiser": best.X["options.randomiser"]}
    assert best.F == run("cs", ("n_eval", 40), pop_size=5, **found).F


@pytest.mark.parametrize("keyword", ["randomiser_alpha", "randomiser.alpha"])
def test_an_option_of_the_randomiser_is_tuned(keyword):
    algorithm = BatplugAlgorithm("cs+levy", pop_size=5, **{keyword: Real(bounds=(1.1, 1.9))})
    performance = SingleObjectiveSingleRun(Logged(), termination=("n_eval", 40), seed=0)
    tuning = HyperparameterProblem(algorithm, performance)
    tuned = tuning.evaluate(np.array([{"options.randomiser_alpha": 1.75}]))
    assert tuned.item() == run("cs+levy(alpha=1.75)", ("n_eval", 40), pop_size=5).F[0]


def test_a_tuned_randomiser_gets_its_fixed_options():
    laws = Choice(options=["weibull", "gaussian"])
    algorithm = batplug_pymoo.CS(pop_size=5, randomiser=laws, randomiser_scale=0.5)
    performance = SingleObjectiveSingleRun(Logged(), termination=("n_eval", 40), seed=0)
    tuning = HyperparameterProblem(algorithm, performance)
    tuned = tuning.evaluate(np.array([{"options.randomiser": "weibull"}]))
    assert tuned.item() == run("cs+weibull(scale=0.5)", ("n_eval", 40), pop_size=5).F[0]


def test_an_option_that_the_randomiser_lacks_is_refused_at_once():
    for value in (1.5, Real(bounds=(1.1, 1.9))):
        with pytest.raises(batplug.InputError, match=r"did you mean \w*alpha"):
            BatplugAlgorithm("cs+levy", randomiser_alfa=value)
