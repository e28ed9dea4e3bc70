"""Other people's problems for runs of a few evaluations, from `bocode`, pymoo and ioh.

Each is a family of its own, unless its name begins with one of `FAMILIES`. Left out are those of
bocode's problems whose name has an odd CRC-32, and those that are other forms of them.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug import Array, Choice, Integer, Real

HELD_OUT = {
    "plain": "HPOB_5636_10101 HPOB_5891_3492 HPOB_5965_10101 Bayesmark_DT_wine Bayesmark_SVM_iris "
    "AgNP CrossedBarrel ColumnBuckling ReactivityModel QPowerModel Wing ShekelMixed",
    "constrained": "CEC2020_p10 CEC2020_p12 CEC2020_p24 CEC2020_p25 CEC2020_p32 HeatExchanger "
    "HelicalSpring SatelliteDesign Sellar JLH2",
    "fronts": "Penicillin RE24 RE25 pymoo:osy pymoo:tnk pymoo:kursawe pymoo:wfg4",
}
TUNING = {
    "plain": "LCBenchAdult LCBenchCar LCBenchHiggs LCBenchSegment AutoAM BraninCategorical "
    "bbob:2:4 bbob:6:6 bbob:7:5 bbob:8:4 bbob:13:8 bbob:14:10 bbob:15:3 bbob:17:5 bbob:21:4 "
    "bbob:22:6",
    "constrained": "pymoo:g1 pymoo:g2 pymoo:g6 pymoo:g7 pymoo:g8 pymoo:g9 pymoo:g16 pymoo:g18 "
    "pymoo:g19 pymoo:g24",
    "fronts": "pymoo:zdt1 pymoo:zdt3 pymoo:zdt6 pymoo:dtlz2 pymoo:dtlz5 pymoo:dtlz7 pymoo:bnh "
    "pymoo:srn pymoo:mw2 pymoo:c2dtlz2",
}
FAMILIES = ("HPOB", "Bayesmark", "LCBench", "pymoo:zdt", "pymoo:dtlz")
_SCALABLE = ("zdt", "dtlz", "c2dtlz", "wfg", "mw")  # these get six variables


@dataclass
class Task:
    """`measure` takes rows of numbers, and gives rows of values to minimise and of inequalities."""

    variables: list[Real | Integer | Choice]
    measure: Callable[[Array], tuple[Array, Array]]

    def __post_init__(self) -> None:
        ends = [
            (0, len(v.options) - 1) if type(v) is Choice else (v.low, v.high)
            for v in self.variables
        ]
        self.whole = np.array([type(each) is not Real for each in self.variables])
        self.low, self.high = np.array(ends, dtype=float).T
        self.objectives = self.measure(self.from_unit(np.full((1, len(ends)), 0.4)))[0].shape[1]

    def from_unit(self, shares: Array) -> Array:
        """The points for those of the unit box."""
        points = self.low - self.whole / 2 + shares * (self.high - self.low + self.whole)
        return np.where(self.whole, np.rint(points), points).clip(self.low, self.high)


def family(name: str) -> str:
    return next((each for each in FAMILIES if name.startswith(each)), name)


@functools.cache
def build(name: str) -> Task:
    source, *rest = name.split(":")
    return {"pymoo": _from_pymoo, "bbob": _from_bbob}[source](*rest) if rest else _from_bocode(name)


def _from_bbob(number: str, dim: str) -> Task:
    import ioh

    problem = ioh.get_problem(int(number), 1, int(dim))
    return Task(
        [Real(-5, 5)] * int(dim),
        lambda points: (np.array(problem(points))[:, None], np.empty((len(points), 0))),
    )


def _from_pymoo(name: str) -> Task:
    from pymoo.problems import get_problem

    sizes = {"n_var": 6} if name.startswith(_SCALABLE) else {}
    problem = get_problem(name, **sizes, **({"n_obj": 2} if name.startswith("wfg") else {}))
    variables: Any = [Real(*ends) for ends in zip(problem.xl, problem.xu, strict=True)]
    return Task(variables, lambda points: problem.evaluate(points, return_values_of=["F", "G"]))


def _from_bocode(name: str) -> Task:
    """A list of values becomes its index, which has an order unless the values are categories."""
    import bocode
    import torch

    problem, variables, lists = bocode.get_problem(name)(), [], {}
    categories = "synthetic_mixed" in type(problem).__module__
    bounds = np.sort(problem.torch_bounds.numpy().astype(float), axis=1).tolist()
    for i, (kind, ends) in enumerate(zip(problem.resolved_variable_types(), bounds, strict=True)):
        if isinstance(kind, str):
            variables.append(Integer(*map(round, ends)) if kind == "integer" else Real(*ends))
        else:
            lists[i] = np.sort(kind)
            variables.append(Choice(range(len(kind))) if categories else Integer(0, len(kind) - 1))

    def measure(points: Array) -> tuple[Array, Array]:
        points = np.array(points, dtype=float)
        for i, allowed in lists.items():
            points[:, i] = allowed[points[:, i].astype(int)]
        values, limits = problem.evaluate(torch.from_numpy(points))
        return -values.numpy(), limits.numpy()

    return Task(variables, measure)
