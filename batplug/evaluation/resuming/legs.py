"""Going on from a checkpoint: by replay where that holds, and from its best points where not."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from batplug.contracts.errors import warn
from batplug.evaluation.evaluator import Evaluator
from batplug.evaluation.loop import drive
from batplug.evaluation.progress import Progress
from batplug.evaluation.resuming.checkpoint import Checkpoint, DepartureError
from batplug.search.driver import Driver

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Legs:
    """Runs the latest leg of a checkpoint, and a new one if its replay departs.

    Args:
        driver: The driver of the first leg.
        renew: Makes a driver like it, from a budget and a seed.
        evaluator: It has the checkpoint.
        cause: For the warning at a departure, or None for no warning.

    Attributes:
        driver: That of the current leg.
    """

    def __init__(
        self,
        driver: Driver,
        renew: Callable[[int, int], Driver],
        evaluator: Evaluator,
        cause: str | None,
    ) -> None:
        assert evaluator.checkpoint is not None
        self.driver, self._renew, self._evaluator, self._cause = driver, renew, evaluator, cause
        self._checkpoint: Checkpoint = evaluator.checkpoint
        self._seed = driver.seed

    def result(self, message: str) -> OptimizeResult:
        """The result so far."""
        return self.driver.result(message)

    def run(self, evaluator: Evaluator, progress: Progress) -> None:
        """Search to the end. However that comes, every recorded evaluation has been counted."""
        checkpoint = self._checkpoint
        try:
            try:
                self._run_leg(checkpoint.settings.get("leg", 0), progress)
            except DepartureError as departure:
                evaluator.clear(wait=True)
                evaluator.count_recorded(checkpoint.end)
                if self._cause:
                    warn(
                        f"the replay of {checkpoint.path} departs from its record at evaluation "
                        f"{departure.args[0] + 1}: {self._cause}. All {checkpoint.count} recorded "
                        "evaluations count, and the search goes on from the best of them"
                    )
                checkpoint.amend({"leg": evaluator.next_number})
                self._run_leg(evaluator.next_number, progress)
        finally:
            evaluator.clear()
            evaluator.count_recorded(checkpoint.end)

    def _run_leg(self, first: int, progress: Progress) -> None:
        evaluator = self._evaluator
        if first:
            evaluator.count_recorded(first)
            evaluator.review()
            if evaluator.reason:
                return
            self._start_from_the_record(first)
        drive(self.driver, evaluator, progress)

    def _start_from_the_record(self, first: int) -> None:
        evaluator, tally = self._evaluator, self._evaluator.tally
        ranked = sorted(evaluator.earlier(reuse=not self.driver.finish), key=lambda each: each[1])
        # One place is left for a new point, which shows the constraints' values if no row does.
        chosen = [ranked[rank] for rank in _spread(len(ranked), max(self.driver.pop_size - 1, 1))]
        rows = [next(self._checkpoint.rows(number, number + 1)) for number, _ in chosen]
        seed = int(np.random.default_rng([self._seed, first]).integers(2**63))
        self.driver = driver = self._renew(evaluator.room + len(rows), seed)
        driver.seed = self._seed  # the result names the run's
        with np.errstate(all="ignore"):
            driver.inherit(
                driver.space.encode(np.array([point for _, point, _ in rows])),
                np.array([key for _, key in chosen]),
                [tally.reading(outcome) for _, _, outcome in rows],
            )


def _spread(total: int, count: int) -> list[int]:
    """Ranks from 0, ever further apart, since the very best points are nearly one point."""
    if total <= count:
        return list(range(total))
    gaps = np.geomspace(1, max(total // 2 - count, 0) + 1, count).astype(int) - 1
    return [int(gap) + place for place, gap in enumerate(gaps)]
