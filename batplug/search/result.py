"""The `OptimizeResult` of a run, finished or not."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING

import numpy as np

from batplug.contracts.evaluation import EQUALITY_TOLERANCE
from batplug.contracts.randomiser import Randomiser
from batplug.search.archive import Archive
from batplug.search.table import EvaluationTable

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

BUDGET_SPENT = "The budget is spent."
TARGET_REACHED = "The target was reached."
OUT_OF_TIME = "The time limit was reached."
STOPPED = "The callback stopped the search."
INTERRUPTED = "The search was interrupted."
FAILED = "An exception ended the search."
EXHAUSTED = "Every point that there is has been evaluated."
RUNNING = "The search has not finished."


def summarise(
    archive: Archive, pop_size: int, seed: int, randomiser: Randomiser | None, message: str
) -> OptimizeResult:
    """The result so far. `message` says why the run ended, and gains what went wrong."""
    from scipy.optimize import OptimizeResult  # here, so that `batplug --help` does not wait for it

    best, miss = archive.best, archive.equalities.false_pass(archive.best.equalities)
    fault = _fault(archive, miss)
    failures = (
        f"{archive.nfail} of {archive.nfev} evaluations failed, "
        f"the first with {archive.first_failure!s:.200}"
    )
    variables, dim = archive.problem.variables, archive.problem.space.dim
    nowhere = dict.fromkeys(variables.names, np.nan) if variables.names else np.full(dim, np.nan)
    return OptimizeResult(
        x=nowhere if archive.x is None else variables.present(archive.x),
        fun=archive.sign * np.inf if best.barred else best.value,
        nfev=archive.nfev,
        nfail=archive.nfail,
        nit=archive.nfev // pop_size,
        success=not fault and message not in (INTERRUPTED, FAILED),
        message=f"{fault} {message} {failures if archive.nfail else ''}".strip(),
        constr_violation=archive.violation or miss,
        history=np.array([value for _, value in archive.history], dtype=float),
        history_nfev=np.array([nfev for nfev, _ in archive.history], dtype=int),
        evaluations=EvaluationTable(archive),
        seed=seed,
        randomiser=copy.deepcopy(randomiser),
    )


def _fault(archive: Archive, miss: float) -> str:
    """Why the best point is no answer, if it is not. `success` promises that none of this holds."""
    best = archive.best
    if archive.x is None:
        return "Nothing has been evaluated."
    if np.isnan(best.value) and not best.barred:
        return f"The objective returned NaN at all {archive.nfev} points."
    if archive.violation:
        return f"No feasible point was found: x is infeasible by {archive.violation:.3g}."
    if archive.sign * best.value == np.inf:
        return "The objective returned no finite value."
    if not archive.problem.space.holds(archive.x):
        return f"x is no point of the problem: {archive.problem.space.fault(archive.x)}."
    if miss:
        return (
            f"x misses an equality by {miss:.3g}, which is much beside how it varies near x. The "
            "default tolerance is too loose for these units: set constraint_tol, say to "
            f"{EQUALITY_TOLERANCE * miss:.0e}."
        )
    return ""
