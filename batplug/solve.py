"""`minimize` and `maximize`: checking a call, and putting its run together."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from batplug.catalogue.lookup import Variant, either_spelling, get_variant, names_baseline
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.errors import InputError, check_number
from batplug.evaluation.checkpoint import Checkpoint
from batplug.evaluation.constraints import read_constraints
from batplug.evaluation.evaluator import Evaluator
from batplug.evaluation.fingerprint import describe_args
from batplug.evaluation.loop import drive, follow, supervise
from batplug.evaluation.objective import Objective
from batplug.evaluation.progress import Progress
from batplug.evaluation.workers import read_workers
from batplug.search.contender import get_contender
from batplug.search.driver import Driver, for_parallel, read_budget, read_seed
from batplug.search.ranking import Record
from batplug.search.result import RUNNING, summarise
from batplug.search.space import Space

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_BASELINE_PERIOD = 100  # evaluations per "generation" of a loop that is not ours


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    algorithm: Any = "auto",
    randomiser: Any = None,
    options: Mapping[str, Any] | None = None,
    budget: int | None = None,
    seed: int | np.random.Generator | None = None,
    x0: ArrayLike | None = None,
    args: Any = (),
    batch: bool = False,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    target: float | None = None,
    time_limit: float | None = None,
    workers: int | Callable[..., Any] = 1,
    callback: Callable[[OptimizeResult], Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    randomizer: Any = None,
) -> OptimizeResult:
    """Find the least value of a function in a box.

    Args:
        fun: Called as `fun(x, *args)`, and returns one number. NaN ranks last.
        bounds: A finite (low, high) pair per variable, or a `scipy.optimize.Bounds`.
        algorithm: A spec such as `"cs+weibull"`, or an `Algorithm`.
        randomiser: A spec, a `Randomiser` or a frozen `scipy.stats` distribution.
        options: The algorithm's options. They override those in the spec.
        budget: The most evaluations to make. By default, 1000 per variable.
        seed: Makes the run repeatable. Without one, `result.seed` replays it.
        x0: A point, or several, to put in the first population.
        args: Further arguments for `fun`.
        batch: `fun` takes an (n, D) array and returns n values. The search is the same either way.
        constraints: scipy's `NonlinearConstraint` or `LinearConstraint`, or a callable `g(x)` that
            is at most 0 (or True) where `x` is feasible, or a sequence of these.
        integrality: For each variable, whether it takes whole numbers only.
        target: Stop at a feasible value as good as this.
        time_limit: Stop after this many seconds.
        workers: A number of processes (-1 for every core), or a callable like `map`.
        callback: Gets the result so far after each population's worth of evaluations, and stops
            the run by returning True or raising `StopIteration`.
        checkpoint: A file that records each evaluation. The same call goes on from it.
        progress: Show a progress bar on standard error.
        randomizer: Another spelling of `randomiser`.

    Returns:
        An `OptimizeResult` with `x`, `fun`, `nfev`, `nit`, `success`, `message`, `seed`,
        `constr_violation`, `history`, `history_nfev` and `randomiser`. Ctrl-C returns it too.

    Raises:
        InputError: An argument cannot be used. This is raised before any evaluation.
    """
    return _solve(SimpleNamespace(**locals()), maximise=False)


def maximize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    algorithm: Any = "auto",
    randomiser: Any = None,
    options: Mapping[str, Any] | None = None,
    budget: int | None = None,
    seed: int | np.random.Generator | None = None,
    x0: ArrayLike | None = None,
    args: Any = (),
    batch: bool = False,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    target: float | None = None,
    time_limit: float | None = None,
    workers: int | Callable[..., Any] = 1,
    callback: Callable[[OptimizeResult], Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    randomizer: Any = None,
) -> OptimizeResult:
    """Find the greatest value of a function in a box. The arguments are those of `minimize`."""
    return _solve(SimpleNamespace(**locals()), maximise=True)


def _solve(call: SimpleNamespace, *, maximise: bool) -> OptimizeResult:
    """Check a call's arguments, and run it."""
    _check_arguments(call.fun, call.callback, call.target, call.time_limit)
    space = Space(call.bounds, call.integrality)
    budget = read_budget(call.budget, space)
    args = call.args if isinstance(call.args, tuple) else (call.args,)
    constraints = read_constraints(call.constraints, space.dim)
    objective = Objective(call.fun, args, bool(call.batch), constraints)
    randomiser = either_spelling(call.randomiser, call.randomizer)
    checkpoint = None if call.checkpoint is None else Checkpoint(call.checkpoint)
    recorded_seed = checkpoint.settings.get("seed") if checkpoint else None
    seed = read_seed(recorded_seed if call.seed is None else call.seed)
    pool = read_workers(call.workers, objective)

    if names_baseline(call.algorithm):
        spec = parse_spec(call.algorithm)
        _refuse_for_baseline(
            spec.name,
            randomiser=randomiser is not None,
            x0=call.x0 is not None,
            constraints=bool(objective.constraints),
            workers=pool.parallel,
            checkpoint=checkpoint is not None,
        )
        baseline = get_contender(
            Spec(spec.name, spec.options | dict(call.options or {}), spec.randomiser)
        )
        record, period = Record(maximise), _BASELINE_PERIOD
        result = functools.partial(summarise, record, space.dim, period, seed, None)
        search = functools.partial(follow, baseline, space, seed)
    else:
        variant = get_variant(call.algorithm, randomiser, call.options)
        variant = for_parallel(variant) if pool.parallel else variant
        driver = Driver(variant, space, budget=budget, seed=seed, x0=call.x0, maximise=maximise)
        if checkpoint:
            checkpoint.begin(_settings(variant, driver, objective))
        record, period = driver.record, driver.pop_size
        result = functools.partial(driver.result)
        search = functools.partial(drive, driver)

    evaluator = Evaluator(pool, record, budget, call.target, call.time_limit, checkpoint)

    def so_far() -> OptimizeResult:
        return result(evaluator.reason or RUNNING)

    progress = Progress(record, period, so_far, call.callback)
    supervise(lambda: search(evaluator, progress), evaluator, progress, bar=call.progress)
    return so_far()


def _check_arguments(fun: Any, callback: Any, target: Any, time_limit: Any) -> None:
    if not callable(fun):
        raise InputError(f"fun must be callable, not {fun!r:.80}")
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be callable, not {callback!r:.80}")
    if target not in (None, -math.inf, math.inf):
        check_number("target", target)
    if time_limit not in (None, math.inf):
        check_number("time_limit", time_limit, above=0)


def _refuse_for_baseline(name: str, **given: bool) -> None:
    if any(given.values()):
        names = " or ".join(argument for argument in given if given[argument])
        raise InputError(f"{name} is a baseline that runs its own loop, so it takes no {names}")


def _settings(variant: Variant, driver: Driver, objective: Objective) -> dict[str, Any]:
    """All that can be known to decide which points a run evaluates, and what they score."""
    return {
        "direction": "minimize" if driver.record.sign > 0 else "maximize",
        "bounds": driver.space.bounds.tolist(),
        "integrality": driver.space.integer.tolist(),
        "budget": driver.budget,
        "algorithm": str(variant),
        "seed": driver.seed,
        "x0": driver.x0.tolist(),
        "args": describe_args(objective.args),
        "constraints": [[each.low.tolist(), each.high.tolist()] for each in objective.constraints],
    }
