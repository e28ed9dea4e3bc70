"""On problems drawn at random, `success` holds when checked afresh, and both doors agree."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import batplug

ALGORITHMS = ["auto", "auto", "auto", "auto(width=8)", "hop", "csw", "lba", "shade", "cmaes"]


@dataclass
class Limit:
    """unit × (weights · z + bend × z₀² − level), where z is the point scaled to the unit box."""

    kind: str
    unit: float
    weights: np.ndarray
    bend: float
    level: float


class Drawn:
    """A problem that has a feasible point, with each variable and function in units of its own."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        dim = rng.integers(2, 5)
        kinds = np.append("real", rng.choice(["real", "log", "integer", "log integer"], dim - 1))
        self.integer, self.log = (np.char.find(kinds, word) >= 0 for word in ("integer", "log"))
        units = np.where(self.integer, 1, 10.0 ** rng.integers(-8, 9, dim))
        self.low = np.where(self.log, 1, -3) * units
        self.high = rng.integers(4, 200, dim) * units
        self.unit, self.centre = 10.0 ** rng.integers(-8, 9), rng.random(dim)
        inside = self.low + rng.uniform(0.2, 0.8, dim) * (self.high - self.low)
        z = self.scaled(np.where(self.integer, np.rint(inside), inside))
        self.limits = []
        for kind in rng.choice(["below", "condition", "equality", "linear", "guard"], seed % 4):
            weights, bend = rng.uniform(0.5, 2, dim) * rng.choice([-1, 1], dim), rng.random()
            bend *= kind in ("below", "equality")
            level = weights @ z + bend * z[0] ** 2 + 0.1 * (kind != "equality")
            self.limits.append(Limit(kind, 10.0 ** rng.integers(-8, 9), weights, bend, level))
        self.maximise = rng.random() < 0.3
        self.call = {
            "bounds": np.column_stack([self.low, self.high]),
            "algorithm": str(rng.choice(ALGORITHMS)),
            "integrality": self.integer,
            "log": self.log,
            "budget": 400,
            "seed": seed,
        }

    def scaled(self, x):
        return (x - self.low) / (self.high - self.low)

    def fun(self, x):
        return (
            (-1 if self.maximise else 1) * self.unit * ((self.scaled(x) - self.centre) ** 2).sum()
        )

    def gap(self, limit, x):
        z = self.scaled(x)
        return limit.unit * (limit.weights @ z + limit.bend * z[0] ** 2 - limit.level)

    def stated(self, limit):
        def gap(x):
            return self.gap(limit, x)

        if limit.kind in ("linear", "guard"):  # with a second row that is not guarded: z₀ ≥ 0.1
            rows = limit.unit * np.array([limit.weights, -np.eye(len(self.low))[0]])
            rows /= self.high - self.low
            upper = limit.unit * np.array([limit.level, -0.1]) + rows @ self.low
            return LinearConstraint(rows, ub=upper, keep_feasible=[limit.kind == "guard", False])
        if limit.kind == "condition":
            return NonlinearConstraint(lambda x: gap(x) > 0, -np.inf, 0)
        return gap if limit.kind == "below" else NonlinearConstraint(gap, 0, 0)

    def solve(self, fun):
        solve = batplug.maximize if self.maximise else batplug.minimize
        return solve(fun, constraints=list(map(self.stated, self.limits)), **self.call)

    def ask_and_tell(self):
        search = batplug.Optimizer(maximize=self.maximise, **self.call)
        while not search.done:
            points = search.ask()
            below, equal = (
                [[self.gap(each, x) for each in self.limits if each.kind == kind] for x in points]
                for kind in ("below", "equality")
            )
            search.tell(points, list(map(self.fun, points)), inequalities=below, equalities=equal)
        return search.result()


@pytest.mark.parametrize("seeds", np.arange(240).reshape(4, -1).tolist(), ids=range(4))
def test_success_holds_when_it_is_checked_afresh(spy, seeds):
    successes = 0
    for problem in map(Drawn, seeds):
        result = problem.solve(fun := spy(problem.fun))
        successes += result.success
        for guard in [each for each in problem.limits if each.kind == "guard"]:
            assert all(problem.gap(guard, x) <= 1e-12 * guard.unit for x in fun.seen)
        if not result.success:
            continue
        x = result.x
        assert (fun.points == x).all(axis=1).any()
        assert ((problem.low <= x) & (x <= problem.high)).all()
        assert (x == np.rint(x))[problem.integer].all()
        assert result.fun == problem.fun(x)
        for each in problem.limits:
            share = problem.gap(each, x) / each.unit
            assert abs(share) < 2e-3 if each.kind == "equality" else share <= 1e-12
            assert each.kind not in ("linear", "guard") or problem.scaled(x)[0] >= 0.1 - 1e-12
    assert successes > 0.7 * len(seeds)


def test_minimize_and_optimizer_give_one_result():
    for problem in map(Drawn, range(1000, 1060)):
        for each in problem.limits:  # an `Optimizer` is told values, so it has no guards
            each.kind = "equality" if each.kind in ("equality", "guard") else "below"
        direct, told = problem.solve(problem.fun), problem.ask_and_tell()
        for name in direct.keys() - {"randomiser"}:
            np.testing.assert_equal(told[name], direct[name], f"{name} for {problem.call}")
