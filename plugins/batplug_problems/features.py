"""Choosing the features of a linear model, on the data that scikit-learn ships."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from batplug import Array, InputError, Problem, Suite, import_extra

_DATA = {  # scikit-learn's name, the number of features, and whether their products are added
    "wine": ("wine", 13, False),
    "cancer": ("breast_cancer", 30, False),
    "digits": ("digits", 64, False),
    "diabetes-products": ("diabetes", 65, True),
    "wine-products": ("wine", 104, True),
}
_FOLDS, _HELD_BACK = 5, 0.3
_RIDGE = 1.0  # on features of unit variance
_SIZE_WEIGHT = 0.01


class Ridge:
    """A ridge regression on any subset of the features, fitted to some rows and tried on others.

    Classes are regressed as columns of 0 and 1, and the greatest column is the prediction.
    """

    def __init__(self, x: Array, y: Any, fitted: Any, tried: Any, *, classes: bool) -> None:
        targets = np.eye(y.max() + 1)[y] if classes else y[:, None]
        spread = x[fitted].std(axis=0)
        x = (x - x[fitted].mean(axis=0)) / np.where(spread > 0, spread, 1.0)
        self._mean, self._classes = targets[fitted].mean(axis=0), classes
        self._gram = x[fitted].T @ x[fitted] + _RIDGE * np.eye(x.shape[1])
        self._moments = x[fitted].T @ (targets[fitted] - self._mean)
        self._x, self._y, self._variance = x[tried].T.copy(), y[tried], y[fitted].var()

    def errors(self, keep: Any) -> Array:
        """For each row tried: whether its class is wrong, or its squared error in variances."""
        weights = np.linalg.solve(self._gram[keep][:, keep], self._moments[keep])
        predicted = self._mean + self._x[keep].T @ weights
        if self._classes:
            return predicted.argmax(axis=1) != self._y
        return (predicted[:, 0] - self._y) ** 2 / self._variance


class Features(Suite):
    """The value is 0.99 times the error in cross-validation, plus 0.01 times the share kept.

    Three tenths of the rows are held back from the search, and they are the same in every run.
    """

    name = "features"
    description = "Feature selection on scikit-learn's data, with held-back rows; 13 to 104 bits"
    functions = tuple(_DATA)

    def family(self, function: str) -> str:
        return _DATA[function][0]

    def dimension(self, function: str) -> int:
        return _DATA[function][1]

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        source, count, products = _DATA[function]
        if dim != count:
            raise InputError(f"{function} has {count} features, so dim must be {count}, not {dim}")
        x, y = _load(source, products)
        model = functools.partial(Ridge, x, y, classes=y.dtype.kind == "i")
        rows = np.random.default_rng(0).permutation(len(y))
        held_back, used = np.split(rows, [round(_HELD_BACK * len(y))])
        folds = [model(np.setdiff1d(used, each), each) for each in np.array_split(used, _FOLDS)]
        return Problem(
            function,
            functools.partial(_score, folds),
            np.tile([0, 1], (dim, 1)),
            bits=True,
            held_back=functools.partial(_score, [model(used, held_back)]),
        )


def _score(models: list[Ridge], points: Array) -> Array:
    errors = [np.concatenate([m.errors(keep) for m in models]).mean() for keep in points > 0.5]
    return (1 - _SIZE_WEIGHT) * np.array(errors) + _SIZE_WEIGHT * points.mean(axis=1)


@functools.cache
def _load(source: str, products: bool) -> tuple[Array, Any]:
    x, y = getattr(import_extra("sklearn.datasets", "suites"), f"load_{source}")(return_X_y=True)
    if products:
        x = (x - x.mean(axis=0)) / x.std(axis=0)
        one, other = np.triu_indices(x.shape[1])
        x = np.hstack([x, x[:, one] * x[:, other]])
    return x, y
