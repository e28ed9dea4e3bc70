"""Going on from a checkpoint: by replay where that holds, and from its best points where not."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from batplug.catalogue.lookup import Variant, get_variant
from batplug.contracts.errors import warn
from batplug.evaluation.checkpoints.checkpoint import LAST_START, Checkpoint, DepartureError
from batplug.evaluation.running.evaluator import Evaluator
from batplug.evaluation.running.jacobian import measure_jacobian
from batplug.search.loop import Loop
from batplug.search.statement.settings import SearchSettings

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Replay:
    """Replays the latest search in a checkpoint, and begins a new one if that departs from it.

    Args:
        variant: Each search takes a copy.
        settings: Those of the whole run.
        evaluator: It has the checkpoint.
    """

    def __init__(self, variant: Variant, settings: SearchSettings, evaluator: Evaluator) -> None:
        assert evaluator.checkpoint is not None
        self._variant, self._settings = variant, settings
        self._evaluator, self._archive = evaluator, evaluator.archive
        self._checkpoint: Checkpoint = evaluator.checkpoint
        self._loop = Loop(get_variant(variant), self._archive, settings)

    def result(self, message: str) -> OptimizeResult:
        """The result so far. It names the seed of the run, not that of a later search."""
        result = self._loop.driver.result(message)
        result.seed = self._settings.seed
        return result

    def run(self, after_batch: Callable[[], None], cause: str | None) -> None:
        """Search to the end. However that comes, every recorded evaluation has been counted.

        `cause` goes into the warning at a departure. With None there is no warning.
        """
        checkpoint, evaluator = self._checkpoint, self._evaluator
        try:
            try:
                self._begin(checkpoint.settings.get(LAST_START, 0)).run(evaluator, after_batch)
                measure_jacobian(evaluator)
            except DepartureError as departure:
                evaluator.clear(wait=True)
                first = evaluator.count_recorded(checkpoint.end)
                if cause:
                    warn(
                        f"the replay of {checkpoint.path} departs from its record at evaluation "
                        f"{departure.args[0] + 1}: {cause}. All {checkpoint.count} recorded "
                        "evaluations count, and the search goes on from the best of them"
                    )
                checkpoint.amend({LAST_START: first})
                self._begin(first).run(evaluator, after_batch)
                measure_jacobian(evaluator)
        finally:
            evaluator.clear()
            evaluator.count_recorded(checkpoint.end)

    def _begin(self, first: int) -> Loop:
        """The loop of the search that begins at this number."""
        evaluator, settings = self._evaluator, self._settings
        if first:
            evaluator.count_recorded(first)
            evaluator.review()
            rest = settings.for_restart(first, self._archive.nfev)
            earlier = self._checkpoint.rows(0, first)
            self._loop = Loop(get_variant(self._variant), self._archive, rest, earlier)
        return self._loop
