"""batplug as a method of `scipy.optimize.minimize`."""

from __future__ import annotations

import inspect
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from batplug.contracts.errors import InputError, check_count
from batplug.contracts.evaluation import EQUALITY_TOLERANCE
from batplug.search.domain.bounds import bounds_for
from batplug.search.records.result import BUDGET_SPENT, STOPPED
from batplug.search.statement.problem import read_tolerance
from batplug.solve import minimize

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_OURS = inspect.signature(minimize).parameters.keys() - {"batch"}
_DERIVATIVES = {"jac": "gradient", "hess": "Hessian", "hessp": "Hessian-vector product"}
_AT_MAXFEV, _AT_MAXITER, _BY_CALLBACK = 1, 2, 99  # statuses, as Nelder-Mead and Powell give them
_TOL = 1e-8  # by default, the gain that is too small to count against convergence
_STILL_ITERATIONS, _STILL_PER_VARIABLE = 10, 50  # a converged search has gained nothing for both
_NEAREST = 1e-14  # rounding keeps an equality from being met more closely


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    maxiter: float | None = None,
    disp: bool = False,
    **options: Any,
) -> OptimizeResult:
    """Give this as `method` to `scipy.optimize.minimize`, or to what is built on that.

    Its `options` are the arguments of `batplug.minimize`, such as `seed`, `budget` and `algorithm`,
    and those below. Derivatives and any other option get scipy's usual warnings. As in scipy's own
    methods, an `x0` outside the bounds is moved on to them, and one pair of bounds holds for every
    variable. As in SLSQP, a `tol` below 1e-4 is also how near an equality must be.

    Args:
        callback: As in scipy, it gets the best point, or the result so far if its parameter is
            named `intermediate_result`. It stops the run by raising `StopIteration`.
        maxiter: The most iterations, each of which is a population's worth of evaluations.
            `maxfev` and `maxfun` set the `budget`. A run that one of these three ends has failed,
            unless its best value had ceased to gain.
        disp: Print the result's message.

    Returns:
        The result of `batplug.minimize`, with a `status` that is 0 for a success, 2 at `maxiter`,
        99 if the callback stopped the run, and 1 at `maxfev` or for any other failure.
    """
    given = _read_options(options)
    limited = given.pop("maxfev", None)
    most = math.inf if maxiter in (None, math.inf) else check_count("maxiter", maxiter, at_least=0)
    forms, stopped = _unpack_args(constraints), []
    if (tol := read_tolerance("tol", given.get("tol"))) is not None and tol < EQUALITY_TOLERANCE:
        given.setdefault("constraint_tol", max(tol, _NEAREST))

    def report(result: OptimizeResult) -> bool:
        try:
            if callback is not None:
                _call_back(callback, result)
        except StopIteration:
            stopped.append(result.nit)
        return bool(stopped) or result.nit >= most

    pairs = bounds_for(bounds, x0)
    if np.ndim(x0) == 1 and len(pairs) in (1, len(x0)):
        pairs = np.broadcast_to(pairs, (len(x0), 2))
        x0 = np.clip(x0, *pairs.T)
    watched = callback is not None or most < math.inf
    result = minimize(
        fun,
        pairs,
        x0=x0,
        args=args,
        constraints=forms,
        callback=report if watched else None,
        **{"budget": limited} | given,
    )
    result.status = int(not result.success)
    if stopped:
        result.status = _BY_CALLBACK
    elif STOPPED in result.message or (result.nit >= most and BUDGET_SPENT in result.message):
        _end_at_limit(result, _AT_MAXITER, "iterations", _TOL if tol is None else tol)
    elif limited and BUDGET_SPENT in result.message:
        _end_at_limit(result, _AT_MAXFEV, "function evaluations", _TOL if tol is None else tol)
    result.success = result.status == 0
    if disp:
        print(result.message)
    return result


def _read_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `minimize` among them, and `maxfev` if that is finite. Warns of the rest."""
    from scipy.optimize import OptimizeWarning

    given = {name: value for name, value in options.items() if value is not None}
    if len(given.keys() & {"budget", "maxfev", "maxfun"}) > 1:
        raise InputError("give only one of budget, maxfev and maxfun")
    limit = given.pop("maxfev", given.pop("maxfun", math.inf))
    for name in sorted(given.keys() & _DERIVATIVES):
        text = f"batplug does not use {_DERIVATIVES[name]} information ({name})."
        warnings.warn(text, RuntimeWarning, 4)
    if unknown := sorted(given.keys() - _OURS - _DERIVATIVES.keys()):
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, 4)
    ours = {name: value for name, value in given.items() if name in _OURS}
    return ours if limit == math.inf else ours | {"maxfev": check_count("maxfev", limit)}


def _unpack_args(constraints: Any) -> list[Any]:
    """The constraints. scipy unpacks the `args` of a dict even if they are an array."""
    if isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        constraints = [] if constraints is None else [constraints]
    return [
        {**each, "args": tuple(each["args"])}
        if isinstance(each, Mapping) and np.iterable(each.get("args"))
        else each
        for each in constraints
    ]


def _call_back(callback: Callable[..., Any], result: OptimizeResult) -> None:
    try:
        takes_result = list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):  # some built-in functions have no signature
        takes_result = False
    if takes_result:
        callback(intermediate_result=result)
    else:
        callback(result.x)


def _end_at_limit(result: OptimizeResult, status: int, what: str, tol: float) -> None:
    """Give a result that a limit has ended this status, unless it had converged by then."""
    if result.success and _converged(result, tol):
        text = f"The best value had converged before the limit on {what} was reached."
    else:
        result.status, text = status, f"Maximum number of {what} has been exceeded."
    result.message = result.message.replace(STOPPED, text).replace(BUDGET_SPENT, text)


def _converged(result: OptimizeResult, tol: float) -> bool:
    """Whether the best value has long gained less than `tol`, relative to its size above 1."""
    iteration = result.nfev / max(result.nit, 1)
    still = max(_STILL_ITERATIONS * iteration, _STILL_PER_VARIABLE * len(result.x))
    earlier = result.history[result.history_nfev <= result.nfev - still]
    best = result.history[-1]
    return bool(len(earlier) and earlier[-1] - best <= tol * max(abs(best), 1.0))
