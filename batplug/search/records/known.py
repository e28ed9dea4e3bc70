"""Reading the evaluations that a user already has."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, warn
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.search.records.table import EvaluationTable
from batplug.search.statement.problem import SearchProblem
from batplug.search.statement.residuals import read_residuals


def read_known(known: Any, problem: SearchProblem) -> tuple[tuple[Array, Evaluation], ...]:
    """Points with their records, from an earlier result or from (points, values).

    Those that are no points of this problem are left out, with a warning.
    """
    if known is None:
        return ()
    table = known.get("evaluations") if isinstance(known, dict) else known
    if isinstance(table, EvaluationTable):
        if problem.squares and table.loss != problem.loss.label:
            raise InputError(
                f"known holds sums under the loss {table.loss or 'linear'}, and this fit has "
                f"{problem.loss.label or 'linear'}; give its x as x0 instead"
            )
        if (table.objectives is None) != (problem.objectives is None):
            kinds = ["one objective", "several objectives"]
            has, wants = kinds if problem.objectives else kinds[::-1]
            raise InputError(f"known is a result for {has}, and this is a search for {wants}")
        rows = [(point, each) for point, each in table.records() if not each.barred]
        earlier = np.reshape([point for point, _ in rows], (-1, table.space.dim))
        given, kept = problem.variables.carry_over("known", earlier, table.variables)
        points = problem.space.read_points("known", given)[kept]
        if not kept.all():
            warn(
                f"{np.count_nonzero(~kept)} of the {len(kept)} known points are left out, because "
                "they have no value for a variable that they would now use"
            )
        records = [problem.with_tolerance(each) for _, each in itertools.compress(rows, kept)]
    elif isinstance(known, list | tuple) and len(known) == 2:
        given = problem.variables.read("known", known[0], strict=False)
        points = problem.space.read_points("known", given)
        records = _read_values(known[1], len(points), problem)
    else:
        raise InputError(f"known must be (points, values) or an earlier result, not {known!r:.80}")
    points = problem.space.tidied(points)
    inside = problem.space.holds(points)
    if not inside.all():
        warn(
            f"{np.count_nonzero(~inside)} of the {len(points)} known points are left out, because "
            f"{problem.space.fault(points[inside.argmin()])}"
        )
    return tuple((points[i], records[i]) for i in np.flatnonzero(inside))


def _read_values(values: Any, count: int, problem: SearchProblem) -> list[Evaluation]:
    if not problem.squares:
        return problem.read_evaluations(values, count, "the values of known")
    try:
        return read_residuals(values, count, problem.tolerance, problem.loss) if count else []
    except InputError as error:
        raise InputError(f"in known, {error}") from None
