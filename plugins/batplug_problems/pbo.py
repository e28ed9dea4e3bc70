"""The 25 pseudo-Boolean problems of Doerr et al. (2020), as the ioh library computes them."""

from __future__ import annotations

from types import MappingProxyType
from typing import Any

import numpy as np

from batplug import Array, InputError, Problem, Suite

_LAST_INSTANCE = 100  # ioh leaves the bits of any later one as they are
_UNKNOWN = ("f18", "f22", "f23", "f25")  # ioh gives no optimum for these, or a wrong one
_TRAP = 5  # bits in each trap. ioh's optimum is wrong if the last one has fewer


class PseudoBoolean(Suite):
    """Instances 2 to 50 flip a random set of the bits, and 51 to 100 shuffle them.

    ioh also scales and shifts each instance's values. That is left out, so that runs on different
    instances can be compared even where the optimum is unknown.
    """

    name = "pbo"
    description = "ioh's 25 pseudo-Boolean problems, on bits; run k uses instance k"
    functions = tuple(f"f{number}" for number in range(1, 26))
    usual_dimensions = MappingProxyType(dict.fromkeys(functions, 64))
    groups = MappingProxyType(
        {
            "onemax": (functions[0], *functions[2:10]),
            "leading-ones": (functions[1], *functions[10:17]),
            "ising": functions[18:21],
        }
    )

    def family(self, function: str) -> str:
        return next((name for name, own in self.groups.items() if function in own), function)

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        import ioh

        if dim < 4:
            raise InputError(f"pbo needs at least 4 bits, not {dim}")
        if instance > _LAST_INSTANCE:
            raise InputError(f"pbo has instances up to {_LAST_INSTANCE}, not {instance:,}")
        native, plain = (ioh.problem.PBO.create(int(function[1:]), k, dim) for k in (instance, 1))

        def unscaled(bits: list[int]) -> Any:
            native(bits)
            return native.state.current_internal.y

        def fun(points: Array) -> Array:
            return np.array(list(map(unscaled, points.astype(int).tolist())))

        unknown = function in _UNKNOWN or (function == "f24" and dim % _TRAP)
        optimum = None if unknown else plain.optimum.y
        return Problem(function, fun, np.tile([0, 1], (dim, 1)), optimum, maximize=True, bits=True)
