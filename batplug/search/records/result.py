"""The `OptimizeResult` of a run, finished or not."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from batplug.contracts.evaluation import EQUALITY_TOLERANCE
from batplug.contracts.randomiser import Randomiser
from batplug.search.domain.space import Space
from batplug.search.pareto.front import Member
from batplug.search.records.archive import Archive
from batplug.search.records.table import EvaluationTable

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

    answers = archive.answers()
    misses = [archive.equalities.false_pass(each.evaluation.equalities) for each in answers]
    miss = max(misses, default=0.0)
    fault = _fault(archive, answers, miss)
    failures = (
        f"{archive.nfail} of {archive.nfev} evaluations failed, "
        f"the first with {archive.first_failure!s:.200}"
    )
    return OptimizeResult(
        **(_front(archive, answers) if archive.front else _point(archive)),
        nfev=archive.nfev,
        nfail=archive.nfail,
        nit=archive.nfev // pop_size,
        success=not fault and message not in (INTERRUPTED, FAILED),
        message=f"{fault} {message} {failures if archive.nfail else ''}".strip(),
        constr_violation=archive.violation or miss,
        evaluations=EvaluationTable(archive),
        seed=seed,
        randomiser=copy.deepcopy(randomiser),
    )


def check_reach(result: OptimizeResult, archive: Archive, searched: Space) -> None:
    """Take back a success that lies as far out on an open side as this search could go."""
    for each in archive.answers() if result.success and searched.limits else ():
        if variable := searched.held_back(each.point):
            result.success = False
            result.message += (
                f" x is as far out in {variable} as this algorithm goes, and better points may lie "
                "beyond. Give bounds, or use auto."
            )
            return


def _point(archive: Archive) -> dict[str, Any]:
    variables, dim = archive.problem.variables, archive.problem.space.dim
    nowhere = dict.fromkeys(variables.names, np.nan) if variables.names else np.full(dim, np.nan)
    return {
        "x": nowhere if archive.x is None else variables.present(archive.x),
        "fun": archive.sign * np.inf if archive.best.barred else archive.best.value,
        "history": np.array([value for _, value in archive.history], dtype=float),
        "history_nfev": np.array([nfev for nfev, _ in archive.history], dtype=int),
    }


def _front(archive: Archive, answers: list[Member]) -> dict[str, Any]:
    count, problem = len(answers), archive.problem
    points = np.reshape([each.point for each in answers], (count, problem.space.dim))
    values = [each.evaluation.value for each in answers]
    return {
        "x": problem.variables.rows(points),
        "fun": np.reshape(values, (count, archive.objective_count)),
        "violation": archive.violation if answers else np.inf,
    }


def _fault(archive: Archive, answers: list[Member], miss: float) -> str:
    """Why these points are no answer, if they are not. `success` promises that none of it holds."""
    best, space = archive.best, archive.problem.space
    if archive.x is None:
        return "Nothing has been evaluated."
    if not (archive.usable and (answers or best.barred)):
        what = "a value that is not finite" if archive.front else "NaN"
        return f"The objective returned {what} at all {archive.nfev} points."
    if archive.violation:
        return f"No feasible point was found: x is infeasible by {archive.violation:.3g}."
    if best.value == archive.sign * np.inf:
        return "The objective returned no finite value."
    for _, point, evaluation in answers:
        if not space.holds(point):
            return f"x is no point of the problem: {space.fault(point)}."
        if archive.gives_limits and not any(evaluation.returned) and evaluation.violation is None:
            return (
                "The value at x came without the constraints' values that other points have, so x "
                "may be infeasible. Return them at every point, or NaN where the simulation fails."
            )
    if miss:
        return (
            f"x misses an equality by {miss:.3g}, which is much beside how it varies near x. The "
            "default tolerance is too loose for these units: set constraint_tol, say to "
            f"{EQUALITY_TOLERANCE * miss:.0e}."
        )
    return ""
