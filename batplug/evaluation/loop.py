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
from batplug.search.contenders.contender import Contender
from batplug.search.driver import Driver
from batplug.search.pipeline import Pipeline
from batplug.search.result import FAILED, INTERRUPTED, OUT_OF_TIME, STOPPED
from batplug.search.space import Space


def drive(driver: Driver, evaluator: Evaluator, progress: Progress) -> None:
    """Search until the evaluator has a reason to stop."""
    # The user's code keeps their numpy settings. Entering errstate per point would cost too much.
    with np.errstate(all="ignore"):
        quietly = contextvars.copy_context().run
    evaluator.observed = observed = driver.observes and bool(evaluator.objective.constraints)
    if driver.width > 1:
        _keep_in_flight(Pipeline(driver), evaluator, progress, quietly)
        return
    ask, tell, decode, record = driver.ask, driver.tell, driver.space.decode, driver.record
    plain, readings = driver.space.plain, None
    while not evaluator.reason:
        members, proposed = quietly(ask)
        points = proposed if plain else decode(proposed)
        keys: Any = (
            evaluator.evaluate_one(points) if type(members) is int else evaluator.evaluate(points)
        )
        if observed:
            readings = evaluator.take_readings()
        if not evaluator.reason:
            quietly(tell, members, proposed, keys, readings)
            evaluator.reason = driver.reason
        elif driver.finish and type(members) is not int:  # the estimate needs its last values
            tags = None if members is None else members[: len(keys)]
            quietly(tell, tags, proposed[: len(keys)], keys, readings)
        if record.nfev >= progress.due or evaluator.reason:
            _report(evaluator, progress)


def _keep_in_flight(
    pipeline: Pipeline, evaluator: Evaluator, progress: Progress, quietly: Callable[..., Any]
) -> None:
    """As `drive`, with the driver's width. Unless time is up, what was asked is evaluated."""
    driver, filed = pipeline.driver, 0
    while not evaluator.reason:
        if evaluator.room > 0 and pipeline.due <= filed:
            quietly(pipeline.catch_up)
            evaluator.reason = driver.reason
            if not driver.reason:
                evaluator.submit(driver.space.decode(quietly(pipeline.ask)))
            continue
        keys = evaluator.collect(1)
        pipeline.file(keys, evaluator.take_readings())
        filed += len(keys)
        if driver.record.nfev >= progress.due and not evaluator.reason:
            _report(evaluator, progress)
    if evaluator.reason != OUT_OF_TIME or not evaluator.workers.stoppable:
        pipeline.file(evaluator.collect(pipeline.asked - filed), evaluator.take_readings())
    if driver.finish:
        quietly(pipeline.catch_up, wholly=True)
    _report(evaluator, progress)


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
    """Run `search`, and tidy up however it ends.

    Ctrl-C becomes a reason to stop, and an exception is given the result so far.
    """
    try:
        with contextlib.ExitStack() as stack:
            stack.callback(evaluator.workers.close)
            if bar:
                stack.enter_context(progress.bar(evaluator.budget))
            stack.callback(evaluator.clear)
            search()
        evaluator.tally.raise_if_all_failed()
    except KeyboardInterrupt:
        evaluator.reason = INTERRUPTED
    except Exception as error:
        evaluator.reason = FAILED
        _attach(error, progress.snapshot)
        raise


def _attach(error: Exception, snapshot: Callable[[], Any]) -> None:
    with contextlib.suppress(Exception):  # nothing that goes wrong here may hide the error
        result = snapshot()
        taken = not isinstance(getattr(error, "result", result), type(result))
        name = "batplug_result" if taken else "result"
        vars(error)[name] = result
        if result.nfev:
            error.add_note(
                f"The best of the {result.nfev} evaluations so far is {result.fun:.6g}, at "
                f"x = {result.x}. This exception's .{name} holds it."
            )


def _report(evaluator: Evaluator, progress: Progress) -> None:
    if progress.report() and not evaluator.reason:
        evaluator.reason = STOPPED
