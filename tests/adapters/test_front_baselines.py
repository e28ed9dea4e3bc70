"""pymoo's algorithms for several objectives, behind the meter."""

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

import batplug

TEN = get_reference_directions("das-dennis", 3, n_partitions=3)
NATIVE = {"NSGA2": NSGA2(11), "SMSEMOA": SMSEMOA(11), "NSGA3": NSGA3(TEN), "MOEAD": MOEAD(TEN)}


def evaluated(spec, fun, bounds, budget, **more):
    seen = []
    problem = batplug.Problem("p", lambda x: seen.append(x) or fun(x), bounds, **more)
    batplug.get_contender(spec).run(batplug.Meter(problem, budget), 5)
    return np.vstack(seen)


@pytest.mark.parametrize("name", NATIVE)
def test_it_evaluates_the_points_that_it_does_in_pymoo(name):
    problem, theirs = get_problem("dtlz2", n_var=4), []
    spec, fun = f"pymoo:{name}(pop_size=11)", lambda x: problem.evaluate(x) * [1, -1, 1]
    ours = evaluated(spec, fun, [(0, 1)] * 4, 45, directions=["min", "max", "min"])
    problem.callback = lambda x, _: theirs.append(x)
    minimize(problem, NATIVE[name], ("n_eval", 45), seed=5)
    assert ours.tolist() == np.vstack(theirs)[:45].tolist()


@pytest.mark.parametrize("name", NATIVE)
def test_failures_integers_constraints_and_a_start(name):
    def fun(x):
        return np.column_stack([x[:, 0], np.where(x[:, 1] < 0.3, np.nan, x[:, 1] - x[:, 0])])

    more = {"integrality": [True, False], "constraints": lambda x: x[:, 0] - 6, "x0": [2, 0.5]}
    spec, directions = f"pymoo:{name}(pop_size=8)", ["min", "min"]
    points = evaluated(spec, fun, [(0, 9), (0, 1)], 40, directions=directions, **more)
    assert len(points) == 40
    assert [2, 0.5] in points.tolist()
    assert (points[:, 0] % 1 == 0).all()


def test_a_contender_refuses_a_number_of_objectives_that_it_cannot_take():
    with pytest.raises(
        batplug.InputError, match="pymoo:DE searches for one objective, and p has 2"
    ):
        evaluated("pymoo:DE", np.copy, [(0, 1)] * 2, 9, directions=["min", "min"])
    with pytest.raises(batplug.InputError, match="2 to 100 objectives, and p has 1"):
        evaluated("pymoo:NSGA2", np.ravel, [(0, 1)], 9)
