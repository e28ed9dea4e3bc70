"""pymoo's permutation and binary problems, as they are."""

import itertools

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.sampling.rnd import (
    BinaryRandomSampling,
    IntegerRandomSampling,
    PermutationRandomSampling,
)
from pymoo.optimize import minimize
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.single.traveling_salesman import TravelingSalesman

import batplug
from batplug_pymoo import AUTO, BatplugAlgorithm, RandomiserMutation


class Own(Problem):
    def __init__(self, fun, count, **keywords):
        super().__init__(n_var=count, **keywords)
        self.fun, self.seen = fun, []

    def _evaluate(self, x, out, *args, **kwargs):
        self.seen += list(x)
        out["F"] = self.fun(x)


class FromZero(Repair):
    def _do(self, problem, X, **kwargs):
        return np.array([np.roll(x, -x.argmin()) for x in X])


class DropLightest(Repair):
    def _do(self, problem, X, **kwargs):
        for x, item in itertools.product(X, problem.P.argsort()):
            x[item] &= x @ problem.W <= problem.C
        return X


def polygon(count):
    """The shortest tour of a regular polygon's corners is its perimeter."""
    angles = 2 * np.pi * np.random.default_rng(0).permutation(count) / count
    cities = np.column_stack([np.cos(angles), np.sin(angles)])
    return TravelingSalesman(cities), 2 * count * np.sin(np.pi / count)


@pytest.mark.quality
@pytest.mark.parametrize("repair", [None, FromZero()])
def test_the_travelling_salesman_is_solved(repair):
    problem, perimeter = polygon(10)
    algorithm = AUTO(sampling=PermutationRandomSampling(), repair=repair)
    result = minimize(problem, algorithm, ("n_eval", 600), seed=1)
    assert result.F[0] == pytest.approx(perimeter)
    assert repair is None or result.X[0] == 0


@pytest.mark.quality
def test_the_flow_shop_is_solved_even_with_no_sampling():
    problem = create_random_flowshop_problem(n_machines=3, n_jobs=6, seed=1)
    least = min(map(problem.makespan, itertools.permutations(range(6))))
    result = minimize(problem, AUTO(), ("n_eval", 500), seed=1)
    assert result.F[0] == pytest.approx(least)


@pytest.mark.parametrize("name", ["auto", "lba", "csw"])
@pytest.mark.parametrize("given", ["class", "rows"])
def test_bounds_that_allow_half_a_tour_still_give_whole_ones(name, given):
    tour, _ = polygon(20)
    problem = Own(lambda x: tour.evaluate(x), 20, xl=0, xu=19, vtype=int)
    rows = np.random.default_rng(0).random((4, 20)).argsort()
    sampling = rows if given == "rows" else PermutationRandomSampling()
    result = minimize(problem, BatplugAlgorithm(name, sampling=sampling), ("n_eval", 150), seed=1)
    assert len({tuple(x) for x in problem.seen}) == len(problem.seen) == 150
    assert (np.sort([*problem.seen, result.X]) == np.arange(20)).all()


def test_one_start_that_happens_to_be_a_permutation_makes_no_order():
    problem = Own(lambda x: x.sum(axis=1), 20, xl=0, xu=19, vtype=int)
    result = minimize(problem, AUTO(sampling=np.arange(20)[None]), ("n_eval", 100), seed=1)
    assert result.F[0] < sum(range(20))


def test_operators_for_vectors_are_refused_on_a_permutation_problem():
    problem, _ = polygon(8)
    with pytest.raises(batplug.InputError, match="must give permutations"):
        minimize(problem, AUTO(sampling=IntegerRandomSampling()), ("n_eval", 50), seed=1)
    with pytest.raises(batplug.InputError, match="are permutations"):
        RandomiserMutation("cauchy")._do(problem, np.arange(8)[None], random_state=None)


@pytest.mark.quality
@pytest.mark.parametrize("repair", [None, DropLightest()])
def test_the_knapsack_is_solved(repair):
    problem = create_random_knapsack_problem(10, seed=1)
    subsets = np.array(list(itertools.product([0, 1], repeat=10)))
    most = (subsets @ problem.P)[subsets @ problem.W <= problem.C].max()
    algorithm = AUTO(sampling=BinaryRandomSampling(), repair=repair)
    result = minimize(problem, algorithm, ("n_eval", 500), seed=1)
    assert result.X.dtype == bool and result.F[0] == -most


def test_a_knapsack_has_a_front_of_subsets():
    problem = create_random_knapsack_problem(12, variant="multi", seed=1)
    problem.n_obj = 2
    result = minimize(problem, AUTO(), ("n_eval", 300), seed=1)
    assert result.X.dtype == bool and (result.X @ problem.W <= problem.C).all()
    assert np.array_equal(result.F, np.column_stack([-(result.X @ problem.P), result.X.sum(1)]))


@pytest.mark.parametrize("name", ["auto", "lba"])
def test_a_binary_problem_gets_the_points_of_minimize(name):
    weights = np.arange(-8, 8)
    problem = Own(lambda x: x @ weights, 16, vtype=bool)
    minimize(problem, BatplugAlgorithm(name), ("n_eval", 150), seed=1)
    seen = []
    batplug.minimize(
        lambda x: seen.append(x) or x @ weights,
        batplug.Bits(16),
        algorithm=name,
        budget=150,
        seed=1,
    )
    assert np.array_equal(problem.seen, seen)


def test_a_sampling_of_booleans_needs_no_bounds():
    problem = Own(lambda x: x.sum(axis=1), 6)
    result = minimize(problem, AUTO(sampling=BinaryRandomSampling()), ("n_eval", 64), seed=1)
    assert result.X.tolist() == [False] * 6
