"""The functions of nevergrad's `yabbob` benchmark, as its `ArtificialFunction` computes them."""

from __future__ import annotations

import functools
import random
import zlib
from collections.abc import Callable
from types import MappingProxyType
from typing import Any

import numpy as np

from batplug import Array, InputError, Problem, Suite

_NAMES = (
    "hm", "rastrigin", "griewank", "rosenbrock", "ackley", "lunacek", "deceptivemultimodal",
    "bucherastrigin", "multipeak", "sphere", "doublelinearslope", "stepdoublelinearslope",
    "cigar", "altcigar", "ellipsoid", "altellipsoid", "stepellipsoid", "discus", "bentcigar",
    "deceptiveillcond", "deceptivepath",
)  # fmt: skip
_ROTATED = "-rotated"


def _multipeak(dim: int) -> Callable[[Array], float]:
    """nevergrad's function with its peaks placed once. It places them in each call, slowly."""
    ranks = np.arange(101)
    peaks, floors = np.cos(ranks[:, None] + np.sqrt(np.arange(dim))), ranks / 101

    def multipeak(x: Array) -> float:
        offsets = x - peaks
        return min(1e4, (floors + np.exp(np.minimum(np.vecdot(offsets, offsets), 100))).min())

    return multipeak


@functools.cache
def _seeded_class() -> Any:
    """`ArtificialFunction` with a seed. Its own constructor draws one from the global generator."""
    python_state, numpy_state = random.getstate(), np.random.get_state()  # noqa: NPY002
    from nevergrad.functions import ArtificialFunction  # the import draws from both

    random.setstate(python_state)
    np.random.set_state(numpy_state)  # noqa: NPY002

    def seed_first(self: Any, parametrization: Any) -> None:
        parametrization.random_state = np.random.RandomState(self.seed)
        ArtificialFunction.parametrization.fset(self, parametrization)

    class Seeded(ArtificialFunction):
        parametrization = ArtificialFunction.parametrization.setter(seed_first)

        def __init__(self, name: str, dim: int, rotation: bool, seed: list[int]) -> None:
            self.seed = seed
            super().__init__(name, block_dimension=dim, rotation=rotation)
            if name == "multipeak":
                self._func = _multipeak(dim)
            self.transform_var.process(np.zeros(dim))  # draws the move before threads can race to

    return Seeded


class YABBOB(Suite):
    """The variables are unbounded. The box is three of nevergrad's deviations about the start."""

    name = "yabbob"
    description = "nevergrad's 21 unbounded functions, plain and rotated; run k uses instance k"
    groups = MappingProxyType(
        {"plain": _NAMES, "rotated": tuple(name + _ROTATED for name in _NAMES)}
    )
    functions = (*groups["plain"], *groups["rotated"])

    def family(self, function: str) -> str:
        return function.partition("-")[0]

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        if dim < 2:
            raise InputError(f"yabbob needs at least 2 variables, not {dim}")
        if instance >= 2**32:  # it is part of a seed for nevergrad
            raise InputError(f"yabbob has instances up to {2**32 - 1:,}, not {instance:,}")
        name = function.removesuffix(_ROTATED)
        seed = [zlib.crc32(function.encode()), dim, instance]
        native = _seeded_class()(name, dim, name != function, seed)

        def evaluate(point: Array) -> float:
            try:
                return native.noisy_function(point)  # its noise is nil
            except (OverflowError, ValueError):  # some functions raise where a sum overflows
                return np.inf

        @np.errstate(all="ignore")
        def fun(points: Array) -> Array:
            return np.array([evaluate(point) for point in points])

        bounds, optimum = np.tile([-3.0, 3.0], (dim, 1)), 1.0 if name == "multipeak" else 0.0
        return Problem(function, fun, bounds, optimum, x0=np.zeros(dim), unbounded=True)
