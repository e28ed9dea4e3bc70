import numpy as np
import pytest
from pymoo.constraints.adaptive import AdaptiveConstraintHandling
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.constraints.from_bounds import ConstraintsFromBounds
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.decomposition.weighted_sum import WeightedSum
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.multi_to_single import MultiToSingleObjective
from pymoo.problems.zero_to_one import ZeroToOne

from batplug_pymoo import LBA, BatplugAlgorithm

from .common import Logged, lone_and_batched, run, sphere

both_wrappers = pytest.mark.parametrize(
    "wrap", [AdaptiveConstraintHandling, AdaptiveEpsilonConstraintHandling]
)


def beyond_two():
    return Logged(g=lambda x: 2.0 - x[:, 0])


@both_wrappers
def test_a_generation_under_a_wrapper_is_a_whole_population(wrap):
    result = minimize(get_problem("g6"), wrap(LBA(pop_size=10)), ("n_gen", 50), seed=1)
    assert result.algorithm.evaluator.n_eval == 50 * 10


@both_wrappers
@lone_and_batched
def test_a_budget_is_met_exactly_under_a_wrapper(wrap, name):
    result = minimize(
        beyond_two(), wrap(BatplugAlgorithm(name, pop_size=10)), ("n_eval", 143), seed=0
    )
    assert len(result.problem.seen) == 143


@lone_and_batched
def test_a_wrapper_that_adapts_nothing_changes_nothing(name):
    wrapped = AdaptiveConstraintHandling(BatplugAlgorithm(name, pop_size=10))
    result = minimize(beyond_two(), wrapped, ("n_eval", 95), seed=0)
    assert result.problem.seen == run(name, problem=beyond_two()).problem.seen


@pytest.mark.quality
@pytest.mark.parametrize("name", ["auto", "csw"])
def test_what_epsilon_let_pass_is_ranked_again_as_it_shrinks(name):
    problem = get_problem("g1")
    wrapped = AdaptiveEpsilonConstraintHandling(BatplugAlgorithm(name, pop_size=20))
    result = minimize(problem, wrapped, ("n_eval", 1200), seed=1)
    for best in (result.X, result.algorithm.optimizer.result().x):
        assert problem.evaluate(best)[1].max() <= 0


def test_epsilon_lets_infeasible_points_lead_but_the_optimum_is_the_best_feasible_one():
    leaders = []

    def watch(algorithm):
        seen = np.array(algorithm.problem.seen)
        assert algorithm.opt[0].f == sphere(seen[seen[:, 0] >= 2]).min()
        leaders.append(algorithm.optimizer.result().x[0] >= 2)

    wrapped = AdaptiveEpsilonConstraintHandling(BatplugAlgorithm("abc", pop_size=10))
    minimize(beyond_two(), wrapped, ("n_gen", 40), seed=0, callback=watch)
    assert not all(leaders)
    assert all(leaders[-10:])


@lone_and_batched
def test_several_objectives_made_one_survive_a_batch_of_one(name):
    both, weights = get_problem("zdt1", n_var=3), np.array([0.25, 0.75])
    problem = MultiToSingleObjective(both, WeightedSum(), kwargs={"weights": weights})
    result = run(name, ("n_eval", 31), problem, run_with={"verbose": True})
    assert result.F.shape == (1,)
    assert result.F[0] == pytest.approx(both.evaluate(result.X) @ weights)
    assert result.pop.get("F").shape == (10, 1)


@lone_and_batched
@pytest.mark.parametrize(
    "wrap",
    [
        ConstraintsAsPenalty,
        ConstraintsFromBounds,
        ZeroToOne,
        lambda problem: ConstraintsAsObjective(problem, append=False),
    ],
)
def test_pymoos_other_problem_wrappers(name, wrap):
    problem = wrap(beyond_two())
    result = run(name, ("n_eval", 31), problem, return_least_infeasible=True)
    assert result.algorithm.evaluator.n_eval == 31
    again = Evaluator().eval(problem, Population.new(X=result.pop.get("X")))
    assert result.pop.get("F").tolist() == again.get("F").reshape(10, 1).tolist()
