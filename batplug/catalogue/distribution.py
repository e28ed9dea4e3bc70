"""A `scipy.stats` distribution as a randomiser."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.randomiser import Randomiser
from batplug.contracts.types import Array, Shape

_PARAMETERS = ("mean", "loc", "mu", "alpha", "cov", "shape", "df", "kappa", "dim")


def is_distribution(thing: Any) -> bool:
    """Whether it is one of scipy's, of the older kind or the newer."""
    return hasattr(thing, "rvs") or (hasattr(thing, "sample") and hasattr(thing, "support"))


class Distribution(Randomiser):
    """Draws from a frozen `scipy.stats` distribution, whose support decides the declared one.

    A multivariate one fills each row with as many of its vectors as it takes.
    """

    def __init__(self, frozen: Any) -> None:
        self.frozen = frozen
        name = getattr(getattr(frozen, "dist", frozen), "name", None)
        name = name or type(frozen).__name__.removesuffix("_frozen").removesuffix("_gen")
        try:
            trial = self._sample(
                np.random.default_rng(0), (2 if hasattr(frozen, "support") else 999,)
            )
        except (TypeError, ValueError):
            shapes = getattr(frozen, "shapes", None) or "..."
            raise InputError(f"freeze the distribution first: {name}({shapes})") from None
        self._length = trial[0].size
        low, high = frozen.support() if hasattr(frozen, "support") else (trial.min(), trial.max())
        if np.ndim(low) or trial.ndim > 2:
            raise InputError(f"{name} must give one number or one vector at a time")
        support = "real" if low < 0 else "unit" if high <= 1 else "positive"
        # Per instance, unlike other randomisers:
        vars(self).update(name=name, support=support, joint=self._length > 1)

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        if self._length == 1:
            return self._sample(rng, shape).reshape(shape)
        sizes = np.atleast_1d(shape).tolist()
        rows, columns = (math.prod(sizes[:-1]), sizes[-1]) if len(sizes) > 1 else (sizes[0], 1)
        vectors = self._sample(rng, (rows * -(-columns // self._length),))
        return vectors.reshape(rows, -1)[:, :columns].reshape(shape)

    def _sample(self, rng: np.random.Generator, shape: Shape) -> Array:
        if hasattr(self.frozen, "rvs"):
            return np.asarray(self.frozen.rvs(size=shape, random_state=rng), dtype=float)
        return np.asarray(self.frozen.sample(shape, rng=rng), dtype=float)

    def __repr__(self) -> str:
        frozen = self.frozen
        if not hasattr(frozen, "rvs"):
            return repr(frozen)
        parameters = [repr(each) for each in getattr(frozen, "args", ())]
        parameters += [f"{k}={v!r}" for k, v in sorted(getattr(frozen, "kwds", {}).items())]
        for name in () if hasattr(frozen, "support") else _PARAMETERS:
            if isinstance(value := getattr(frozen, name, None), int | float | np.ndarray):
                parameters.append(f"{name}={np.asarray(value).tolist()}")
        return f"{self.name}({', '.join(parameters)})"
