"""`minimize` and `maximize`: checking a call, and putting its run together."""

from __future__ import annotations

import contextlib
import functools
import math
import os
from collections.abc import Callable, Iterator, Mapping
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from batplug.catalogue.lookup import either_spelling, get_variant, names_baseline
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.errors import InputError, check_number, choose
from batplug.evaluation.constraints import Constraint, read_constraints
from batplug.evaluation.evaluator import Evaluator
from batplug.evaluation.loop import drive, follow, supervise
from batplug.evaluation.objective import Objective
from batplug.evaluation.progress import Progress, read_callback
from batplug.evaluation.resuming.checkpoint import Checkpoint
from batplug.evaluation.resuming.legs import Legs
from batplug.evaluation.resuming.settings import Settings, limits_of
from batplug.evaluation.tally import Tally
from batplug.evaluation.workers import read_workers
from batplug.search.contenders.contender import get_contender
from batplug.search.driver import Driver, for_parallel, read_budget, read_seed
from batplug.search.ranking import Record
from batplug.search.readings import EQUALITY_TOLERANCE, Equalities
from batplug.search.result import RUNNING, summarise
from batplug.search.space import Space
from batplug.search.values import read_flag

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_BASELINE_PERIOD = 100  # evaluations per "generation" of a loop that is not ours


