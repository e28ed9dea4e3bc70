"""A checkpoint as a result."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING, Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.checkpoints.checkpoint import FRONT, Checkpoint
from batplug.search.domain.space import Space
from batplug.search.domain.variables import Variables
from batplug.search.driving.noise import estimate
from batplug.search.fronts.finish import estimate_front
from batplug.search.records.archive import Archive
from batplug.search.records.earlier import Earlier
from batplug.search.records.log import Log
from batplug.search.records.result import BUDGET_SPENT, summarise
from batplug.search.statement.objectives import Objectives
from batplug.search.statement.problem import SearchProblem

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_UNSPENT = "The budget is not spent: the run has stopped early, or is still going."
_USUAL_POP_SIZE = 30  # formats 1 and 2 do not say


def load(path: str | os.PathLike[str]) -> OptimizeResult:
    """The result that a checkpoint holds, with all of its evaluations, even while the run goes on.

    The file is not changed, and no objective is needed. An option of a `Choice` that is not plain
    data comes back as its name or its `repr`.

    Raises:
        InputError: The file is missing, damaged, or no checkpoint.
    """
    known: list[tuple[Array, Evaluation]] = []
    rows: list[tuple[Array, Evaluation]] = []

    def visit(number: int, point: Array, evaluation: Evaluation) -> None:
        evaluation.residuals = None  # all of them together may not fit in memory
        (known if number < 0 else rows).append((point, evaluation))

    checkpoint = Checkpoint(path, visit)
    if not (stored := checkpoint.settings):
        raise InputError(f"there is no checkpoint at {checkpoint.path}")
    several = stored["direction"] == FRONT
    variables = Variables(stored.get("variables") or None)
    problem = SearchProblem(
        space=_space(stored, variables),
        variables=variables,
        maximise=stored["direction"] == "maximize",
        objectives=Objectives(tuple(stored["signs"] or ()), stored["size"]) if several else None,
        constraint_tol=stored.get("constraint_tol"),
        known=tuple(known),
    )
    pop_size = stored.get("pop_size", _USUAL_POP_SIZE)
    archive = Archive(problem, pop_size, Log(problem.space.dim, len(rows), math.inf))
    for row in rows:
        archive.add(*row)
    spent = len(rows) >= stored["budget"]
    result = summarise(archive, pop_size, stored["seed"], None, BUDGET_SPENT if spent else _UNSPENT)
    result.evaluations.loss = stored.get("loss")
    if stored.get("noisy") and several:
        estimate_front(result, Earlier(rows, archive).repeats, archive)
    elif stored.get("noisy"):
        estimate(result, Earlier(rows, archive).answer if spent else None, archive)
    return result


def _space(stored: dict[str, Any], variables: Variables) -> Space:
    """The run's variables. Open bounds need a starting point, and here any will do."""
    bounds = np.array(stored["bounds"])
    log = np.isin(np.arange(len(bounds)), stored.get("log", []))
    start, unbounded = np.clip(1.0, *bounds.T), stored.get("unbounded", False)
    if variables.axes:
        return variables.unchecked_space(None, None, start, unbounded)
    return Space(bounds, stored["integrality"], log, start, unbounded)
