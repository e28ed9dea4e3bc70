"""The `OptimizeResult` of a run, finished or not."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING

import numpy as np

from batplug.contracts.randomiser import Randomiser
from batplug.search.ranking import Record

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
    record: Record, dim: int, pop_size: int, seed: int, randomiser: Randomiser | None, message: str
) -> OptimizeResult:
    """The result so far. `message` says why the run ended, and gains what went wrong."""
    from scipy.optimize import OptimizeResult  # here, so that `batplug --help` does not wait for it

    if record.x is None:
        fault = "Nothing has been evaluated."
    elif np.isnan(record.value):
        fault = f"The objective returned NaN at all {record.nfev} points."
    elif record.violation:
        fault = f"No feasible point was found: x is infeasible by {record.violation:.3g}."
    elif record.sign * record.value == np.inf:
        fault = "The objective returned no finite value."
    else:
        fault = ""
    return OptimizeResult(
        x=np.full(dim, np.nan) if record.x is None else record.x.copy(),
        fun=record.value,
        nfev=record.nfev,
        nit=record.nfev // pop_size,
        success=not fault and message not in (INTERRUPTED, FAILED),
        message=f"{fault} {message}".strip(),
        constr_violation=record.violation,
        history=np.array([value for _, value in record.history], dtype=float),
        history_nfev=np.array([nfev for nfev, _ in record.history], dtype=int),
        seed=seed,
        randomiser=copy.deepcopy(randomiser),
    )