def minimize(
    fun: Callable[..., Any],
    bounds: Any = None,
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
    constraint_tol: float | None = None,
    integrality: ArrayLike | None = None,
    log: ArrayLike | None = None,
    noisy: bool = False,
    tol: float | None = None,
    target: float | None = None,
    time_limit: float | None = None,
    workers: int | Callable[..., Any] = 1,
    callback: Callable[[OptimizeResult], Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    progress: bool = False,
    randomizer: Any = None,
) -> OptimizeResult:
    """Find the least value of a function.

    Args:
        fun: Called as `fun(x, *args)`, and returns one number. NaN ranks last.
        bounds: A (low, high) pair per variable, or a `scipy.optimize.Bounds`. If there is an `x0`,
            a side may be None or infinite, and `bounds` itself may be None.
        algorithm: A spec such as `"cs+weibull"`, or an `Algorithm`.
        randomiser: A spec, a `Randomiser` or a frozen `scipy.stats` distribution.
        options: The algorithm's options. They override those in the spec.
        budget: The most evaluations to make. By default, 1000 per variable.
        seed: Makes the run repeatable. Without one, `result.seed` replays it.
        x0: A point, or several, to put in the first population.
        args: Further arguments for `fun`.
        batch: `fun` takes an (n, D) array and returns n values. The search is the same either way.
        constraints: scipy's `NonlinearConstraint` or `LinearConstraint`, or a callable `g(x)` that
            is at most 0 (or True) where `x` is feasible, or a sequence of these. `fun` is not
            called where one that has `keep_feasible` is broken.
        constraint_tol: How near an equality must be. By default 1e-4, or less in small units.
        integrality: For each variable, or for all, whether it takes whole numbers only.
        log: For each variable, or for all, whether to search it on a logarithmic scale.
        noisy: The same point gives different values. `x` is then chosen from repeated
            evaluations, and `fun` is an estimate whose standard error is `fun_stderr`.
        tol: Stop once the best value has long gained less than this, relative to its size if that
            is above 1.
        target: Stop at a feasible value as good as this.
        time_limit: Stop after this many seconds.
        workers: A number of processes (-1 for every core), or a callable like `map`.
        callback: Gets the result so far after each population's worth of evaluations, and stops
            the run by returning True or raising `StopIteration`.
        checkpoint: A file that records each evaluation. The same call goes on from it.
        on_error: With `"skip"`, a point at which `fun` or a constraint raises an exception ranks
            last, and the run goes on. An exception that ends a run has the result as `.result`.
        progress: Show a progress bar on standard error.
        randomizer: Another spelling of `randomiser`.

    Returns:
        An `OptimizeResult` with `x`, `fun`, `nfev`, `nfail`, `nit`, `success`, `message`, `seed`,
        `constr_violation`, `history`, `history_nfev` and `randomiser`. Ctrl-C returns it too.

    Raises:
        InputError: An argument cannot be used. This is raised before any evaluation.
    """
    return _solve(SimpleNamespace(**locals()), maximise=False)


def maximize(
    fun: Callable[..., Any],
    bounds: Any = None,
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
    constraint_tol: float | None = None,
    integrality: ArrayLike | None = None,
    log: ArrayLike | None = None,
    noisy: bool = False,
    tol: float | None = None,
    target: float | None = None,
    time_limit: float | None = None,
    workers: int | Callable[..., Any] = 1,
    callback: Callable[[OptimizeResult], Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    progress: bool = False,
    randomizer: Any = None,
) -> OptimizeResult:
    """Find the greatest value of a function. The arguments are those of `minimize`."""
    return _solve(SimpleNamespace(**locals()), maximise=True)


def _solve(call: SimpleNamespace, *, maximise: bool) -> OptimizeResult:
    """Check a call's arguments, and run it."""
    _check_arguments(call)
    space = Space(call.bounds, call.integrality, call.log, call.x0)
    call.budget = read_budget(call.budget, space)
    tally = Tally(Record(maximise), Equalities(call.constraint_tol))
    solve = _solve_with_baseline if names_baseline(call.algorithm) else _solve_with_variant
    return solve(call, space, tally)


def _solve_with_variant(call: SimpleNamespace, space: Space, tally: Tally) -> OptimizeResult:
    variant = get_variant(call.algorithm, call.randomiser, call.options)
    checkpoint = None if call.checkpoint is None else Checkpoint(call.checkpoint)
    stored = checkpoint.settings if checkpoint else {}
    constraints = _constraints(call, space, stored)
    detailed = bool(constraints) and (variant.algorithm.observes or checkpoint is not None)
    objective = Objective(call.fun, call.args, call.batch, constraints, call.skips, detailed)
    workers = read_workers(call.workers, objective)
    variant = for_parallel(variant) if workers.parallel and not variant.width else variant

    def new_driver(budget: int, seed: int) -> Driver:
        own = get_variant(variant) if checkpoint else variant  # each leg needs a fresh one
        driver = Driver(own, space, budget=budget, seed=seed, tol=call.tol, noisy=call.noisy)
        driver.record, driver.gauge = tally.record, tally.gauge
        return driver

    driver = new_driver(
        call.budget, read_seed(stored.get("seed") if call.seed is None else call.seed)
    )
    evaluator = Evaluator(
        workers, tally, call.budget, call.target, call.time_limit, checkpoint, driver.width
    )
    if checkpoint is None:
        return _run(
            call, evaluator, driver.pop_size, driver.result, functools.partial(drive, driver)
        )
    with contextlib.closing(Settings(checkpoint, variant, driver, objective)) as settings:
        legs = Legs(driver, new_driver, evaluator, settings.cause)
        return _run(call, evaluator, driver.pop_size, legs.result, legs.run)


def _solve_with_baseline(call: SimpleNamespace, space: Space, tally: Tally) -> OptimizeResult:
    spec = parse_spec(call.algorithm)
    objective = Objective(
        call.fun, call.args, call.batch, _constraints(call, space, {}), call.skips
    )
    workers = read_workers(call.workers, objective)
    given = {
        "randomiser": call.randomiser is not None,
        "x0": call.x0 is not None,
        "constraints": bool(objective.constraints),
        "workers": workers.parallel,
        "checkpoint": call.checkpoint is not None,
        "noisy": call.noisy,
        "tol": call.tol is not None,
    }
    if any(given.values()):
        names = " or ".join(argument for argument in given if given[argument])
        raise InputError(
            f"{spec.name} is a baseline that runs its own loop, so it takes no {names}"
        )
    options = spec.options | dict(call.options or {})
    baseline, seed = get_contender(Spec(spec.name, options, spec.randomiser)), read_seed(call.seed)
    evaluator = Evaluator(workers, tally, call.budget, call.target, call.time_limit)
    result = functools.partial(summarise, tally.record, space.dim, _BASELINE_PERIOD, seed, None)
    search = functools.partial(follow, baseline, space, seed)
    return _run(call, evaluator, _BASELINE_PERIOD, result, search)


def _run(
    call: SimpleNamespace,
    evaluator: Evaluator,
    period: int,
    result: Callable[[str], OptimizeResult],
    search: Callable[[Evaluator, Progress], None],
) -> OptimizeResult:
    def so_far() -> OptimizeResult:
        return evaluator.tally.complete(result(evaluator.reason or RUNNING))

    progress = Progress(evaluator.record, period, so_far, call.callback)
    supervise(lambda: search(evaluator, progress), evaluator, progress, bar=call.progress)
    return so_far()


def _check_arguments(call: SimpleNamespace) -> None:
    """Check the arguments that stand alone, and put them in their proper form."""
    if not callable(call.fun):
        raise InputError(f"fun must be callable, not {call.fun!r:.80}")
    if call.target not in (None, -math.inf, math.inf):
        check_number("target", call.target)
    if call.time_limit not in (None, math.inf):
        check_number("time_limit", call.time_limit, above=0)
    for name in ("batch", "noisy", "progress"):
        setattr(call, name, read_flag(name, getattr(call, name)))
    if call.noisy and call.target is not None:
        raise InputError("one lucky draw would reach a target; with noisy, set a budget instead")
    call.args = call.args if isinstance(call.args, tuple) else (call.args,)
    call.callback = read_callback(call.callback)
    call.randomiser = either_spelling(call.randomiser, call.randomizer)
    call.skips = choose("on_error", call.on_error, ["raise", "skip"]) == "skip"


def _constraints(call: SimpleNamespace, space: Space, stored: dict[str, Any]) -> list[Constraint]:
    given = call.constraints
    given = list(given) if isinstance(given, Iterator) else given
    constraints = read_constraints(given, space.bounds, call.constraint_tol)
    limits = stored.get("constraints")
    if call.constraint_tol is None and limits and limits != limits_of(constraints):
        # A checkpoint that began in format 1 holds violations under a tolerance that never shrank.
        return read_constraints(given, space.bounds, EQUALITY_TOLERANCE)
    return constraints
