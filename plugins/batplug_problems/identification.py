"""Finding the parameters of a fractional-order system from its trajectory (Wei et al. 2019)."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from batplug import Array, InputError, Problem, Suite, check_count, check_number
from batplug_problems.caputo import RightHandSide, read_numbers, solve_caputo


def identification_problem(
    rhs: RightHandSide,
    orders: ArrayLike,
    measured: ArrayLike,
    bounds: ArrayLike,
    *,
    step: float,
    y0: ArrayLike | None = None,
    substeps: int = 1,
) -> Problem:
    """The problem of finding the parameters under which a system follows a measured trajectory.

    Its value is the Euclidean distance between the simulated and the measured state, summed over
    the samples, and +inf where the simulation blows up. Its `fun` takes a population or one point,
    so `minimize(problem.fun, problem.bounds, batch=True)` simulates a generation at a time.

    Args:
        rhs: The right-hand side, as `solve_caputo` takes it.
        orders: One order in (0, 1] per equation, or one for all.
        measured: A row per sample, from t = 0, and a column per equation. NaN marks a gap.
        bounds: A (low, high) pair per parameter.
        step: The time between samples.
        y0: The state at t = 0, if not the first row of `measured`.
        substeps: Solver steps per sample, for samples too far apart to integrate in one.
    """
    samples = read_numbers("measured", measured, ndim=(1, 2), gaps=True)
    samples = samples[:, None] if samples.ndim == 1 else samples
    box = read_numbers("bounds", bounds, ndim=(2,))
    known = ~np.isnan(samples)
    if not known[1:].any():
        raise InputError("measured must hold at least one number after its first row")
    if box.shape[1] != 2:
        raise InputError(f"bounds must be a (low, high) pair per parameter, not shape {box.shape}")
    if y0 is None and not known[0].all():
        raise InputError("the first row of measured has a gap, so give y0")
    start = samples[0] if y0 is None else read_numbers("y0", y0, ndim=(0, 1))
    if start.size != samples.shape[1]:
        raise InputError(f"y0 has {start.size} values and measured has {samples.shape[1]} columns")
    every = check_count("substeps", substeps)
    fine, steps = check_number("step", step, above=0) / every, (len(samples) - 1) * every

    @np.errstate(all="ignore")
    def fun(parameters: Array) -> Array:
        paths = solve_caputo(rhs, orders, start, parameters, step=fine, steps=steps)
        misfit = np.where(known, paths[..., ::every, :] - samples, 0.0)
        return np.fmin(np.linalg.norm(misfit, axis=-1).sum(axis=-1), np.inf)

    solve_caputo(rhs, orders, start, box.T, step=fine, steps=1)  # so that mistakes show at once
    return Problem("identification", fun, box)


def financial_system(t: float, states: Array, parameters: Array) -> tuple[Array, Array, Array]:
    """Interest rate, investment demand and price index: equation 16 of Wei et al. 2019."""
    x, y, z = states
    a, b, c = parameters
    return z + x * (y - a), 1 - b * y - x * x, -x - c * z


class Identification(Suite):
    """Wei et al. give no box for the financial system; this one is not centred on the answer."""

    name = "identification"
    description = "Recover (a, b, c) of the fractional-order financial system; D = 3"
    functions = ("financial",)

    def dimension(self, function: str) -> int:
        return 3

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        if dim != 3:
            raise InputError(f"the financial system has 3 parameters, so dim must be 3, not {dim}")
        orders, truth, step = (1, 0.95, 0.99), np.array([1, 0.1, 1]), 0.005
        measured = solve_caputo(financial_system, orders, (2, -1, 1), truth, step=step, steps=200)
        bounds = [(0, 5), (0, 1), (0, 5)]
        problem = identification_problem(financial_system, orders, measured, bounds, step=step)
        return dataclasses.replace(problem, name=function, optimum=0.0, x_opt=truth)
