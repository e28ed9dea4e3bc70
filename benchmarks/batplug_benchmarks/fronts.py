"""pymoo's problems of several objectives, in a part for tuning and a part that is held out.

A name is pymoo's, followed by the number of objectives if that can be chosen, and by a form.
"""

from __future__ import annotations

import re
import zlib
from typing import Any

import numpy as np

from batplug import Array, Problem
from batplug.study.planning.problems import displace
from batplug_problems.fixed import FixedSuite, separate

TUNING = """
    zdt1 zdt2 zdt3 zdt4 zdt6 zdt1-shifted zdt4-shifted zdt2-rotated zdt3-rotated
    dtlz3-2 dtlz1-3 dtlz2-3 dtlz4-3 dtlz5-3 dtlz7-3 dtlz2-3-rotated dtlz1-4-shifted dtlz2-4
    wfg1-2 wfg5-2 wfg9-2 wfg3-3 wfg7-3 wfg5-4 wfg7-2-rotated
    mw1 mw3 mw5 mw7 mw9 mw11 df3 df5 df7 df11 df13 bnh tnk kursawe
""".split()  # noqa: SIM905

HELD_OUT = """
    wfg2-2 wfg4-2 wfg6-2 wfg8-2 wfg2-3 wfg4-3 wfg6-3-shifted wfg4-2-rotated wfg8-3-rotated
    mw2 mw4 mw6 mw8 mw10 mw12 mw14 mw2-shifted
    df2 df4 df6 df8 df10 df12 df14 df4-rotated
    zcat1-2 zcat3-3 zcat5-2-curved zcat11-3-curved zcat7-2-shifted zcat13-2-rotated
    osy srn truss2d welded_beam carside
""".split()  # noqa: SIM905
HELD_OUT_MANY = ["wfg6-4", "zcat9-4", "wfg4-5", "zcat2-5"]  # above three objectives


def in_pymoo(name: str) -> Any:
    """pymoo's problem of this name, unmoved. The dynamic ones, DF, stand still at one moment."""
    from pymoo.problems import get_problem

    base, *words = name.split("-")
    keywords: dict[str, Any] = {"n_obj": int(words[0])} if words and words[0].isdigit() else {}
    if base.startswith(("wfg", "dtlz")):
        keywords["n_var"] = 12 if base.startswith("dtlz") else 16
    if base.startswith("df"):
        keywords["time"] = 0.3
    if "curved" in words:
        keywords["complicated_pareto_set"] = True
    return get_problem(base, **keywords)


class Fronts(FixedSuite):
    name = "pymoo-fronts"
    description = "79 of pymoo's problems, with two to five objectives"
    functions = (*TUNING, *HELD_OUT, *HELD_OUT_MANY)

    def __init__(self) -> None:
        self.groups = {"tuning": TUNING, "reporting": HELD_OUT, "many": HELD_OUT_MANY}

    def family(self, function: str) -> str:
        return re.split(r"\d", function)[0]

    def build(self, function: str) -> Problem:
        native = in_pymoo(function)

        def model(points: Array) -> tuple[Array, Array]:
            return tuple(native.evaluate(points, return_values_of=["F", "G"]))

        fun, limits = separate(model, 2)
        problem = Problem(
            function,
            fun,
            np.column_stack(native.bounds()),
            constraints=limits if native.n_ieq_constr else None,
            directions=["min"] * native.n_obj,
        )
        if not function.endswith(("shifted", "rotated")):
            return problem
        rng = np.random.default_rng(zlib.crc32(function.encode()))
        return displace(problem, rng, shift=True, rotate=function.endswith("rotated"))
