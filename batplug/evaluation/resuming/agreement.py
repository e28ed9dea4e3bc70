"""What a checkpoint knows of its run, and which changes to that it can go on from."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from batplug.catalogue.lookup import Variant
from batplug.contracts.errors import warn
from batplug.evaluation.constraints import Constraint
from batplug.evaluation.problem import CallableProblem
from batplug.evaluation.resuming.checkpoint import LEAST_SQUARES, Checkpoint
from batplug.evaluation.resuming.identity import code_digest, data_digest, describe_args
from batplug.evaluation.resuming.rows import to_row
from batplug.evaluation.settings import RunSettings
from batplug.search.axes import Options

_PROBLEM = (
    "direction",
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


class Agreement:
    """Checks a call against its checkpoint, and opens the file if it can serve.

    Attributes:
        cause: Why the replay would depart from the record, or None if the user asked for that.
    """

    def __init__(
        self,
        checkpoint: Checkpoint,
        variant: Variant,
        problem: CallableProblem,
        settings: RunSettings,
    ) -> None:
        self._checkpoint, self._problem = checkpoint, problem
        space = problem.space
        known = [to_row(i - len(problem.known), *row, None) for i, row in enumerate(problem.known)]
        direction = "maximize" if problem.maximise else "minimize"
        wanted = {
            "direction": LEAST_SQUARES if problem.squares else direction,
            "bounds": space.bounds.tolist(),
            "integrality": space.integer.tolist(),
            "constraints": limits_of(problem.constraints),
            "args": describe_args(problem.args),
            "budget": settings.budget,
            "algorithm": str(variant),
            "revision": variant.algorithm.revision(),
            "seed": settings.seed,
            "x0": space.start.tolist(),
            "log": space.log.nonzero()[0].tolist(),
            "noisy": problem.noisy,
            "variables": problem.variables.tables,
            "constraint_tol": problem.constraint_tol,
            "known": data_digest([row[1:] for row in known]) if known else None,
            "pop_size": variant.pop_size(len(space.low)),
        }
        self._wanted: dict[str, Any] = json.loads(json.dumps(wanted))
        self._stored: dict[str, Any] = {"revision": 1, "log": [], "noisy": False}
        self._stored |= {"variables": [], "constraint_tol": problem.constraint_tol}
        self._stored |= checkpoint.settings
        self._digests = self._take_digests()
        self.cause: str | None = None
        if checkpoint.settings:
            self._check_problem()
            changed = self._code_has_changed()
            # Failures alone more likely come of a bug, and must not outlive its cure.
            spent = checkpoint.count >= settings.for_search().budget
            if checkpoint.all_failed and (changed or spent):
                checkpoint.clear()
            self._check_method(settings.budget)
            if changed and checkpoint.count:
                warn(
                    "the code of the objective or its constraints, or a value that it holds, has "
                    f"changed since {checkpoint.path} was written. The recorded values are used "
                    "as they are; if they no longer hold, give another checkpoint path"
                )
        checkpoint.open(self._wanted | self._digests, known)

    def close(self) -> None:
        """Close the file. An objective may keep counts or caches, so their last state is valid."""
        try:
            if self._checkpoint.changed:
                now = self._take_digests()
                self._checkpoint.amend({name: self._digests[name] + now[name] for name in now})
        finally:
            self._checkpoint.close()

    def _take_digests(self) -> dict[str, list[str]]:
        problem = self._problem
        options = [axis.options for axis in problem.variables.axes if isinstance(axis, Options)]
        return {
            "args digests": [data_digest(problem.args)],
            "constraints digests": [data_digest([each.data for each in problem.constraints])],
            "options digests": [data_digest(options)],
            "code digests": [self._code_digest(labels=True)],
        }

    def _code_digest(self, *, labels: bool) -> str:
        functions = [each.fun for each in self._problem.constraints]
        return code_digest([self._problem.fun, self._problem.args, functions], labels=labels)

    def _is_known(self, name: str) -> bool:
        """Whether a digest is among the stored ones. The first of those then stays valid."""
        (digest,), stored = self._digests[name], self._stored[name]
        if digest in stored[1:]:
            self._digests[name].insert(0, stored[0])
        return digest in stored

    def _check_problem(self) -> None:
        for name in _PROBLEM:
            if self._differs(name):
                raise self._checkpoint.refusal(self._difference(name))
        if "args digests" not in self._stored and self._differs("args"):
            raise self._checkpoint.refusal(self._difference("args"))
        for name in ("args", "constraints", "options"):
            if f"{name} digests" in self._stored and not self._is_known(f"{name} digests"):
                vague = f"was made with different settings: {name} held other data"
                reason = self._difference(name) if self._differs(name) else vague
                raise self._checkpoint.refusal(reason)

    def _check_method(self, budget: int) -> None:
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
            self.cause = f"it {self._difference(changed[0])}"
        elif revised:
            self.cause = f"{names[0]} has been revised since"
        elif not self._differs("budget"):
            self.cause = "the processor, the numerical libraries or the algorithm may have changed"

    def _code_has_changed(self) -> bool:
        python = self._digests["code digests"][0].partition(":")[0]
        stored = self._stored.get("code digests", [""])
        if stored[0].partition(":")[0] != python:
            return False
        if self._checkpoint.version < 3:  # its digests leave out integers, flags and text
            return self._code_digest(labels=False) not in stored
        return not self._is_known("code digests")

    def _differs(self, name: str) -> bool:
        """As text, because the order of the variables matters, and NaN may be an option."""
        return json.dumps(self._stored.get(name)) != json.dumps(self._wanted.get(name))

    def _difference(self, name: str) -> str:
        return (
            f"was made with different settings: {name} was {self._stored.get(name)!r:.200} "
            f"and is now {self._wanted[name]!r:.200}"
        )


def limits_of(constraints: Sequence[Constraint]) -> list[list[list[float]]]:
    """The constraints' limits, with their tolerances, as a checkpoint holds them."""
    return [[(c.lower - c.slack).tolist(), (c.upper + c.slack).tolist()] for c in constraints]
