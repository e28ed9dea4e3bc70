"""One run of `minimize`, by one of our variants or by a baseline, however it ends."""

from __future__ import annotations

import contextlib
import contextvars
import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from batplug.catalogue.lookup import Variant
from batplug.contracts.meter import BudgetSpentError, Meter
from batplug.contracts.problem import Problem
from batplug.contracts.types import Array
from batplug.evaluation.call.problem import CallableProblem
from batplug.evaluation.call.settings import RunSettings
from batplug.evaluation.checkpoints.agreement import agree
from batplug.evaluation.checkpoints.checkpoint import Checkpoint
from batplug.evaluation.running.evaluator import Evaluator
from batplug.evaluation.running.jacobian import measure_jacobian
from batplug.evaluation.running.progress import Progress
from batplug.evaluation.running.replay import Replay
from batplug.evaluation.workers.isolation import start_workers
from batplug.evaluation.workers.jobs import default_width
from batplug.search.contenders.contender import Contender
from batplug.search.loop import Loop, first_population_size
from batplug.search.records.archive import Archive
from batplug.search.records.log import Log
from batplug.search.records.result import FAILED, INTERRUPTED, summarise

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_BASELINE_PERIOD = 100  # evaluations per "generation" of a loop that is not ours


def run_variant(
    variant: Variant, problem: CallableProblem, settings: RunSettings, checkpoint: Checkpoint | None
) -> OptimizeResult:
    """Drive the loop, after the replay of a checkpoint if there is one."""
    pop_size, workers = first_population_size(variant, problem), start_workers(problem, settings)
    if variant.algorithm.fills_workers and not settings.width:
        width = default_width(workers.known_count or 1, settings.budget)
        stored = checkpoint.settings if checkpoint else {}  # a replay needs the width that it had
        settings = dataclasses.replace(settings, width=stored.get("width") if stored else width)
    archive = Archive(problem, pop_size, Log(problem.space.dim, settings.budget))
    evaluator = Evaluator(problem, settings, archive, workers, checkpoint)
    if checkpoint is None:
        loop = Loop(variant, archive, settings.for_search())
        progress = Progress(evaluator, settings, pop_size, loop.driver.result)

        def search() -> None:
            loop.run(evaluator, progress.update)
            measure_jacobian(evaluator)

        return _supervise(evaluator, progress, search)
    with contextlib.closing(checkpoint):
        replay = Replay(variant, settings.for_search(), evaluator)
        progress = Progress(evaluator, settings, pop_size, replay.result)

        def resume() -> None:
            replay.run(progress.update, agree(checkpoint, variant, problem, settings, workers))

        return _supervise(evaluator, progress, resume)


def run_baseline(
    baseline: Contender, problem: CallableProblem, settings: RunSettings
) -> OptimizeResult:
    """Let a baseline run its own loop until the evaluator has a reason to stop."""
    archive, space = Archive(problem, _BASELINE_PERIOD), problem.space
    evaluator = Evaluator(problem, settings, archive, start_workers(problem, settings))
    result = functools.partial(summarise, archive, _BASELINE_PERIOD, settings.seed, None)
    progress = Progress(evaluator, settings, _BASELINE_PERIOD, result)
    as_the_user = contextvars.copy_context().run

    def fun(proposed: Array) -> Array:
        keys, _ = as_the_user(evaluator.evaluate, space.decode(proposed))
        as_the_user(progress.update)
        if evaluator.reason:
            raise BudgetSpentError
        return np.asarray(keys)

    def search() -> None:
        box = np.column_stack([space.low, space.high])
        baseline.run(Meter(Problem("the objective", fun, box), evaluator.budget), settings.seed)
        evaluator.reason = evaluator.reason or f"{baseline.label} stopped by itself."
        measure_jacobian(evaluator)

    return _supervise(evaluator, progress, search)


def _supervise(evaluator: Evaluator, progress: Progress, search: Callable[[], Any]) -> Any:
    """Run `search` and tidy up. Ctrl-C is a reason to stop, and an exception gets the result."""
    archive = evaluator.archive
    try:
        with contextlib.closing(evaluator.workers), progress.bar():
            try:
                search()
            finally:
                evaluator.clear()
            progress.finish()
        if evaluator.first_error and archive.nfail + archive.nbarred == archive.nfev:
            evaluator.first_error.add_note(f"All {archive.nfail} evaluations failed; this is one.")
            raise evaluator.first_error
    except KeyboardInterrupt:
        evaluator.reason = INTERRUPTED
    except Exception as error:
        evaluator.reason = FAILED
        _attach(error, progress.so_far)
        raise
    return progress.so_far()


def _attach(error: Exception, so_far: Callable[[], Any]) -> None:
    with contextlib.suppress(Exception):  # nothing that goes wrong here may hide the error
        result = so_far()
        taken = not isinstance(getattr(error, "result", result), type(result))
        name = "batplug_result" if taken else "result"
        vars(error)[name] = result
        if result.nfev:
            error.add_note(
                f"The best of the {result.nfev} evaluations so far is {result.fun:.6g}, at "
                f"x = {result.x}. This exception's .{name} holds it."
            )
