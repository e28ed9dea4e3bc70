import copy
import pickle
from dataclasses import dataclass

import dill
import numpy as np
import pytest
import scipy.stats
from pymoo.algorithms.hyperparameters import HyperparameterProblem
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mixed import MixedVariableDuplicateElimination, MixedVariableGA, MixedVariableMating
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.repair import Repair
from pymoo.core.variable import Integer, Real
from pymoo.indicators.igd import IGD
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import batplug
from batplug_pymoo import CSW, RandomiserMutation, RandomiserSampling

from .common import Logged

DIRECTIONS = np.column_stack([np.linspace(0, 1, 8), np.linspace(1, 0, 8)])


@dataclass
class Coin(batplug.Randomiser):
    """A stranger's law, which is not registered."""

    size: float = 1.0

    def draw(self, rng, shape):
        return rng.choice([-self.size, self.size], shape)


def operators(law):
    return {"sampling": RandomiserSampling(law), "mutation": RandomiserMutation(law)}


def mutate(mutation, problem, parents, seed=0):
    pop = Population.new(X=parents)
    return mutation(problem, pop, random_state=np.random.default_rng(seed)).get("X")


def sample(law, problem, count, seed=0):
    return RandomiserSampling(law)(problem, count, random_state=np.random.default_rng(seed)).get(
        "X"
    )


@pytest.mark.parametrize("law", [*batplug.randomisers(), Coin(1e308), scipy.stats.laplace()])
def test_any_law_keeps_to_the_bounds(law):
    problem = Problem(n_var=3, xl=np.array([-1e3, 2.0, 0.0]), xu=np.array([5.0, 2.0, 1e-9]))
    first = sample(law, problem, 50)
    moved = mutate(RandomiserMutation(law, median_step=None, prob_var=1.0), problem, first, 1)
    assert (moved != first).any()
    for points in (first, moved):
        assert ((problem.xl <= points) & (points <= problem.xu)).all()


@pytest.mark.parametrize("law", ["cauchy(scale=50)", "weibull", "uniform"])
def test_steps_go_either_way_with_the_median_size_asked_for(law):
    problem = Problem(n_var=2, xl=np.array([-1.0, -100.0]), xu=np.array([1.0, 100.0]))
    mutation = RandomiserMutation(law, median_step=0.01, prob=1.0, prob_var=1.0)
    steps = mutate(mutation, problem, np.zeros((2000, 2)))
    assert np.median(np.abs(steps), axis=0) == pytest.approx([0.02, 2.0], rel=0.2)
    assert (steps > 0).mean() == pytest.approx(0.5, abs=0.03)


def test_the_laws_own_draws_can_be_the_steps_and_one_variable_in_d_moves():
    mutation = RandomiserMutation(Coin(0.25), median_step=None, prob=1.0)
    steps = mutate(mutation, Problem(n_var=10, xl=-4.0, xu=4.0), np.zeros((500, 10)))
    assert set(steps.ravel()) == {-2.0, 0.0, 2.0}
    assert (steps != 0).mean() == pytest.approx(0.1, abs=0.015)


def test_a_step_past_a_bound_ends_evenly_between_the_parent_and_that_bound():
    mutation = RandomiserMutation(Coin(9.0), median_step=None, prob=1.0, prob_var=1.0)
    moved = mutate(mutation, Problem(n_var=1, xl=0.0, xu=10.0), np.full((1000, 1), 2.0)).ravel()
    assert scipy.stats.kstest(moved[moved > 2], "uniform", (2, 8)).pvalue > 0.01
    assert scipy.stats.kstest(moved[moved < 2], "uniform", (0, 2)).pvalue > 0.01


def test_a_sobol_sample_has_one_point_in_each_slice_of_each_range():
    slices = np.sort(((sample("sobol", Logged(), 16) + 3) / 0.5).astype(int), axis=0)
    assert (slices == np.arange(16)[:, None]).all()


@pytest.mark.parametrize(("vtype", "high"), [(int, 3), (bool, 1)])
def test_whole_numbers_are_sampled_evenly_and_moved_by_at_least_one(vtype, high):
    problem = Problem(n_var=2, xl=0, xu=high, vtype=vtype)
    first = sample("sobol", problem, 64)
    assert np.bincount(first.ravel()).tolist() == [128 // (high + 1)] * (high + 1)
    moved = mutate(RandomiserMutation("gaussian", prob=1.0, prob_var=1.0), problem, first, 1)
    assert first.dtype == moved.dtype == vtype
    assert set(moved.ravel()) == set(range(high + 1))
    assert (moved != first).mean() > 0.4


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        (GA, {"pop_size": 8}),
        (NSGA2, {"pop_size": 8}),
        (SMSEMOA, {"pop_size": 8}),
        (SPEA2, {"pop_size": 8}),
        (NSGA3, {"ref_dirs": DIRECTIONS}),
        (RVEA, {"ref_dirs": DIRECTIONS}),
        (MOEAD, {"ref_dirs": DIRECTIONS, "n_neighbors": 4}),
    ],
)
def test_pymoos_algorithms_repeat_from_a_seed(family, settings):
    problem = get_problem("ackley" if family is GA else "zdt1", n_var=4)

    def population(law, seed):
        algorithm = family(**settings, sampling=RandomiserSampling("halton"), mutation=law)
        return minimize(problem, algorithm, ("n_gen", 4), seed=seed).pop.get("X").tolist()

    kent = RandomiserMutation("kent")
    assert population(kent, 0) == population(kent, 0) != population(kent, 1)
    assert population(kent, 0) != population(RandomiserMutation(Coin), 0)


