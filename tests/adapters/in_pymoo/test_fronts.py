import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.population import Population
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination.default import DefaultMultiObjectiveTermination
from pymoo.util.nds.non_dominated_sorting import find_non_dominated

from batplug_pymoo import AUTO, CSW, BatplugAlgorithm
from batplug_pymoo.individuals import violations

from .common import Logged, every_variant, lone_and_batched, run, sphere


def bowls(**more):
    """Its best points lie on the diagonal, from 1.25 to 3.25."""
    return Logged(lambda x: np.column_stack([sphere(x), sphere(x - 2)]), n_obj=2, **more)


def dominated(values):
    better = values[:, None] < values
    return (better.any(axis=2) & ~better.any(axis=2).T).any()


@every_variant
def test_every_variant_returns_a_feasible_front(name):
    result = run(name, ("n_eval", 333), bowls(g=lambda x: 2.0 - x[:, 0]))
    assert len(result.problem.seen) == 333
    seen = np.unique(result.problem.seen, axis=0)
    values = bowls().evaluate(seen[seen[:, 0] >= 2])
    assert result.F.shape == (min(len(find_non_dominated(values)), 10), 2)
    assert result.F.tolist() == result.problem.evaluate(result.X)[0].tolist()
    assert result.X[:, 0].min() >= 2
    assert not dominated(result.F)


def test_a_concave_front_is_covered():
    """ZDT2's front is 1 − f₁², and a weighted sum finds only its ends."""
    first, second = minimize(get_problem("zdt2", n_var=8), AUTO(), ("n_eval", 2000), seed=1).F.T
    assert len(first) == 100
    assert second == pytest.approx(1 - first**2, abs=0.01)
    assert np.diff([0, *np.sort(first), 1]).max() < 0.05


def test_three_objectives_reach_the_unit_sphere():
    front = minimize(get_problem("dtlz2", n_var=6), AUTO(), ("n_eval", 2000), seed=1).F
    assert np.median(np.linalg.norm(front, axis=1)) < 1.01
    assert front.max(axis=0).min() > 0.95


def test_an_equality_is_followed():
    result = minimize(bowls(h=lambda x: x[:, 0] - x[:, 1] - 1), AUTO(), ("n_eval", 1500), seed=1)
    assert len(result.X) > 20
    assert result.X[:, 0] - result.X[:, 1] == pytest.approx(1, abs=1.0001e-4)


def test_an_infeasible_or_failing_problem_ends_as_pymoo_does():
    assert run("cs", problem=bowls(g=lambda x: 6.0 - x[:, 0])).X is None
    least = run("cs", problem=bowls(g=lambda x: 6.0 - x[:, 0]), return_least_infeasible=True)
    assert least.X[:, 0].tolist() == [max(point[0] for point in least.problem.seen)]
    failing = Logged(lambda x: np.full((len(x), 2), np.nan), n_obj=2)
    assert len(run("auto", problem=failing).problem.seen) == 95


@lone_and_batched
def test_display_callback_and_history_go_by_generation(name, capsys):
    calls = []
    extras = {"verbose": True, "save_history": True, "callback": lambda a: calls.append(a.n_gen)}
    result = minimize(bowls(), BatplugAlgorithm(name), ("n_gen", 4), seed=1, **extras)
    assert calls == [each.n_gen for each in result.history] == [1, 2, 3, 4]
    assert 400 <= len(result.problem.seen) < 500
    assert "n_nds" in capsys.readouterr().out
    assert len(result.history[0].opt) < len(result.history[-1].opt) == len(result.F)


def test_the_default_termination_ends_a_run_that_has_converged():
    termination = DefaultMultiObjectiveTermination(ftol=0.05, period=3, n_skip=0)
    assert len(run("auto", termination, bowls()).problem.seen) < 1000


@lone_and_batched
def test_pickling_and_looking_change_nothing(name):
    problem = get_problem("bnh")
    algorithm = BatplugAlgorithm(name, pop_size=10)
    whole = minimize(problem, algorithm, ("n_eval", 90), seed=1)
    algorithm.setup(problem, termination=("n_eval", 90), seed=1)
    while algorithm.has_next():
        algorithm.next()
        algorithm = pickle.loads(pickle.dumps(algorithm))
        result = algorithm.result()
    assert result.F.tolist() == whole.F.tolist()


def test_a_warm_start_costs_nothing_and_hands_on():
    first = minimize(bowls(), NSGA2(pop_size=30), ("n_gen", 10), seed=1)
    warm = minimize(bowls(), AUTO(sampling=first.pop), ("n_eval", 5), seed=1)
    assert len(warm.problem.seen) == 5
    assert len(warm.F) >= 25
    assert len(minimize(bowls(), NSGA2(sampling=warm.pop), ("n_gen", 2), seed=1).F) >= 25


def test_a_repair_is_followed():
    algorithm = CSW(repair=RoundingRepair(), breeding=True)
    result = minimize(bowls(), algorithm, ("n_eval", 500), seed=1)
    assert set(result.X.sum(axis=1)) == {3, 4, 5, 6, 7, 8, 9}
    assert np.ptp(result.X, axis=1).max() == 1  # permutations tie, and none dominates another
    assert len(np.unique(result.X, axis=0)) == len(result.X)


def test_what_epsilon_let_pass_leaves_the_front():
    wrapped = AdaptiveEpsilonConstraintHandling(AUTO(pop_size=20))
    result = minimize(bowls(g=lambda x: 2.5 - x[:, 0]), wrapped, ("n_eval", 800), seed=1)
    assert len(result.X) > 10
    assert result.X[:, 0].min() >= 2.5


def test_violations_are_pymoos_own():
    rng = np.random.default_rng(1)
    pop = Population.new(G=rng.normal(size=(50, 12)) - 1.5, H=rng.normal(size=(50, 2)) * 1e-4)
    assert violations(pop).tolist() == pop.get("cv").tolist()
    pop[0].CV = np.array([7.0])
    assert violations(pop)[0] == 7


@pytest.mark.parametrize("name", ["auto", "cs"])
@pytest.mark.parametrize("problem", [bowls, Logged])
def test_a_warm_start_may_hold_a_point_twice(name, problem):
    first = run("cs", problem=problem()).pop
    warm = run(name, ("n_eval", 7), problem(), sampling=Population.merge(*[first] * 4))
    assert len(warm.problem.seen) == 7
