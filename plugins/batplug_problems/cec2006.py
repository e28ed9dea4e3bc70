"""The 24 constrained problems of CEC 2006 (Liang et al. 2006), as pymoo computes them."""

from __future__ import annotations

from typing import Any

import numpy as np

from batplug import Array, Problem
from batplug_problems.fixed import FixedSuite, separate

# The best known values with equalities met to 1e-4. pymoo's own are mostly for exact equalities,
# so a run could beat them.
_OPTIMA = {
    "g01": -15.0,
    "g02": -0.80361910412559,
    "g03": -1.00050010001000,
    "g04": -30665.53867178332,
    "g05": 5126.4967140071,
    "g06": -6961.81387558015,
    "g07": 24.30620906818,
    "g08": -0.0958250414180359,
    "g09": 680.630057374402,
    "g10": 7049.24802052867,
    "g11": 0.7499,
    "g12": -1.0,
    "g13": 0.053941514041898,
    "g14": -47.7648884594915,
    "g15": 961.715022289961,
    "g16": -1.90515525853479,
    "g17": 8853.5338748065,
    "g18": -0.866025403784439,
    "g19": 32.6555929502463,
    "g20": None,  # no feasible point is known
    "g21": 193.724510070035,
    "g22": 236.370313314566,
    "g23": -400.0551,
    "g24": -5.50801327159536,
}


def _g12(points: Array, out: dict[str, Any]) -> None:
    """The nearest of the 729 balls is found by rounding. pymoo tries each, which is slow."""
    centred = points - 5
    offsets = points - np.clip(np.rint(points), 1, 9)
    out["F"] = 0.01 * np.vecdot(centred, centred) - 1
    out["G"] = np.vecdot(offsets, offsets) - 0.0625


def _columns(values: Array | list[Array] | None, rows: int) -> Array:
    """One of pymoo's outputs, which may be absent, flat or a list of columns, as a matrix."""
    if values is None:
        return np.empty((rows, 0))
    if isinstance(values, list):
        return np.array(values).T
    return values[:, None] if values.ndim == 1 else values


class CEC2006(FixedSuite):
    name = "cec2006"
    description = "The 24 constrained problems of CEC 2006, in 2 to 24 variables"
    functions = tuple(_OPTIMA)

    def build(self, function: str) -> Problem:
        from pymoo.problems.single import g

        native = getattr(g, f"G{int(function[1:])}")()
        evaluate = _g12 if function == "g12" else native._evaluate

        @np.errstate(all="ignore")
        def model(points: Array) -> tuple[Array, Array, Array]:
            out: dict[str, Any] = {}
            evaluate(points, out)
            rows = len(points)
            return out["F"].ravel(), _columns(out.get("G"), rows), _columns(out.get("H"), rows)

        fun, below, equal = separate(model, 3)
        constraints = below if native.n_ieq_constr else None
        equalities = equal if native.n_eq_constr else None
        if function == "g11":  # pymoo relaxes this published equality to an inequality
            constraints, equalities = None, below
        bounds = np.column_stack([native.xl, native.xu])
        return Problem(
            function, fun, bounds, _OPTIMA[function], constraints=constraints, equalities=equalities
        )
