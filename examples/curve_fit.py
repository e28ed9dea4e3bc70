"""Fitting a damped oscillation, whose frequency traps local methods. It scores whole batches."""

import numpy as np

import batplug
from batplug import Array

TIMES = np.linspace(0, 10, 200)
TRUTH = np.array([2.0, 0.3, 7.0, 1.0])


def model(parameters: Array) -> Array:
    """A curve for each row of (amplitude, decay, frequency, phase)."""
    amplitude, decay, frequency, phase = parameters.T[..., None]
    return amplitude * np.exp(-decay * TIMES) * np.sin(frequency * TIMES + phase)


def residuals(parameters: Array, measured: Array) -> Array:
    return model(parameters) - measured


measured = model(TRUTH) + np.random.default_rng(0).normal(0, 0.05, TIMES.size)
bounds = [(0, 5), (0, 2), (0, 20), (-np.pi, np.pi)]
result = batplug.least_squares(residuals, bounds, args=(measured,), batch=True, seed=1)
print(f"fitted {result.x.round(2)} ± {result.x_stderr.round(3)}, true {TRUTH}")
