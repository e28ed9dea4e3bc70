"""batplug as a method of `scipy.optimize.minimize`."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from batplug.contracts.errors import InputError, check_count
from batplug.search.bounds import bounds_for
from batplug.search.result import STOPPED
from batplug.solve import minimize

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_OURS = inspect.signature(minimize).parameters.keys() - {"batch"}
_UNUSED = ("jac", "hess", "hessp")  # scipy always passes them


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    bounds: Any = None,
    callback: Callable[..., Any] | None = None,
    maxiter: int | None = None,
    disp: bool = False,
    **options: Any,
) -> OptimizeResult:
    """Give this as `method` to `scipy.optimize.minimize`, or to what is built on that.

    Its `options` are the arguments of `batplug.minimize`, such as `seed`, `budget` and `algorithm`,
    and those below. Derivatives are not used, and any other option gets scipy's usual warning. As
    in scipy's own methods, an `x0` outside the bounds is moved on to them.

    Args:
        callback: As in scipy, it gets the best point, or the result so far if its parameter is
            named `intermediate_result`. It stops the run by raising `StopIteration`.
        maxiter: The most iterations, each of which is a population's worth of evaluations.
            `maxfev` and `maxfun` are other names for `budget`.
        disp: Print the result's message.

    Returns:
        The result of `batplug.minimize`, with a `status` that is 0 for a success, 99 if the
        callback stopped the run, and otherwise 1.
    """
    from scipy.optimize import OptimizeWarning

    given = {name: value for name, value in options.items() if value is not None}
    budgets = [given.pop(name) for name in ("budget", "maxfev", "maxfun") if name in given]
    if len(budgets) > 1:
        raise InputError("give only one of budget, maxfev and maxfun")
    if unknown := sorted(given.keys() - _OURS - set(_UNUSED)):
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, 3)
    most = np.inf if maxiter is None else check_count("maxiter", maxiter)
    stopped = []

    def report(result: OptimizeResult) -> bool:
        try:
            if callback and _takes_result(callback):
                callback(intermediate_result=result)
            elif callback:
                callback(result.x)
        except StopIteration:
            stopped.append(result.nit)
        return bool(stopped) or result.nit >= most

    pairs = bounds_for(bounds, x0)
    result = minimize(
        fun,
        pairs,
        x0=np.clip(x0, *pairs.T) if np.shape(x0) == (len(pairs),) else x0,
        args=args,
        budget=next(iter(budgets), None),
        callback=report if callback or maxiter else None,
        **{name: value for name, value in given.items() if name in _OURS},
    )
    if not stopped:
        result.message = result.message.replace(STOPPED, "The most iterations have been made.")
    result.status = 99 if stopped else int(not result.success)
    result.success = result.status == 0
    if disp:
        print(result.message)
    return result


def _takes_result(callback: Callable[..., Any]) -> bool:
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):  # some built-in functions have no signature
        return False
