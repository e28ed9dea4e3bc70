"""The 24 noiseless BBOB functions, as the ioh library computes them."""

from __future__ import annotations

from types import MappingProxyType

import numpy as np

from batplug import Array, InputError, Problem, Suite

_LAST_INSTANCE = 2**31 - 1  # ioh keeps the number in a C int


class BBOB(Suite):
    """Each instance has its own shift, rotation and optimum, so run k of a study is instance k."""

    name = "bbob"
    description = "The 24 noiseless BBOB functions; run k uses instance k"
    functions = tuple(f"f{number}" for number in range(1, 25))
    checked_in = 10
    groups = MappingProxyType(
        {
            "separable": functions[:5],
            "moderate": functions[5:9],
            "ill-conditioned": functions[9:14],
            "multimodal": functions[14:19],
            "weakly-structured": functions[19:],
        }
    )

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        import ioh

        if dim < 2:
            raise InputError(f"bbob needs at least 2 variables, not {dim}")
        if instance > _LAST_INSTANCE:
            raise InputError(f"bbob has instances up to {_LAST_INSTANCE:,}, not {instance:,}")
        native = ioh.problem.BBOB.create(int(function[1:]), instance, dim)

        def fun(points: Array) -> Array:
            return np.array(native(points.tolist()))  # ioh takes lists faster than arrays

        bounds = np.tile([-5.0, 5.0], (dim, 1))
        best = native.optimum
        extends = function != "f5"  # past the corner that holds its optimum, the slope is flat
        return Problem(function, fun, bounds, best.y, np.array(best.x), extends)
