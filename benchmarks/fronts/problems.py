"""pymoo's problems of several objectives, in a part for tuning and a part that is held out.

A name is pymoo's, followed by the number of objectives if that can be chosen, and by a form.
"""

from __future__ import annotations

import zlib
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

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
    wfg6-4 zcat9-4 wfg4-5 zcat2-5
""".split()  # noqa: SIM905


class Moved(Problem):
    """A problem whose box is mirrored at its faces, shifted and perhaps rotated.

    What lay on a bound, or at the centre, then lies at no special place inside the box.
    """

    def __init__(self, inner: Any, rotated: bool, seed: int) -> None:
        size = inner.n_var
        super().__init__(size, inner.n_obj, inner.n_ieq_constr, xl=0.0, xu=1.0)
        rng = np.random.default_rng(seed)
        self.inner, self.corner = inner, rng.uniform(0.3, 0.7, size)
        self.axes = np.linalg.qr(rng.normal(size=(size, size)))[0] if rotated else np.eye(size)

    def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        shares = np.abs((2 * (x - self.corner) @ self.axes + 1) % 2 - 1)
        low, high = self.inner.bounds()
        out.update(self.inner.evaluate(low + shares * (high - low), return_as_dictionary=True))


def build(name: str) -> Any:
    """The problem of this name. The dynamic ones, DF, stand still at one moment."""
    base, *words = name.split("-")
    keywords: dict[str, Any] = {"n_obj": int(words[0])} if words and words[0].isdigit() else {}
    if base.startswith(("wfg", "dtlz")):
        keywords["n_var"] = 12 if base.startswith("dtlz") else 16
    if base.startswith("df"):
        keywords["time"] = 0.3
    if "curved" in words:
        keywords["complicated_pareto_set"] = True
    problem = get_problem(base, **keywords)
    if {"shifted", "rotated"} & set(words):
        return Moved(problem, "rotated" in words, zlib.crc32(name.encode()))
    return problem
