from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.optimize import minimize

import batplug_pymoo

from .common import Logged


def test_it_runs_inside_pymoos_constraint_handling():
    wrapped = AdaptiveEpsilonConstraintHandling(batplug_pymoo.CS(pop_size=10))
    result = minimize(Logged(g=lambda x: 2.0 - x[:, 0]), wrapped, ("n_gen", 10), seed=0)
    assert result.X[0] >= 2.0
