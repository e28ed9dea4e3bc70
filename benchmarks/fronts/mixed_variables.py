"""AUTO beside pymoo's MixedVariableGA, with one objective and with several.

Usage: python benchmarks/fronts/mixed_variables.py

The problems are the published ones of benchmarks/mixed/, and some of pymoo's with their variables
recast. Nothing was tuned on them. With several objectives the GA has NSGA-II's survival.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from batplug_benchmarks.choices import PROBLEMS
from batplug_benchmarks.fronts import in_pymoo
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from scoring import evaluated, frame_of, score

import batplug
from batplug_pymoo import AUTO

BUDGET, SEEDS, TIE = 1000, range(101, 106), 1e-6
RECAST = "rosenbrock-shifted rastrigin-shifted g1 g7 g9 zdt1-shifted wfg4-2 dtlz2-3 df4 osy carside"


class Published(ElementwiseProblem):
    def __init__(self, fun: Any, variables: dict[str, Any]) -> None:
        super().__init__(
            vars={
                name: Choice(options=list(each.options))
                if isinstance(each, batplug.Choice)
                else Real(bounds=(each.low, each.high))
                for name, each in variables.items()
            }
        )
        self.fun = fun

    def _evaluate(self, x: dict[str, Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.fun({name: x[name] for name in self.vars})


class Recast(Problem):
    """A problem whose variables are of these kinds in turn. Each gives a share of the range."""

    def __init__(self, inner: Any, *kinds: tuple[Any, int]) -> None:
        variables, self.tops = zip(*(kinds * inner.n_var)[: inner.n_var], strict=True)
        named = {f"x{i}": each for i, each in enumerate(variables)}
        super().__init__(vars=named, n_obj=inner.n_obj, n_ieq_constr=inner.n_ieq_constr)
        self.inner = inner

    def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        shares = np.array([[each[name] for name in self.vars] for each in x], float) / self.tops
        low, high = self.inner.bounds()
        out.update(self.inner.evaluate(low + shares * (high - low), return_as_dictionary=True))


def problems() -> Iterator[tuple[str, Any]]:
    for name, (fun, variables, _) in PROBLEMS.items():
        yield name, Published(fun, variables)
    real, whole, bit = (Real(bounds=(0, 1)), 1), (Integer(bounds=(0, 20)), 20), (Binary(), 1)
    choice = Choice(options=[3, 0, 5, 1, 6, 2, 4]), 6
    yield "knapsack", Recast(create_random_knapsack_problem(40), bit)
    for name in RECAST.split():
        yield name, Recast(in_pymoo(name), real, whole, choice, real, whole, choice, bit)


def scores(problem: Any) -> Any:
    """A row for AUTO and one for the GA, in which more is better."""
    survival = {"survival": RankAndCrowding()} if problem.n_obj > 1 else {}
    runs = [
        evaluated(problem, algorithm, BUDGET, seed)
        for algorithm in (AUTO(), MixedVariableGA(**survival))
        for seed in SEEDS
    ]
    if problem.n_obj == 1:
        return -np.reshape([np.nanmin(values, initial=np.inf) for values, _ in runs], (2, -1))
    frame = frame_of([end.F for _, end in runs if end.F is not None])
    return np.reshape([score(values, frame) for values, _ in runs], (2, -1))


def main() -> None:
    verdicts: dict[bool, list[str]] = {False: [], True: []}
    for name, problem in problems():
        ours, theirs = np.median(scores(problem), axis=1)
        level = np.isclose(ours, theirs, TIE, TIE)
        verdict = "level" if level else "ahead" if ours > theirs else "behind"
        verdicts[problem.n_obj > 1].append(verdict)
        print(f"{name:19} {problem.n_obj} {ours:12.6g} {theirs:12.6g} {verdict}", flush=True)
    for several, each in verdicts.items():
        counts = ", ".join(f"{word} on {each.count(word)}" for word in ("ahead", "level", "behind"))
        print(f"{'Several objectives' if several else 'One objective'}: {counts}")


if __name__ == "__main__":
    main()
