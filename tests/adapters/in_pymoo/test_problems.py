from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Choice, Real
from pymoo.parallelization import StarmapParallelization
from pymoo.problems import get_problem

import batplug

from .common import Logged, every_variant, run, sphere


def test_an_integer_problem_gets_integers():
    result = run("csw", ("n_eval", 400), Logged(vtype=int))
    assert result.X.dtype == int
    assert result.X.tolist() == [1, 1, 1]


@every_variant
def test_feasible_points_come_first(name):
    result = run(name, problem=Logged(g=lambda x: 2.0 - x[:, 0]))
    seen = np.array(result.problem.seen)
    assert result.F[0] == sphere(seen[seen[:, 0] >= 2]).min()


@pytest.mark.quality
def test_inequality_and_equality_constraints_steer_the_search():
    problem = Logged(g=lambda x: 2.0 - x[:, 0], h=lambda x: x[:, 1] - 3.0)
    result = run("auto", ("n_eval", 3000), problem)
    assert result.CV == [0.0]
    assert pytest.approx([2.0, 3.0, 1.25], abs=0.05) == result.X


def test_an_infeasible_problem_ends_as_pymoo_does():
    def problem():
        return Logged(g=lambda x: 6.0 - x[:, 0])

    assert run("cs", problem=problem()).X is None
    least = run("cs", problem=problem(), return_least_infeasible=True)
    assert least.X[0] == max(point[0] for point in least.problem.seen)


@every_variant
def test_nan_never_wins(name):
    result = run(name, problem=Logged(lambda x: np.where(x[:, 0] > 1, np.nan, sphere(x))))
    assert result.F[0] == sphere(result.X)


class Elementwise(ElementwiseProblem):
    def __init__(self, **kwargs):
        super().__init__(n_var=3, xl=-3.0, xu=5.0, **kwargs)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = sphere(x)


@every_variant
def test_elementwise_and_parallel_problems(name):
    assert run(name, problem=Elementwise()).F == run(name).F
    options = {"updating": "deferred"} if "updating" in batplug.get_variant(name).options else {}
    with ThreadPool(2) as pool:
        problem = Elementwise(elementwise_runner=StarmapParallelization(pool.starmap))
        assert run(name, problem=problem, **options).F == run(name, **options).F


def test_a_parallel_problem_gets_whole_generations_with_a_warning():
    with ThreadPool(2) as pool, pytest.warns(UserWarning, match="deferred"):
        problem = Elementwise(elementwise_runner=StarmapParallelization(pool.starmap))
        result = run("lba", problem=problem)
    assert result.F == run("lba", updating="deferred").F


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (Logged(xl=None, xu=None), "unbounded"),
        (Logged(xu=np.inf), "finite"),
        (Problem(vars={"a": Real()}), "variable 'a' must be finite"),
        (Problem(vars={"a": (0, 1)}), "variable 'a' must be pymoo's Real"),
        (Problem(vars={"a": Choice()}), "variable 'a': a choice needs"),
    ],
)
def test_a_problem_that_cannot_be_searched_says_why(problem, reason):
    with pytest.raises(batplug.InputError, match=reason):
        run("cs", problem=problem)


@pytest.mark.quality
@pytest.mark.parametrize(("name", "optimum"), [("g5", 5126.4967), ("g7", 24.3062)])
def test_the_default_slides_along_each_constraint(name, optimum):
    """The optima are those of Liang et al. (2006). g5 has equalities, and g7 has none."""
    result = run("auto", ("n_eval", 1000), get_problem(name))
    assert result.F[0] == pytest.approx(optimum, abs=1e-3)
