import random
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import nevergrad as ng
import numpy as np
import pytest

import batplug
from batplug_niapy.baselines import source_probabilities

LISTED = [e.name for e in batplug.entries("baseline") if e.plugin.listed and ":" in e.name]
LISTED = [name for name in LISTED if batplug.get_contender(name).objectives[0] == 1]
LISTED.remove("ng:NGOpt")  # at these budgets it picks a local search that takes no seed
every_baseline = pytest.mark.parametrize("spec", LISTED)
pytestmark = pytest.mark.filterwarnings("error")


def sphere(x):
    return ((x - 1.25) ** 2).sum(axis=-1)


def race(spec, fun=sphere, bounds=((-3, 5),) * 3, budget=130, seed=1):
    batches = []
    problem = batplug.Problem("logged", lambda x: batches.append(x.copy()) or fun(x), bounds)
    meter = batplug.Meter(problem, budget)
    batplug.get_contender(spec).run(meter, seed)
    assert sum(map(len, batches)) == meter.nfev == budget
    return meter, batches


def points(spec, **arguments):
    return np.vstack(race(spec, **arguments)[1]).tolist()


@every_baseline
def test_it_is_repeatable_and_leaves_no_trace(spec, capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    state = random.getstate(), np.random.get_state()[1].tolist()
    first = points(spec, seed=0)
    assert first == points(spec, seed=0) != points(spec, seed=1)
    assert state == (random.getstate(), np.random.get_state()[1].tolist())
    assert tuple(capfd.readouterr()) == ("", "")
    assert not list(tmp_path.iterdir())
    assert spec.startswith("ng:") or [1.0, 1.0, 1.0] not in first


@pytest.mark.quality
@every_baseline
def test_negative_and_infinite_values_and_a_fixed_variable(spec):
    def fun(x):
        return np.where(x[:, 0] < -1, np.inf, sphere(x) - 50)

    meter, _ = race(spec, fun, [(-3, 5), (2.25, 2.25), (-3, 5)], budget=200)
    assert meter.x[1] == 2.25
    assert meter.best < -48


@every_baseline
@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_function_with_nothing_to_learn_gets_the_whole_budget(spec, value):
    meter, _ = race(spec, lambda x: np.full(len(x), value), [(0, 1)], budget=120)
    assert meter.best == (0.0 if value == 0 else np.inf)


def test_every_variable_fixed():
    assert points("cma:IPOP", bounds=[(2, 2)], budget=3) == [[2.0]] * 3


@pytest.mark.quality
@pytest.mark.parametrize("spec", ["cma:IPOP", "cma:BIPOP", "pymoo:CMAES"])
def test_cma_restarts_with_larger_populations(spec):
    meter, batches = race(spec, bounds=[(-3, 5)] * 2, budget=1500)
    assert meter.best < 1e-10
    assert {6, 12} <= set(map(len, batches))


@pytest.mark.quality
def test_lq_solves_a_quadratic_with_its_model():
    assert race("cma:LQ", budget=100)[0].best < 1e-12 < race("cma:IPOP", budget=100)[0].best


@pytest.mark.quality
def test_scipy_de_polishes_within_the_budget():
    assert race("scipy:DE", budget=400)[0].best < 1e-12


@pytest.mark.parametrize(
    "spec",
    [
        "pymoo:DE(variant=rand/1/bin, F=0.01, CR=1, prob_mut=0, pop_size=6)",
        "scipy:DE(strategy=rand1bin, F=0.01, CR=1, pop_size=6, updating=deferred, polish=false)",
    ],
)
def test_the_classic_de_can_be_spelt(spec):
    parents, trials = race(spec, budget=12)[1]
    a, b, c = np.meshgrid(*[range(6)] * 3)
    donors = (parents[a] + 0.01 * (parents[b] - parents[c])).reshape(-1, 3)
    assert all(np.isclose(donors, trial).all(axis=1).any() for trial in trials)


LONE = {"ng:OnePlusOne", "scipy:dual_annealing", "scipy:SLSQP", "scipy:COBYQA"}
LONE |= {"scipy:L-BFGS-B", "scipy:Nelder-Mead", "nlopt:BOBYQA", "ea:OnePlusOne"}


@pytest.mark.parametrize("spec", sorted(set(LISTED) - LONE - {"ng:CMA", "ng:GeneticDE"}))
def test_pop_size_is_the_population_option(spec):
    assert points(f"{spec}(pop_size=6)", budget=40) != points(f"{spec}(pop_size=8)", budget=40)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("cma:IPOP(sigm=1)", "did you mean sigma"),
        ("cma:LQ(pop_size=1)", "at least 3"),
        ("scipy:DE(strategy=rand1bim)", "did you mean rand1bin"),
        ("scipy:dual_annealing(visit=high)", "finite number"),
        ("pymoo:DE(variant=rnd/1/bin)", "did you mean DE/rand/1/bin"),
        ("pymoo:GA(pop_size=2.5)", "whole number"),
        ("niapy:ABC(pop_size=2)", "at least 4"),
        ("niapy:FA(gama=1)", "did you mean gamma"),
        ("niapy:CS(pa=some)", "finite number"),
        ("ng:DE(popsiz=10)", "did you mean pop_size"),
        ("ng:DE(F1=big)", "finite number"),
        ("ng:DE(crossover=threepoints)", "nevergrad refuses"),
        ("ng:TwoPointDE", "did you mean ng:TwoPointsDE"),
    ],
)
def test_a_mistake_is_refused_before_the_run(spec, message):
    with pytest.raises(batplug.InputError, match=message):
        batplug.get_contender(spec)


