"""The rivals that referees ask for, and baselines given as objects."""

from dataclasses import dataclass

import numpy as np
import pytest

import batplug
import batplug.testing
from batplug.study import Block, dry_run, run

CLASSES = [
    each.name
    for each in batplug.entries("baseline")
    if each.name.startswith("niapy:") and not each.plugin.listed
]
CLASSES.remove("niapy:RandomSearch")  # it is refused


def race(spec, budget, seed=1):
    bowl = batplug.Problem("bowl", lambda x: ((x - 0.7) ** 2).sum(axis=1) - 5, [(-2, 3)] * 3, -5.0)
    batplug.get_contender(spec).run(meter := batplug.Meter(bowl, budget), seed)
    return meter


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("spec", CLASSES)
def test_every_niapy_class_spends_its_budget_and_follows_its_seed(spec):
    first, second = race(spec, 400), race(spec, 400)
    assert first.nfev == 400
    assert first.best == second.best


def test_the_grey_wolf_is_niapys_own_run():
    from niapy.algorithms.basic import GreyWolfOptimizer
    from niapy.problems import Problem
    from niapy.task import Task

    class Bowl(Problem):
        def _evaluate(self, x):
            return (((x - 0.7) ** 2).sum() - 5) + 5

    task = Task(Bowl(3, -2, 3), max_evals=600)
    _, best = GreyWolfOptimizer(population_size=20, seed=7).run(task)
    assert race("niapy:GreyWolfOptimizer(pop_size=20)", 600, seed=7).error == best


def test_a_niapy_class_takes_its_own_options_and_no_others():
    usual = race("niapy:DifferentialEvolution", 300).best
    assert race("niapy:DifferentialEvolution(differential_weight=0.3)", 300).best != usual
    for wrong, cause in [("weight=1", "differential_weight"), ("differential_weight=a", "number")]:
        with pytest.raises(batplug.InputError, match=cause):
            batplug.get_contender(f"niapy:DifferentialEvolution({wrong})")


@pytest.mark.parametrize("spec", ["nlopt:BOBYQA", "scipy:L-BFGS-B", "scipy:Nelder-Mead"])
def test_a_local_rival_solves_a_bowl_and_passes_the_checks(spec):
    meter = race(spec, 400)
    assert (meter.nfev, meter.error < 1e-10) == (400, True)
    batplug.testing.assert_conforms(spec)


def test_an_objectives_error_passes_through_nlopt():
    def broken(points):
        raise KeyError("mesh")

    with pytest.raises(KeyError, match="mesh"):
        meter = batplug.Meter(batplug.Problem("broken", broken, [(0, 1)] * 2), 50)
        batplug.get_contender("nlopt:BOBYQA").run(meter, 1)


def test_a_study_takes_a_baseline_or_a_peer_as_an_object(tmp_path):
    @dataclass(kw_only=True)
    class Corner(batplug.Peer):
        library = "none"
        share: float = 1.0

        def attempt(self, meter, seed):
            meter(meter.low + self.share * (meter.high - meter.low))

    def fixed(place):
        return batplug.Baseline("mine", "", lambda _: lambda meter, seed: meter(np.full(2, place)))

    def block(place):
        own = batplug.study.Objective(lambda x: float(x.sum()), [(0, 1)] * 2)
        return Block([fixed(place), Corner(share=0.5)], objective=own, budget=5, runs=1)

    (found,) = run(block(0.25), tmp_path).blocks
    assert found.labels == ["mine", "Corner(share=0.5)"]
    assert found.values.ravel().tolist() == [0.5, 1.0]
    assert dry_run(block(0.25), tmp_path).runs_left == 0
    with pytest.warns(UserWarning, match="definition of mine has changed"):
        assert dry_run(block(0.5), tmp_path).runs_left == 1
