import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize

from .common import Logged, every_variant, lone_and_batched, points_of_minimize, run


@every_variant
def test_sampling_takes_an_array_of_any_size(name):
    for rows in (3, 14):
        first = np.random.default_rng(1).uniform(-3, 5, (rows, 3))
        seen = run(name, ("n_eval", 45), sampling=first).problem.seen
        assert seen[:rows] == first.tolist()
        assert seen == points_of_minimize(name, 45, x0=first, options={"pop_size": 10})


@lone_and_batched
def test_sampling_takes_a_sampling(name):
    first = np.array(run(name, sampling=LHS()).problem.seen[:10])
    strata = np.sort(((first + 3) / 0.8).astype(int), axis=0)
    assert (strata == np.arange(10)[:, None]).all()


@every_variant
def test_an_evaluated_population_is_not_paid_for_again(name):
    points = np.vstack([np.random.default_rng(1).uniform(-3, 5, (5, 3)), np.full(3, 1.25)])
    earlier = Evaluator().eval(Logged(), Population.new(X=points))
    result = run(name, ("n_eval", 3), sampling=earlier)
    assert len(result.problem.seen) == 3
    assert result.F == [0.0]


def test_it_hands_its_population_to_pymoo_and_back():
    first = run("csw")
    second = minimize(Logged(), GA(pop_size=10, sampling=first.pop), ("n_gen", 3), seed=0)
    third = run("lba", sampling=second.pop)
    assert third.F <= second.F <= first.F


class Halves(Repair):
    def _do(self, problem, X, **kwargs):
        return np.round(2 * X) / 2


@every_variant
def test_every_point_is_repaired(name):
    result = run(name, repair=Halves())
    assert not (np.array(result.problem.seen) % 0.5).any()
    assert result.X.tolist() in result.problem.seen
