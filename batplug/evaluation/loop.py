"""The loop behind `minimize`, for one of our variants or for a baseline."""

from __future__ import annotations

import contextlib
import contextvars
from collections.abc import Callable
from typing import Any

import numpy as np

from batplug.contracts.meter import BudgetSpentError, Meter
from batplug.contracts.problem import Problem
from batplug.contracts.types import Array
from batplug.evaluation.evaluator import Evaluator
from batplug.evaluation.progress import Progress
from batplug.search.contender import Contender
from batplug.search.driver import Driver
from batplug.search.result import INTERRUPTED, STOPPED
from batplug.search.space import Space


def drive(driver: Driver, evaluator: Evaluator, progress: Progress) -> None:
    """Search until the evaluator has a reason to stop."""
    # The user's code keeps their numpy settings. Entering errstate per point would cost too much.
    with np.errstate(all="ignore"):
        quietly = contextvars.copy_context().run
    ask, tell, decode, record = driver.ask, driver.tell, driver.space.decode, driver.record
    plain = driver.space.plain
    while True:
        members, proposed = quietly(ask)
        points = proposed if plain else decode(proposed)
        keys = (
            evaluator.evaluate_one(points) if type(members) is int else evaluator.evaluate(points)
        )
        if record.nfev >= progress.due or evaluator.reason:
            _report(evaluator, progress)
            if evaluator.reason:
                return
        quietly(tell, members, proposed, keys)


def follow(
    baseline: Contender, space: Space, seed: int, evaluator: Evaluator, progress: Progress
) -> None:
    """Let a baseline run its own loop until the evaluator has a reason to stop."""
    as_the_user = contextvars.copy_context().run

    def fun(proposed: Array) -> Array:
        keys = as_the_user(evaluator.evaluate, space.decode(proposed))
        if evaluator.record.nfev >= progress.due or evaluator.reason:
            as_the_user(_report, evaluator, progress)
        if evaluator.reason:
            raise BudgetSpentError
        return keys

    problem = Problem("the objective", fun, np.column_stack([space.low, space.high]))
    baseline.run(Meter(problem, evaluator.budget), seed)
    evaluator.reason = evaluator.reason or f"{baseline.label} stopped by itself."


def supervise(
    search: Callable[[], Any], evaluator: Evaluator, progress: Progress, *, bar: bool
) -> None:
    """Run `search`, and tidy up however it ends. Ctrl-C becomes a reason to stop."""
    with contextlib.ExitStack() as stack:
        stack.callback(evaluator.workers.close)
        if evaluator.checkpoint:
            stack.callback(evaluator.checkpoint.close)
        if bar:
            stack.enter_context(progress.bar(evaluator.budget))
        try:
            search()
        except KeyboardInterrupt:
            evaluator.reason = INTERRUPTED


def _report(evaluator: Evaluator, progress: Progress) -> None:
    if progress.report() and not evaluator.reason:
        evaluator.reason = STOPPED
