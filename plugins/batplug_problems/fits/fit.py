"""From a model and its true parameters to seeded data and a least-squares problem."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from batplug import Array, Problem


@dataclass(frozen=True, eq=False)
class Fit:
    """A curve to recover from noisy samples of it.

    Attributes:
        name: Its name within the suite, which also seeds the noise.
        model: Takes the samples' positions, then each parameter as a column, and returns a curve
            in each row.
        samples: Where the curve is measured.
        noise: The standard deviation of each measurement's error.
        parameters: The true value, lower bound and upper bound of each parameter.
    """

    name: str
    model: Callable[..., Array]
    samples: Array
    noise: float
    parameters: Sequence[tuple[float, float, float]]

    def measure(self) -> Array:
        """The data. `RandomState` is used because numpy promises never to change its stream."""
        truth = np.array(self.parameters)[:, 0]
        curve = self.model(self.samples, *truth[:, None, None])[0]
        random = np.random.RandomState(zlib.crc32(self.name.encode()))
        return curve + self.noise * random.standard_normal(len(curve))

    def residuals(self) -> Callable[[Array], Array]:
        """The function that gives, for each row of parameters, the curve less the data."""
        model, samples, data = self.model, self.samples, self.measure()

        @np.errstate(all="ignore")
        def residuals(points: Array) -> Array:
            return model(samples, *points.T[:, :, None]) - data

        return residuals

    def problem(self) -> Problem:
        """The residual sum of squares over that of the best fit, so that errors are relative."""
        from scipy.optimize import least_squares

        residuals, table = self.residuals(), np.array(self.parameters)
        truth, bounds = table[:, 0], table[:, 1:]
        best = least_squares(
            lambda ratios: residuals(ratios[None] * truth)[0] / self.noise,
            np.ones(len(truth)),
            jac="3-point",
            **dict.fromkeys(("ftol", "xtol", "gtol"), 1e-14),
        )
        least = 2 * best.cost * self.noise**2

        @np.errstate(all="ignore")
        def fun(points: Array) -> Array:
            misfit = residuals(points)
            return np.fmin(np.vecdot(misfit, misfit) / least, np.inf)  # NaN becomes +inf

        return Problem(self.name, fun, bounds, 1.0, best.x * truth)


def uneven(start: float, stop: float, count: int) -> Array:
    """Samples at irregular steps, so that no frequency has an exact alias."""
    steps = np.arange(count)
    return start + (stop - start) * (steps + 0.45 * np.sin(steps**2)) / count