@pytest.mark.parametrize("law", ["sobol", "logistic"])
def test_operators_that_have_been_used_repeat_from_a_seed(law):
    shared = operators(law)
    runs = [
        minimize(Logged(), GA(8, **shared), ("n_gen", 3), seed=0, copy_algorithm=False)
        for _ in range(2)
    ]
    assert runs[0].problem.seen == runs[1].problem.seen


@pytest.mark.parametrize("law", ["sobol", "kent", scipy.stats.laplace()])
def test_a_copy_or_a_checkpoint_goes_on_identically(law):
    algorithm = NSGA2(8, **operators(law))
    algorithm.setup(get_problem("zdt1", n_var=4), termination=("n_gen", 5), seed=0)
    for _ in range(3):
        algorithm.next()
    copies = [store.loads(store.dumps(algorithm)) for store in (pickle, dill)]
    copies.append(copy.deepcopy(algorithm))
    expected = algorithm.run().pop.get("X")
    for each in copies:
        np.testing.assert_array_equal(each.run().pop.get("X"), expected)


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3"])
def test_nsga2_with_a_cauchy_mutation_comes_within_twice_its_usual_distance(name):
    problem = get_problem(name, n_var=5)
    usual, ours = (
        IGD(problem.pareto_front())(minimize(problem, algorithm, ("n_gen", 80), seed=1).F)
        for algorithm in (NSGA2(40), NSGA2(40, mutation=RandomiserMutation("cauchy")))
    )
    assert ours <= 2 * usual


class Mixed(ElementwiseProblem):
    def __init__(self):
        super().__init__(vars={"x": Real(bounds=(0, 5)), "n": Integer(bounds=(0, 9))})

    def _evaluate(self, point, out, *args, **kwargs):
        out["F"] = (point["x"] - 2) ** 2 + abs(point["n"] - 4)


@pytest.mark.quality
def test_the_mutation_serves_mixed_variables():
    mutation = {
        Real: RandomiserMutation("cauchy"),
        Integer: RandomiserMutation("levy", median_step=0.1, vtype=float, repair=RoundingRepair()),
    }
    unique = MixedVariableDuplicateElimination()
    mating = MixedVariableMating(mutation=mutation, eliminate_duplicates=unique)
    result = minimize(Mixed(), MixedVariableGA(10, mating=mating), ("n_gen", 15), seed=0)
    assert (result.X["x"], result.X["n"]) == pytest.approx((2, 4), abs=0.2)


def test_hyperparameter_problem_finds_the_step():
    tuning = HyperparameterProblem(GA(**operators(scipy.stats.laplace())), None)
    assert "mating.mutation.median_step" in tuning.vars


def test_mistakes_are_refused_with_their_cause():
    with pytest.raises(batplug.InputError, match="did you mean cauchy"):
        RandomiserMutation("cauchi")
    for option in ("prob", "prob_var", "median_step"):
        with pytest.raises(batplug.InputError, match=option):
            RandomiserMutation("cauchy", **{option: -1})
    with pytest.raises(batplug.InputError, match="mixed variables"):
        sample("sobol", Mixed(), 4)
    for problem in (Logged(xl=None, xu=None), Logged(xu=np.inf)):
        with pytest.raises(batplug.InputError, match="finite xl and xu"):
            mutate(RandomiserMutation("cauchy"), problem, np.zeros((2, 3)))


def test_every_mutated_bit_flips():
    problem = Problem(n_var=40, xl=0, xu=1, vtype=bool)
    bits = np.random.default_rng(1).random((5, 40)) < 0.5
    mutation = RandomiserMutation("cauchy", prob=1, prob_var=1)
    mutated = mutation.do(problem, Population.new(X=bits), random_state=np.random.default_rng(2))
    assert np.array_equal(mutated.get("X"), ~bits)


def test_a_repair_is_given_the_algorithm():
    class Noting(Repair):
        def _do(self, problem, X, **keywords):
            seen.append(keywords["algorithm"].pop_size)
            return X

    seen = []
    minimize(get_problem("sphere"), CSW(pop_size=7, repair=Noting()), ("n_eval", 30), seed=1)
    assert set(seen) == {7}
