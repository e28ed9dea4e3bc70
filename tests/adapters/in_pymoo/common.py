"""A problem that logs its points, and short ways to run it."""

import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import batplug
from batplug_pymoo import BatplugAlgorithm

every_variant = pytest.mark.parametrize("name", batplug.algorithms())
lone_and_batched = pytest.mark.parametrize("name", ["lba", "csw", "auto"])
BOUNDS = [(-3.0, 5.0)] * 3


def sphere(x):
    return ((x - 1.25) ** 2).sum(axis=-1)


class Logged(Problem):
    def __init__(self, fun=sphere, g=None, h=None, **kwargs):
        box = {"n_var": 3, "xl": -3.0, "xu": 5.0} | kwargs
        super().__init__(n_ieq_constr=int(bool(g)), n_eq_constr=int(bool(h)), **box)
        self.parts = {"F": fun, "G": g, "H": h}
        self.seen = []

    def _evaluate(self, x, out, *args, **kwargs):
        self.seen += x.tolist()
        out.update({key: part(x) for key, part in self.parts.items() if part})


def run(name, termination=("n_eval", 95), problem=None, *, run_with=None, **options):
    problem = problem or Logged()
    algorithm = BatplugAlgorithm(name, **{"pop_size": 10} | options)
    return minimize(problem, algorithm, termination, **{"seed": 0} | (run_with or {}))


def points_of_minimize(name, budget, **arguments):
    seen = []
    batplug.minimize(
        lambda x: seen.append(x.tolist()) or sphere(x),
        BOUNDS,
        algorithm=name,
        budget=budget,
        seed=0,
        **arguments,
    )
    return seen
