"""What a checkpoint knows of its run, and which changes to that it can go on from."""

from __future__ import annotations

import json
from typing import Any

from batplug.catalogue.lookup import Variant
from batplug.contracts.errors import warn
from batplug.evaluation.constraints import Constraint
from batplug.evaluation.objective import Objective
from batplug.evaluation.resuming.checkpoint import Checkpoint
from batplug.evaluation.resuming.identity import code_digest, data_digest, describe_args
from batplug.search.driver import Driver

_PROBLEM = ("direction", "bounds", "integrality", "constraints")  # these decide what rows mean
_METHOD = ("algorithm", "seed", "x0", "log", "noisy")  # and these only which points come next


class Settings:
    """Checks a call against its checkpoint, and opens the file if it can serve.

    Attributes:
        cause: Why the replay would depart from the record, or None if the user asked for that.
    """

    def __init__(
        self, checkpoint: Checkpoint, variant: Variant, driver: Driver, objective: Objective
    ) -> None:
        self._checkpoint, self._objective = checkpoint, objective
        space = driver.space
        wanted = {
            "direction": "minimize" if driver.record.sign > 0 else "maximize",
            "bounds": space.bounds.tolist(),
            "integrality": space.integer.tolist(),
            "constraints": limits_of(objective.constraints),
            "args": describe_args(objective.args),
            "budget": driver.budget,
            "algorithm": str(variant),
            "revision": variant.algorithm.revision(),
            "seed": driver.seed,
            "x0": space.start.tolist(),
            "log": space.log.nonzero()[0].tolist(),
            "noisy": driver.finish is not None,
        }
        self._wanted: dict[str, Any] = json.loads(json.dumps(wanted))
        self._stored: dict[str, Any] = {"revision": 1, "log": [], "noisy": False}
        self._stored |= checkpoint.settings
        self._digests = self._take_digests()
        self.cause: str | None = None
        if checkpoint.settings:
            self._check_problem()
            self._check_method(driver.budget)
            self._check_code()
        checkpoint.open(self._wanted | self._digests)

    def close(self) -> None:
        """Close the file. An objective may keep counts or caches, so their last state is valid."""
        try:
            if self._checkpoint.changed:
                now = self._take_digests()
                self._checkpoint.amend({name: self._digests[name] + now[name] for name in now})
        finally:
            self._checkpoint.close()

    def _take_digests(self) -> dict[str, list[str]]:
        objective = self._objective
        functions = [each.fun for each in objective.constraints]
        return {
            "args digests": [data_digest(objective.args)],
            "constraints digests": [data_digest([each.data for each in objective.constraints])],
            "code digests": [code_digest([objective.fun, objective.args, functions])],
        }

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
        for name in ("args", "constraints"):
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

    def _check_code(self) -> None:
        python = self._digests["code digests"][0].partition(":")[0]
        stored = self._stored.get("code digests", [""])[0]
        if stored.partition(":")[0] == python and not self._is_known("code digests"):
            warn(
                "the code of the objective or its constraints, or a number that it holds, has "
                f"changed since {self._checkpoint.path} was written. The recorded values are used "
                "as they are; if they no longer hold, give another checkpoint path"
            )

    def _differs(self, name: str) -> bool:
        return bool(self._stored.get(name) != self._wanted[name])

    def _difference(self, name: str) -> str:
        return (
            f"was made with different settings: {name} was {self._stored.get(name)!r:.200} "
            f"and is now {self._wanted[name]!r:.200}"
        )


def limits_of(constraints: list[Constraint]) -> list[list[list[float]]]:
    """The constraints' limits, with their tolerances, as a checkpoint holds them."""
    return [[each.low.tolist(), each.high.tolist()] for each in constraints]
