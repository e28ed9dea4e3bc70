"""`minimize` and its siblings: checking a call, and putting its run together."""

from __future__ import annotations

import dataclasses
import inspect
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from batplug.catalogue.lookup import either_spelling, get_variant, names_baseline
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.errors import InputError, check_number, choose, unknown
from batplug.contracts.evaluation import EQUALITY_TOLERANCE
from batplug.evaluation.call.constraints import Constraint, read_constraints
from batplug.evaluation.call.problem import CallableProblem
from batplug.evaluation.call.settings import RunSettings
from batplug.evaluation.checkpoints.agreement import limits_of
from batplug.evaluation.checkpoints.checkpoint import Checkpoint
from batplug.evaluation.running.jacobian import reserve_for
from batplug.evaluation.running.progress import read_callback
from batplug.evaluation.running.run import run_baseline, run_variant
from batplug.evaluation.workers.isolation import read_workers
from batplug.search.contenders.contender import Contender, get_contender
from batplug.search.domain.space import Space
from batplug.search.domain.values import read_args, read_flag
from batplug.search.domain.variables import Variables
from batplug.search.records.known import read_known
from batplug.search.statement.loss import read_loss
from batplug.search.statement.objectives import FRONT_SIZE, read_objectives
from batplug.search.statement.problem import read_tolerance
from batplug.search.statement.settings import for_parallel, read_settings

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclasses.dataclass(frozen=True)
class _Stated:
    """How the other functions here hand theirs to `minimize`, with fields for its problem."""

    fun: Any
    fields: Mapping[str, Any]


def minimize(
    fun: Callable[..., Any],
    bounds: Any = None,
    *,
    algorithm: Any = "auto",
    randomiser: Any = None,
    options: Mapping[str, Any] | None = None,
    budget: int | None = None,
    seed: int | np.random.Generator | None = None,
    x0: Any = None,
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
    timeout: float | None = None,
    known: Any = None,
    verify: bool = True,
) -> OptimizeResult:
    """Find the least value of a function.

    Args:
        fun: Called as `fun(x, *args)`, and returns one number or an `Evaluation`. NaN ranks last.
        bounds: For each variable a (low, high) pair, a `Real`, an `Integer` or a `Choice`; or a
            `scipy.optimize.Bounds`. In a dict they have names, and every point is then a dict. If
            there is an `x0`, a side may be None or infinite, and `bounds` itself may be None.
        algorithm: A spec such as `"cs+weibull"`, or an `Algorithm`.
        randomiser: A spec, a `Randomiser` or a frozen `scipy.stats` distribution.
        options: The algorithm's options. They override those in the spec.
        budget: The most evaluations to make. By default, 1000 per variable.
        seed: Makes the run repeatable. Without one, `result.seed` replays it.
        x0: A point, or several, to put in the first population.
        args: Further arguments for `fun`. A list is one argument, unless `fun` needs it unpacked.
        batch: `fun` takes an (n, D) array, or a dict of columns, and returns n values. The search
            is the same either way.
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
        timeout: The seconds that one evaluation may take. It then runs in a worker process, which
            is ended with all that it has started. `on_error` says what a hang or a crash does.
        known: `(points, values)`, or an earlier result. They inform the search, cost no budget,
            and are not evaluated again.
        verify: Before a checkpoint's values are used, evaluate its best point again, and up to
            four others, outside the budget. The file is refused if they have changed.

    Returns:
        An `OptimizeResult` with `x`, `fun`, `nfev`, `nfail`, `nit`, `success`, `message`, `seed`,
        `constr_violation`, `history`, `history_nfev`, `evaluations` and `randomiser`. Ctrl-C
        returns it too.

    Raises:
        InputError: An argument cannot be used. This is raised before any evaluation.
    """
    stated = fun if isinstance(fun, _Stated) else _Stated(fun, {})
    objective = stated.fun
    if not callable(objective):
        raise InputError(f"fun must be callable, not {objective!r:.80}")
    law, variables = either_spelling(randomiser, randomizer), Variables(bounds)
    space = variables.space(integrality, log, x0)
    variant = None if names_baseline(algorithm) else get_variant(algorithm, law, options)
    file = None if checkpoint is None else Checkpoint(checkpoint)
    stored = file.settings if file else {}
    limits, tolerance = _read_constraints(constraints, space, variables, constraint_tol, stored)
    problem = CallableProblem(
        space=space,
        variables=variables,
        noisy=read_flag("noisy", noisy),
        constraint_tol=tolerance,
        fun=objective,
        args=read_args(objective, args),
        batch=read_flag("batch", batch),
        constraints=tuple(limits),
        skips=choose("on_error", on_error, ["raise", "skip"]) == "skip",
        **stated.fields,
    )
    if problem.noisy and target is not None:
        raise InputError("one lucky draw would reach a target; with noisy, set a budget instead")
    width = variant.width if variant else None
    search = read_settings(
        problem, budget, stored.get("seed") if seed is None else seed, tol, width
    )
    settings = RunSettings(
        **vars(search),
        target=target if target in (None, -math.inf, math.inf) else check_number("target", target),
        time_limit=_read_seconds("time_limit", time_limit),
        timeout=_read_seconds("timeout", timeout),
        workers=read_workers(workers),
        callback=read_callback(callback),
        progress=read_flag("progress", progress),
        verify=read_flag("verify", verify),
    )
    if variant:
        own = for_parallel(variant) if settings.workers != 1 and not width else variant
        rows = tuple((x, problem.recheck(x, each)) for x, each in read_known(known, problem))
        problem = dataclasses.replace(problem, known=rows)
        return run_variant(own, problem, _with_reserve(settings, problem), file)
    given = {
        "randomiser": law is not None,
        "x0": x0 is not None,
        "known": known is not None,
        "constraints": bool(limits),
        "workers": settings.workers != 1,
        "checkpoint": file is not None,
        "noisy": problem.noisy,
        "tol": tol is not None,
    }
    baseline = _read_baseline(algorithm, options, given)
    return run_baseline(baseline, problem, _with_reserve(settings, problem))


