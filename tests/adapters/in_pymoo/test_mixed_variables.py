import pickle

import pytest
from pymoo.core.mixed import MixedVariableGA, MixedVariableSampling
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize

import batplug
from batplug_pymoo import AUTO

from .common import every_variant, run

START = {"x": 0.5, "n": 2, "on": False, "metal": "tin"}
objectives = pytest.mark.parametrize("count", [1, 2])


class Mixed(ElementwiseProblem):
    """Its best points have n = 6, on and brass. Then x is 1, or with two objectives 1 to 2."""

    def __init__(self, count):
        variables = {"x": Real(bounds=(-3, 5)), "n": Integer(bounds=(0, 9)), "on": Binary()}
        variables["metal"] = Choice(options=["steel", "brass", "tin"])
        super().__init__(vars=variables, n_obj=count, n_ieq_constr=1)
        self.seen = []

    def _evaluate(self, v, out, *args, **kwargs):
        self.seen.append(v)
        rest = abs(v["n"] - 7) + (not v["on"]) + (v["metal"] != "brass")
        out["F"] = [rest + (v["x"] - best) ** 2 for best in (1, 2)][: self.n_obj]
        out["G"] = [v["n"] - 6]


@objectives
@every_variant
def test_each_variable_arrives_as_its_own_type(name, count):
    seen = run(name, problem=Mixed(count)).problem.seen
    assert len(seen) == 95
    assert {tuple(map(type, each.values())) for each in seen} == {(float, int, bool, str)}


@pytest.mark.quality
def test_the_best_point_is_found():
    result = minimize(Mixed(1), AUTO(), ("n_eval", 500), seed=1)
    assert {"x": pytest.approx(1, abs=1e-4), "n": 6, "on": True, "metal": "brass"} == result.X
    assert pickle.loads(pickle.dumps(result.algorithm)).result().X == result.X


def test_the_front_is_found():
    result = minimize(Mixed(2), AUTO(), ("n_eval", 1000), seed=1)
    assert {(v["n"], v["on"], v["metal"]) for v in result.X} == {(6, True, "brass")}
    reals = [v["x"] for v in result.X]
    assert [min(reals), max(reals)] == pytest.approx([1, 2], abs=0.05)


@objectives
def test_a_first_population_of_any_form(count):
    assert run("auto", ("n_eval", 12), Mixed(count), sampling=[START]).problem.seen[0] == START
    drawn = run("cs", problem=Mixed(count), sampling=MixedVariableSampling())
    warm = run("cs", ("n_eval", 1), Mixed(count), sampling=drawn.pop)
    assert (len(warm.problem.seen), warm.F.min() <= drawn.F.min()) == (1, True)
    with pytest.raises(batplug.InputError, match="variable 'metal'"):
        run("cs", problem=Mixed(count), sampling=[START | {"metal": "gold"}])


@pytest.mark.quality
def test_it_takes_over_from_pymoos_own():
    first = minimize(Mixed(1), MixedVariableGA(pop_size=10), ("n_gen", 3), seed=1)
    assert minimize(Mixed(1), AUTO(sampling=first.pop), ("n_eval", 100), seed=1).F < first.F


@objectives
def test_a_repair_may_change_the_dicts(count):
    class Even(Repair):
        def _do(self, problem, X, **keywords):
            for each in X:
                each["n"] -= each["n"] % 2
            return X

    seen = run("auto", ("n_eval", 400), Mixed(count), repair=Even()).problem.seen
    assert {each["n"] for each in seen} == {0, 2, 4, 6, 8}
