"""One run, as it happens inside a worker."""

from __future__ import annotations

import functools
import importlib.metadata
import json
import math
import pickle
import platform
import random
import time
import traceback
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from batplug.catalogue.lookup import Variant
from batplug.contracts.meter import Meter
from batplug.search.contenders.contender import Contender, get_contender
from batplug.study.planning.prepare import Job
from batplug.study.planning.problems import make_problem
from batplug.study.planning.sources import describe
from batplug.study.running.blurred import BlurredMeter
from batplug.study.running.fronts import RunFront
from batplug.study.storage.curves import compact
from batplug.study.storage.run import Run

_LONGEST_CAUSE = 4000
_ONE_IN = 20  # a noisy run's answer gets one fresh evaluation for so many of its budget
_LEAST_DRAWS, _MOST_DRAWS = 5, 100


@dataclass(frozen=True, eq=False)
class Reply(Run):
    """What comes back in place of a run, for a job with a question."""

    answer: Any = None


def failure(job: Job, cause: str, seconds: float = 0.0, timeout: float | None = None) -> Run:
    """The record of a run that left no result."""
    return Run(
        job.number, job.seed, "failed", seconds=seconds, cause=cause, timeout=timeout,
        versions=versions(),
    )  # fmt: skip


def warm_up(job: Job) -> None:
    """Do a job's imports, which a timeout should not count. `execute` reports what goes wrong."""
    try:
        _unpack(job)
        versions()
    except BaseException:
        return


def execute(job: Job) -> Run:
    """Make the run. Whatever it raises becomes the cause of a failed run."""
    try:
        contender, meter = _unpack(job)
        # The process is ours, and an objective's noise may well come from the global generators.
        random.seed(job.seed)
        np.random.seed(job.seed % 2**32)  # noqa: NPY002
        if job.question:
            problem = pickle.loads(job.suite).as_minimize_has_it(job.task.dim)
            return Reply(job.number, job.seed, "ok", answer=job.question(problem))
    except BaseException as error:
        return failure(job, _describe(error))
    front = RunFront(meter) if job.task.directions else None
    cause, held_back, start = "", math.nan, time.perf_counter()
    try:
        contender.run(meter, job.seed)
        if job.task.definition and front:
            front.confirm()
        elif job.task.definition:  # a suite says for itself whether it is noisy
            meter.confirm(min(max(meter.budget // _ONE_IN, _LEAST_DRAWS), _MOST_DRAWS))
        if meter.problem.held_back and meter.x is not None:
            held_back = meter.problem.held_back(meter.x[None]).item()
    except BaseException as error:
        cause = _describe(error)
    seconds = time.perf_counter() - start
    if meter.x is None and not cause:
        cause = f"no finite value in {meter.nfev} evaluations"
    run = Run(
        job.number,
        job.seed,
        "failed" if cause else "ok",
        meter.nfev,
        math.inf if meter.x is None else meter.best,
        meter.error,
        seconds,
        x=np.empty(0) if meter.x is None else meter.x,
        curve=compact(meter.curve_nfev, meter.curve_error, meter.budget),
        cause=cause,
        versions=versions(),
        violation=meter.violation,
        inequalities=meter.constraint_values[0],
        equalities=meter.constraint_values[1],
        diversity=np.reshape(meter.diversity, (-1, 2)),
        held_back=held_back,
    )
    return replace(run, **front.fields()) if front else run


@functools.cache
def versions() -> str:
    """Python, the numerical libraries and every distribution with a plugin, as JSON."""
    found = {"python": platform.python_version()}
    plugins = importlib.metadata.entry_points(group="batplug")
    names = [
        "batplug",
        "numpy",
        "scipy",
        "ioh",
        "optproblems",
        "pymoo",
        "moocore",
        "nevergrad",
        "niapy",
        "cma",
        "fcmaes",
        "minionpy",
        "nlopt",
        "optiprofiler",
        "scikit-learn",
    ]
    for name in dict.fromkeys(names + sorted(each.dist.name for each in plugins if each.dist)):
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            continue
    return json.dumps(found)


def _unpack(job: Job) -> tuple[Contender, Meter]:
    contender, task = pickle.loads(job.contender), job.task
    if not (isinstance(contender.recipe, Variant) or contender.baseline):
        get_contender(contender.recipe)  # imports its library before the clock starts
    problem = make_problem(
        pickle.loads(job.suite),
        task.function,
        task.dim,
        instance=task.instance(job.number),
        seed=job.seed,
        shift=task.shift,
        rotate=task.rotate,
    )
    if task.digits or task.roughness:
        return contender, BlurredMeter(problem, task)
    return contender, Meter(problem, task.budget, task.target)


def _describe(error: BaseException) -> str:
    text = f"{describe(error)}\n{''.join(traceback.format_exception(error))[-_LONGEST_CAUSE:]}"
    return text.encode(errors="replace").decode()