def _like(
    model: Callable[_Arguments, _Result],
) -> Callable[[Callable[..., _Result]], Callable[_Arguments, _Result]]:
    """Give a function the model's signature, for type checkers and for `help`."""

    def sign(function: Any) -> Any:
        function.__signature__ = inspect.signature(model)
        return function

    return sign


@_like(minimize)
def maximize(fun: Callable[..., Any], bounds: Any = None, **arguments: Any) -> OptimizeResult:
    """Find the greatest value of a function. The arguments are those of `minimize`."""
    return minimize(_Stated(fun, {"maximise": True}), bounds, **arguments)  # type: ignore[arg-type]


def least_squares(
    residuals: Callable[..., Any],
    bounds: Any = None,
    x0: Any = None,
    budget: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    loss: str | Callable[..., Any] = "linear",
    f_scale: float = 1.0,
    absolute_sigma: bool = False,
    **arguments: Any,
) -> OptimizeResult:
    """Find the parameters with the least sum of squared residuals, and their standard errors.

    Args:
        residuals: Called as `residuals(x, *args)`, and returns a flat array of the same length
            each time, or an `Evaluation` with that as its value. With `batch`, it returns a row
            for each point.
        bounds: As for `minimize`.
        x0: A point to start from. None is needed if the bounds are finite.
        budget: The most evaluations to make, with those for the covariance.
        seed: Makes the run repeatable.
        loss: `"linear"` sums the squares. `"soft_l1"`, `"huber"`, `"cauchy"` and `"arctan"` give
            outliers less weight. These, or a callable, are as in scipy's `least_squares`.
        f_scale: The size of residual beyond which a robust loss sees an outlier.
        absolute_sigma: The residuals have been divided by their true standard deviations, so the
            covariance is not scaled by their scatter. This is as in scipy's `curve_fit`.
        **arguments: Any others of `minimize` except `noisy`. The values of `known` are rows of
            residuals, and `target` and `tol` apply to the sum.

    Returns:
        The result of `minimize`, whose `fun` is the sum under the loss. It also has `residuals`,
        `covariance`, `x_stderr`, and the lists `undetermined` and `at_bound` of parameters.

    Raises:
        InputError: An argument cannot be used, or the function has returned no such array.
    """
    if not callable(residuals):
        raise InputError(f"residuals must be callable, not {residuals!r:.80}")
    _check_names(arguments)
    if read_flag("noisy", arguments.get("noisy")):
        raise InputError(
            "least_squares takes differences, which mean nothing if the same point gives different "
            "residuals; with noisy, give their sum of squares to minimize"
        )
    fields = {
        "squares": True,
        "loss": read_loss(loss, f_scale),
        "absolute_sigma": read_flag("absolute_sigma", absolute_sigma),
    }
    fun: Any = _Stated(residuals, fields)
    return minimize(fun, bounds, x0=x0, budget=budget, seed=seed, **arguments)


