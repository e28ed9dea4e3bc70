"""The model of one measured quantity: a scale on which it looks Gaussian, and a process there."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batplug.contracts.types import Array
from batplug.search.surrogate.process import Kernel, Process

_KNEES = (1.0, 0.1)  # as multiples of the typical distance from the pivot
_STRAIGHT = 1e6  # a knee this far out leaves ordinary values as they are
_REFIT = 1.15  # the kernel is fitted again when the values have grown in number by this factor
_STEPS = 14  # of a refit


@dataclass(frozen=True)
class Scale:
    """Even within `knee` of `pivot`, and logarithmic beyond, with mean 0 and variance 1."""

    pivot: float
    knee: float
    mean: float = 0.0
    deviation: float = 1.0

    @classmethod
    def of(cls, values: Array, pivot: float, knee: float) -> Scale:
        """The scale for these values, with its knee as a multiple of their typical distance."""
        gaps = np.sort(np.abs(values - pivot))
        gaps = gaps[gaps > 0]
        knee *= max(gaps.item(len(gaps) // 2), 1e-300) if len(gaps) else 1.0
        bent = cls(pivot, knee).apply(values)
        return cls(pivot, knee, float(bent.mean()), float(bent.std()) or 1.0)

    def apply(self, values: Array) -> Array:
        """The targets for these values."""
        bent = np.arcsinh(((values - self.pivot) / self.knee).clip(-1e300, 1e300))
        return (bent - self.mean) / self.deviation

    def undo(self, targets: Array) -> Array:
        """The values for these targets."""
        return self.pivot + self.knee * np.sinh(targets * self.deviation + self.mean)

    def log_slope(self, values: Array) -> Array:
        """The logarithm of the derivative of `apply`."""
        return -np.log(np.hypot(self.knee, values - self.pivot) * self.deviation)


class Response:
    """Predicts an objective or a constraint, in the targets of its `scale`.

    Args:
        kernel: The one to begin from.
        pivot: The value near which small differences matter. By default, the least so far.
    """

    scale: Scale
    process: Process

    def __init__(self, kernel: Kernel, pivot: float | None = None) -> None:
        self._kernels = dict.fromkeys((_STRAIGHT, *_KNEES), kernel)
        self._pivot, self._knee, self._fitted = pivot, _STRAIGHT, 0
        self._turn = 0

    def learn(self, features: Array, values: Array, count: int, *, fully: bool = False) -> None:
        """Take the rows to model, which are chosen from `count` so far. NaN stands for no value.

        Each scale has a kernel of its own. A refit improves the one in use and one of its rivals,
        or all if `fully`, and then takes the scale that makes the values likeliest.
        """
        known = np.isfinite(values)
        self._features, values = features[known], values[known]
        pivot = values.min() if self._pivot is None else self._pivot
        if fully or count >= _REFIT * self._fitted:
            self._fitted = count
            self._refit(values, pivot, fully)
        self.scale = Scale.of(values, pivot, self._knee)
        self._targets = self.scale.apply(values)
        self._told = Process(self._kernels[self._knee], self._features, self._targets)
        self.process = self._told

    def believe(self, features: Array) -> None:
        """Take points that are out to have their predicted values (Ginsbourger et al. 2010)."""
        self.process = told = self._told
        if len(features):
            rows = np.vstack([self._features, features])
            targets = np.append(self._targets, told.predict(features)[0])
            self.process = Process(told.kernel, rows, targets, exact=len(features))

    def _refit(self, values: Array, pivot: float, fully: bool) -> None:
        rivals = [each for each in self._kernels if each != self._knee]
        self._turn += 1
        odds = {}
        for knee in [self._knee, *(rivals if fully else [rivals[self._turn % len(rivals)]])]:
            scale = Scale.of(values, pivot, knee)
            targets = scale.apply(values)
            kernel = self._kernels[knee].fitted(self._features, targets, _STEPS * (1 + 2 * fully))
            evidence = Process(kernel, self._features, targets).evidence
            self._kernels[knee], odds[knee] = kernel, evidence + scale.log_slope(values).sum()
        self._knee = max(odds, key=odds.__getitem__)
