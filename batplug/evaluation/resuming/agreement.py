"""What a checkpoint knows of its run, and which changes to that it can go on from."""

from __future__ import annotations

import json
import math
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

from batplug.catalogue.lookup import Variant
from batplug.contracts.errors import warn
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.constraints import Constraint
from batplug.evaluation.digest import digest
from batplug.evaluation.problem import CallableProblem
from batplug.evaluation.resuming.checkpoint import LEAST_SQUARES, Checkpoint
from batplug.evaluation.resuming.rows import to_row
from batplug.evaluation.resuming.staleness import Staleness
from batplug.evaluation.settings import RunSettings
from batplug.evaluation.verification import MOST_POINTS
from batplug.evaluation.workers import Workers

_PROBLEM = (
    "direction",
    "loss",
    "variables",
    "constraint_tol",
    "bounds",
    "integrality",
    "constraints",
)  # these decide what rows mean
_METHOD = (
    "algorithm",
    "seed",
    "x0",
    "log",
    "noisy",
    "known",
)  # and these only which points come next


def agree(
    checkpoint: Checkpoint,
    variant: Variant,
    problem: CallableProblem,
    settings: RunSettings,
    workers: Workers,
) -> str | None:
    """Check a call against its checkpoint, and open the file if it can serve.

    Returns:
        Why the replay would depart from the record, or None if the user asked for that.
    """
    known = [to_row(i - len(problem.known), *row, None) for i, row in enumerate(problem.known)]
    wanted, cause = _settings_of(variant, problem, settings), None
    if checkpoint.settings:
        comparison = _Comparison(checkpoint, wanted, problem)
        comparison.check_problem()
        staleness = Staleness(checkpoint, problem, workers)
        edited = checkpoint.settings.get("digest") != wanted["digest"]
        spent = checkpoint.count >= settings.for_search().budget
        # Failures alone more likely come of a bug, and must not outlive its cure.
        tries = MOST_POINTS if edited else 1
        if staleness.only_failures and (
            spent or (staleness.find_cure(tries) if settings.verify else edited)
        ):
            checkpoint.clear()
        cause = comparison.check_method(settings.budget)
        if checkpoint.count and settings.verify:
            staleness.require_same_values(edited=edited)
            if edited and spent:  # no evaluation is left to find what the failures were hiding
                staleness.require_same_failures()
        elif checkpoint.count and edited and "digest" in checkpoint.settings:
            warn(
                f"the objective's code or data may have changed since {checkpoint.path} was "
                "written. With verify=False, its values are used as they are"
            )
    checkpoint.open(wanted, known)
    return cause


def _settings_of(
    variant: Variant, problem: CallableProblem, settings: RunSettings
) -> dict[str, Any]:
    """What a checkpoint holds of its call, as it comes back from JSON."""
    space, direction = problem.space, "maximize" if problem.maximise else "minimize"
    options = [getattr(axis, "options", None) for axis in problem.variables.axes]
    limits = [each.fun for each in problem.constraints]
    wanted = {
        "direction": LEAST_SQUARES if problem.squares else direction,
        "loss": problem.loss.label,
        "bounds": space.bounds.tolist(),
        "integrality": space.integer.tolist(),
        "constraints": limits_of(problem.constraints),
        "budget": settings.budget,
        "algorithm": str(variant),
        "revision": variant.algorithm.revision(),
        "seed": settings.seed,
        "x0": space.start.tolist(),
        "log": space.log.nonzero()[0].tolist(),
        "noisy": problem.noisy,
        "variables": problem.variables.tables,
        "constraint_tol": problem.constraint_tol,
        "pop_size": variant.pop_size(len(space.low)),
        "digest": digest(problem.fun, problem.args, limits, options, settings.timeout),
    }
    return json.loads(json.dumps(wanted))  # type: ignore[no-any-return]


class _Comparison:
    """A call's settings beside those of its checkpoint."""

    def __init__(
        self, checkpoint: Checkpoint, wanted: dict[str, Any], problem: CallableProblem
    ) -> None:
        self._checkpoint = checkpoint
        self._wanted: dict[str, Any] = wanted | {"known": _summary(problem.known)}
        self._stored: dict[str, Any] = {"revision": 1, "log": [], "noisy": False}
        self._stored |= {"variables": [], "constraint_tol": problem.constraint_tol}
        self._stored |= checkpoint.settings | {"known": _summary(checkpoint.rows(-math.inf, 0))}

    def check_problem(self) -> None:
        """Refuse a file whose rows mean something else."""
        for name in _PROBLEM:
            if self._differs(name):
                raise self._checkpoint.refusal(self._difference(name))

    def check_method(self, budget: int) -> str | None:
        """Refuse a call with nothing to add, and give the cause of any departure."""
        checkpoint = self._checkpoint
        if budget < checkpoint.count:
            raise checkpoint.refusal(
                f"{self._difference('budget')}, though it holds {checkpoint.count} evaluations"
            )
        changed = [name for name in _METHOD if self._differs(name)]
        names = [
            each.get("algorithm", "").partition("+")[0].partition("(")[0]
            for each in (self._stored, self._wanted)
        ]
        revised = self._differs("revision") and names[0] == names[1]
        if revised and "algorithm" in changed:  # a new revision may have other options
            changed.remove("algorithm")
        if changed and budget == checkpoint.count:  # the answer would owe nothing to this call
            raise checkpoint.refusal(f"{self._difference(changed[0])}, and its budget is spent")
        if changed:
            return f"it {self._difference(changed[0])}"
        if revised:
            return f"{names[0]} has been revised since"
        if self._differs("budget"):
            return None
        return "the processor, the numerical libraries or the algorithm may have changed"

    def _differs(self, name: str) -> bool:
        """As text, because the order of the variables matters, and NaN may be an option."""
        return json.dumps(self._stored.get(name)) != json.dumps(self._wanted.get(name))

    def _difference(self, name: str) -> str:
        return (
            f"was made with different settings: {name} was {self._stored.get(name)!r:.200} "
            f"and is now {self._wanted[name]!r:.200}"
        )


def _summary(known: Iterable[tuple[Array, Evaluation]]) -> str | None:
    """The number of known points, with a checksum of their rows."""
    sums = [to_row(0, *row, None)[6] for row in known]
    return f"{len(sums)} points with checksum {zlib.crc32(str(sums).encode())}" if sums else None


def limits_of(constraints: Sequence[Constraint]) -> list[list[list[float]]]:
    """The constraints' limits, with their tolerances, as a checkpoint holds them."""
    return [[(c.lower - c.slack).tolist(), (c.upper + c.slack).tolist()] for c in constraints]