def find_front(
    fun: Callable[..., Any],
    bounds: Any = None,
    *,
    directions: Sequence[str] | None = None,
    size: int = FRONT_SIZE,
    **arguments: Any,
) -> OptimizeResult:
    """Find the points at which no objective can gain unless another loses.

    Args:
        fun: Called as `fun(x, *args)`, and returns a sequence of two or more numbers, or an
            `Evaluation` with that as its value. With `batch`, it returns a row for each point. A
            point with a value that is not finite is never on the front.
        bounds: As for `minimize`.
        directions: `"min"` or `"max"` for each objective. By default, all are minimised.
        size: The most points that the front may have.
        **arguments: Any others of `minimize` except `target` and `tol`. The values of `known` are
            rows. With `noisy`, `fun` holds means of fresh evaluations, with errors in `fun_stderr`.

    Returns:
        The result of `minimize` without a history. `x` and `fun` have a row for each point of the
        front, in order of the first objective, and `x` is a list of dicts if the variables have
        names. If no point was feasible, they hold the one of least `violation`.

    Raises:
        InputError: An argument cannot be used, or the function has returned no such sequence.
    """
    _check_names(arguments)
    for name in (name for name in ("target", "tol") if arguments.get(name) is not None):
        raise InputError(f"a front has no one best value for {name} to apply to; set a budget")
    if names_baseline(algorithm := arguments.get("algorithm")):
        raise InputError(f"{algorithm} is a baseline, which searches for one objective only")
    stated: Any = _Stated(fun, {"objectives": read_objectives(directions, size)})
    return minimize(stated, bounds, **arguments)


def _check_names(arguments: Mapping[str, Any]) -> None:
    others = [name for name in inspect.signature(minimize).parameters if name != "fun"]
    for name in arguments.keys() - others:
        raise unknown("argument", name, others)


def _with_reserve(settings: RunSettings, problem: CallableProblem) -> RunSettings:
    return dataclasses.replace(settings, reserve=reserve_for(problem, settings.budget))


def _read_seconds(name: str, seconds: Any) -> float | None:
    return None if seconds in (None, math.inf) else check_number(name, seconds, above=0)


def _read_constraints(
    given: Any, space: Space, variables: Variables, constraint_tol: Any, stored: Mapping[str, Any]
) -> tuple[list[Constraint], float | None]:
    """The constraints, and the tolerance if one is set. `stored` is a checkpoint's settings."""
    forms = list(given) if isinstance(given, Iterator) else given
    tolerance = read_tolerance("constraint_tol", constraint_tol)
    constraints = read_constraints(forms, space.bounds, tolerance, variables)
    if tolerance is None and stored.get("constraints") not in (None, [], limits_of(constraints)):
        # A checkpoint that began in format 1 holds violations under a tolerance that never shrank.
        tolerance = EQUALITY_TOLERANCE
        constraints = read_constraints(forms, space.bounds, tolerance, variables)
    return constraints, tolerance


def _read_baseline(algorithm: str, options: Any, given: Mapping[str, bool]) -> Contender:
    """The baseline, unless arguments were `given` that it cannot take."""
    spec = parse_spec(algorithm)
    if names := " or ".join(argument for argument in given if given[argument]):
        raise InputError(
            f"{spec.name} is a baseline that runs its own loop, so it takes no {names}"
        )
    return get_contender(Spec(spec.name, spec.options | dict(options or {}), spec.randomiser))