@pytest.mark.parametrize(
    "spec",
    [
        *["niapy:ABC", "pymoo:CMAES", "cma:LQ", "ng:DE", "scipy:DE", "scipy:SLSQP", "scipy:COBYQA"],
        *["fcmaes:BiteOpt", "minion:ARRDE"],
    ],
)
@pytest.mark.parametrize("error", [KeyError, ValueError])
def test_the_objectives_exception_comes_through_outside_the_main_thread(spec, error):
    def fun(x):
        raise error("mine")

    with ThreadPoolExecutor(1) as pool, pytest.raises(error, match="mine"):
        pool.submit(race, spec, fun).result()


def test_every_name_in_nevergrads_registry_has_a_baseline_of_its_own():
    offered = [e.plugin for e in batplug.entries("baseline") if e.name.startswith("ng:")]
    families = {id(each.configure({}).family) for each in offered}
    assert families == {id(family) for family in ng.optimizers.registry.values()}


def test_nevergrad_starts_at_the_centre_unless_told_otherwise():
    assert points("ng:OnePlusOne", budget=1) == [[1.0] * 3]
    assert points("ng:OnePlusOne(start=random)", budget=1) != [[1.0] * 3]


@pytest.mark.quality
def test_nevergrads_metamodel_runs_on_any_numpy():
    assert race("ng:MetaModel", budget=100)[0].best < 1e-6


@pytest.mark.quality
def test_a_local_search_in_nevergrad_restarts_and_leaves_no_thread():
    before = set(threading.enumerate())
    values = sphere(np.array(points("ng:NelderMead", bounds=[(-3, 5)], budget=400)))
    assert np.median(values[200:]) < 0.01
    for thread in set(threading.enumerate()) - before:
        thread.join(5)
        assert not thread.is_alive()


def test_abc_weighs_negative_values_in_order():
    assert source_probabilities(np.array([0.99, 3.99])) == pytest.approx([0.8, 0.2])
    assert source_probabilities(np.array([-5.0, -4.97, np.inf])) == pytest.approx([0.8, 0.2, 0])


@dataclass(kw_only=True)
class Quitter(batplug.Peer):
    library = "none"
    evaluations: int = 1

    def attempt(self, meter, seed):
        for _ in range(self.evaluations):
            meter([seed / 2**31])


def test_a_peer_is_restarted_with_new_seeds_but_never_spins():
    seen = []
    problem = batplug.Problem("line", lambda x: seen.append(x.item()) or x[:, 0], [(0, 1)])
    Quitter()(batplug.Meter(problem, 5), 1)
    assert len(set(seen)) == 5
    with pytest.raises(batplug.InputError, match="without evaluating"):
        Quitter(evaluations=0)(batplug.Meter(problem, 5), 1)


def test_pymoos_cmaes_begins_around_x0():
    """The best of a random sample, which it would otherwise begin at, lies far from this corner."""
    seen = []
    problem = batplug.Problem(
        "logged", lambda x: seen.extend(x.tolist()) or sphere(x), [(-3, 5)] * 3, x0=[4.5] * 3
    )
    batplug.get_contender("pymoo:CMAES(sigma=0.001)").run(batplug.Meter(problem, 8), 1)
    assert np.array(seen) == pytest.approx(4.5, abs=0.2)


@pytest.mark.parametrize(
    "spec", [name for name in LISTED if name.startswith(("nlopt:", "scipy:", "pymoo:"))]
)
def test_a_start_near_the_bounds_is_evaluated(spec):
    seen = []
    problem = batplug.Problem(
        "corner", lambda x: seen.extend(x) or sphere(x), [(0, 1000)] * 3, x0=[1, 1, 1]
    )
    batplug.get_contender(spec).run(batplug.Meter(problem, 120), 1)
    assert np.abs(np.array(seen) - 1).max(axis=1).min() < 1e-9


def test_niapys_random_search_points_to_ours():
    with pytest.raises(batplug.InputError, match="use the baseline random"):
        batplug.get_contender("niapy:RandomSearch")
