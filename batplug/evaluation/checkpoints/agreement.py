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
from batplug.evaluation.call.constraints import Constraint
from batplug.evaluation.call.problem import CallableProblem
from batplug.evaluation.call.settings import RunSettings
from batplug.evaluation.checkpoints.checkpoint import FRONT, LEAST_SQUARES, Checkpoint
from batplug.evaluation.checkpoints.digest import digest
from batplug.evaluation.checkpoints.rows import to_row
from batplug.evaluation.checkpoints.staleness import Staleness
from batplug.evaluation.checkpoints.verification import MOST_POINTS
from batplug.evaluation.workers.jobs import Workers
from batplug.search.loop import first_population_size
from batplug.search.statement.problem import SearchProblem
from batplug.search.statement.settings import SearchSettings

UNSEEN_CAUSE = "the processor, the numerical libraries or the algorithm may have changed"
_PROBLEM = (
    "direction",
    "signs",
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
    "size",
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
    options = [getattr(axis, "options", None) for axis in problem.variables.axes]
    limits = [each.fun for each in problem.constraints]
    wanted, cause = settings_of(variant, problem, settings, problem.constraints), None
    wanted["digest"] = digest(problem.fun, problem.args, limits, options, settings.timeout)
    if not variant.width:  # one that the user gave is in the algorithm's name
        wanted["width"] = settings.width
    if checkpoint.settings:
        comparison = SettingsCheck(checkpoint, wanted, problem)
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
    checkpoint.open(wanted, known_rows(problem))
    if not checkpoint.version:
        checkpoint.prepare_to_write()
    return cause


def known_rows(problem: SearchProblem) -> list[tuple[Any, ...]]:
    """The rows, with negative numbers, for the points that a run was given."""
    return [to_row(i - len(problem.known), *row, None) for i, row in enumerate(problem.known)]


def settings_of(
    variant: Variant,
    problem: SearchProblem,
    settings: SearchSettings,
    constraints: Sequence[Constraint] = (),
) -> dict[str, Any]:
    """What a checkpoint holds of its call, as it comes back from JSON."""
    space, direction = problem.space, "maximize" if problem.maximise else "minimize"
    objectives = problem.objectives
    wanted = {
        "direction": LEAST_SQUARES if problem.squares else FRONT if objectives else direction,
        "signs": objectives.signs if objectives and -1 in objectives.signs else None,
        "size": objectives and objectives.size,
        "loss": problem.loss.label,
        "bounds": space.bounds.tolist(),
        "integrality": space.integer.tolist(),
        "constraints": limits_of(constraints),
        "budget": settings.budget,
        "algorithm": str(variant),
        "revision": variant.algorithm.revision(),
        "seed": settings.seed,
        "x0": space.start.tolist(),
        "log": space.log.nonzero()[0].tolist(),
        "noisy": problem.noisy,
        "variables": problem.variables.tables,
        "constraint_tol": problem.constraint_tol,
        "pop_size": first_population_size(variant, problem),
        "unbounded": space.unbounded,
    }
    return json.loads(json.dumps(wanted))  # type: ignore[no-any-return]


class SettingsCheck:
    """A call's settings beside those of its checkpoint."""

    def __init__(
        self, checkpoint: Checkpoint, wanted: dict[str, Any], problem: SearchProblem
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
        if budget == checkpoint.count and (changed := self._changes()):
            # The answer would owe nothing to this call.
            raise checkpoint.refusal(f"{self._difference(changed[0])}, and its budget is spent")
        return self.cause() or (None if self._differs("budget") else UNSEEN_CAUSE)

    def cause(self) -> str | None:
        """What in the call would make a replay depart from the record, if anything would."""
        if changed := self._changes():
            return f"it {self._difference(changed[0])}"
        return f"{name} has been revised since" if (name := self._revised()) else None

    def _changes(self) -> list[str]:
        """A new revision may have other options, so those are then no change."""
        revised = self._revised()
        return [n for n in _METHOD if self._differs(n) and not (revised and n == "algorithm")]

    def _revised(self) -> str | None:
        """The algorithm's name, if it is the same algorithm in another revision."""
        was, now = (
            each.get("algorithm", "").partition("+")[0].partition("(")[0]
            for each in (self._stored, self._wanted)
        )
        return now if self._differs("revision") and was == now else None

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
