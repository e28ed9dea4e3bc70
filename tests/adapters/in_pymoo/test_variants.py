import copy
import pickle
from dataclasses import dataclass, fields

import numpy as np
import pytest
import scipy.stats
from pymoo.algorithms.hyperparameters import HyperparameterProblem
from pymoo.optimize import minimize
from pymoo.util.archive import SingleObjectiveArchive

import batplug
import batplug_pymoo
from batplug_pymoo import BatplugAlgorithm

from .common import BOUNDS, Logged, every_variant, points_of_minimize, run, sphere


@every_variant
def test_a_seed_gives_the_same_points_as_minimize_and_optimizer(name):
    problem = Logged()
    result = minimize(problem, BatplugAlgorithm(name), ("n_eval", 333), seed=0)
    optimizer, asked = batplug.Optimizer(BOUNDS, name, budget=333, seed=0), []
    while not optimizer.done:
        points = optimizer.ask()
        asked += points.tolist()
        optimizer.tell(points, sphere(points))
    assert problem.seen == asked == points_of_minimize(name, 333)
    assert result.F[0] == sphere(result.X) == sphere(np.array(asked)).min()


@every_variant
def test_each_variant_has_a_class_that_pickles(name):
    cls = getattr(batplug_pymoo, name.upper().replace("-", "_"))
    assert cls.__name__ in dir(batplug_pymoo)
    algorithm = pickle.loads(pickle.dumps(cls(pop_size=10)))
    assert type(algorithm) is cls
    assert minimize(Logged(), algorithm, ("n_eval", 45), seed=0).F == run(name, ("n_eval", 45)).F


def test_runs_without_a_seed_differ():
    assert run("cs", run_with={"seed": None}).F != run("cs", run_with={"seed": None}).F


@dataclass(kw_only=True, eq=False)
class Shake(batplug.Algorithm):
    scale: float = 0.1

    def start(self, search, points, values):
        self.search = search

    def ask(self):
        return 0, self.search.best + self.scale * self.search.steps.signed(self.search.dim)

    def tell(self, members, points, values):
        pass


def test_an_unregistered_algorithm_and_a_distribution():
    law = scipy.stats.laplace()
    seen = run(Shake, scale=0.3, randomizer=law).problem.seen
    options = {"pop_size": 10, "scale": 0.3}
    assert seen == points_of_minimize(Shake, 95, randomiser=law, options=options)
    tuning = HyperparameterProblem(copy.deepcopy(BatplugAlgorithm(Shake, randomiser=law)), None)
    assert tuning.vars["options.scale"].bounds == (0.05, 0.2)


def test_mistakes_are_refused_with_near_matches():
    with pytest.raises(batplug.InputError, match="did you mean pop_size"):
        batplug_pymoo.LBA(pop_siz=40)
    with pytest.raises(batplug.InputError, match="did you mean seed"):
        run("cs", run_with={"sed": 1})
    with pytest.raises(batplug.InputError, match="inside the problem's bounds"):
        run("cs", sampling=np.full((2, 3), 9.0))
    with pytest.raises(batplug.InputError, match="twice"):
        batplug_pymoo.CS(randomiser="levy", randomizer="levy")
    with pytest.raises(AttributeError, match=r"did you mean .*CSML"):
        batplug_pymoo.CSMLL  # noqa: B018


def test_the_lead_share_is_a_keyword():
    seen = run("auto", ("n_eval", 400), lead_share=8).problem.seen
    assert seen == points_of_minimize("auto(pop_size=10, lead_share=8)", 400)
    assert seen != run("auto", ("n_eval", 400)).problem.seen


@every_variant
def test_every_option_that_a_spec_takes_is_a_keyword(name):
    algorithm = batplug.get_variant(name).algorithm
    options = {
        each.metadata.get("option", each.name): getattr(algorithm, each.name)
        for each in fields(algorithm)
        if each.init
    }
    assert BatplugAlgorithm(name, **options).archive is None


@pytest.mark.parametrize("name", ["auto", "shade"])
def test_pymoos_archive_is_told_from_the_option_of_that_name(name):
    assert len(run(name, archive=SingleObjectiveArchive()).archive) == 1
