"""The normal distribution that the evolution strategy samples and adapts.

Akimoto and Hansen (2020), "Diagonal acceleration for covariance matrix adaptation evolution
strategies": x = m + σ·d∘(√C z), where the scales d learn fast and the correlations C slowly.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from batplug import Array

FULL_UP_TO = 100
"""With more variables than this, only the scales adapt, at a cost linear in their number."""


class Rates:
    """Weights and learning rates for `size` samples and a model with `freedom` parameters."""

    def __init__(self, dim: int, size: int, freedom: float) -> None:
        raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        good, bad = np.maximum(raw, 0), np.minimum(raw, 0)
        self.mean_weights = good / good.sum()
        self.mass = mass = 1 / float(self.mean_weights @ self.mean_weights)
        self.step = (mass + 2) / (dim + mass + 5)
        self.damping = 1 + self.step + 2 * max(0, math.sqrt((mass - 1) / (dim + 1)) - 1)
        self.one = 1 / (2 * (freedom / dim + 1) * (dim + 1) ** 0.75 + mass / 2)
        many = min((mass + 1 / mass - 2 + size / (2 * size + 10)) * self.one, 1 - self.one)
        self.path = math.sqrt(mass * self.one) / 2
        bad_mass = bad.sum() ** 2 / (bad @ bad)
        push = min(1 + self.one / many, 1 + 2 * bad_mass / (mass + 2))
        self.weights = many * (self.mean_weights - push * bad / bad.sum())


_rates = functools.lru_cache(maxsize=64)(Rates)


class SearchDistribution:
    """A mean, a step size, a scale per variable and, in few enough variables, correlations."""

    def __init__(self, mean: Array, spread: float | Array) -> None:
        self.dim = dim = len(mean)
        self.mean = mean
        self.sigma = 1.0
        self.scales = spread * np.ones(dim)
        self.full = 1 < dim <= FULL_UP_TO
        self.condition = 1.0
        """The ratio of the longest axis of the correlations to the shortest."""
        self.root = self.inverse_root = np.eye(dim if self.full else 0)
        self._change = np.zeros_like(self.root)
        self._step_path, self._scale_path, self._shape_path = np.zeros((3, dim))
        self._step_fill = 0.0
        self.age = 0

    @property
    def spread(self) -> Array:
        """The standard deviation of each variable."""
        return self.sigma * self.scales

    def set_covariance(self, covariance: Array) -> None:
        """Take this covariance, in units of the present scales."""
        deviations = np.sqrt(covariance.diagonal())
        self.scales = self.scales * deviations
        if not self.full:
            return
        variances, axes = np.linalg.eigh(covariance / deviations / deviations[:, None])
        lengths = np.sqrt(np.maximum(variances, 1e-15 * variances[-1]))
        self.root, self.inverse_root = (axes * lengths) @ axes.T, (axes / lengths) @ axes.T
        self.condition = float(lengths[-1] / lengths[0])

    def colour(self, normal: Array) -> Array:
        """The points that these standard normal rows stand for."""
        return self.mean + (normal @ self.root if self.full else normal) * self.spread

    def whiten(self, points: Array) -> Array:
        """The inverse of `colour`."""
        return self._decorrelate((points - self.mean) / self.spread)

    def update(self, normal: Array) -> None:
        """Learn from standard normal rows, best first."""
        dim, size = self.dim, len(normal)
        rates = _rates(dim, size, dim)
        shift = rates.mean_weights @ normal
        step = (shift @ self.root if self.full else shift) * self.scales
        self.mean = self.mean + self.sigma * step
        self.age += 1

        steady = self._adapt_sigma(shift, rates)
        pull = steady * math.sqrt(rates.mass) * step
        # Bad samples count as if of typical length, so that no single one can empty a direction.
        squares = normal * normal
        lengths = np.where(rates.weights < 0, dim / (squares.sum(axis=1) + 1e-300), 1.0)
        path = self._follow(self._scale_path, pull, rates.path)
        growth = rates.one * (path * path - 1) + (rates.weights * lengths) @ squares
        growth -= rates.weights.sum()
        if self.full:
            self._adapt_shape(normal, lengths, pull)
        self.scales = self.scales * np.exp(growth / (2 * max(1.0, self.condition - 1)))

    def _adapt_sigma(self, shift: Array, rates: Rates) -> bool:
        """Cumulative step-size adaptation. False while the step size is far too small."""
        dim, rate = self.dim, rates.step
        self._step_path *= 1 - rate
        self._step_path += math.sqrt(rate * (2 - rate) * rates.mass) * shift
        self._step_fill += rate * (2 - rate) * (1 - self._step_fill)
        square = float(self._step_path @ self._step_path)
        expected = math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim * dim))
        excess = math.sqrt(square) / expected - math.sqrt(self._step_fill)
        self.sigma *= math.exp(min(rate / rates.damping * excess, 1.0))
        return square / self._step_fill < (2 + 4 / (dim + 1)) * dim

    def _adapt_shape(self, normal: Array, lengths: Array, pull: Array) -> None:
        dim = self.dim
        rates = _rates(dim, len(normal), dim * (dim + 1) / 2)
        path = self._follow(self._shape_path, pull, rates.path)
        change = self._change
        change += (normal.T * (rates.weights * lengths)) @ normal + rates.one * path[:, None] * path
        change.flat[:: dim + 1] -= rates.weights.sum() + rates.one
        if self.age % (1 + dim // (2 * len(normal))):
            return
        if np.vdot(change, change) > 0.75**2:  # no direction may lose more than 3/4 at once
            change *= 0.75 / max(-np.linalg.eigvalsh(change)[0], 0.75)
        change.flat[:: dim + 1] += 1
        self.set_covariance(self.root @ change @ self.root)
        change[:] = 0

    def _follow(self, path: Array, pull: Array, rate: float) -> Array:
        """Extend an evolution path in place, and return it in standard normal coordinates."""
        path *= 1 - rate
        path += math.sqrt(rate * (2 - rate)) * pull
        return self._decorrelate(path / self.scales)

    def _decorrelate(self, rows: Array) -> Array:
        return rows @ self.inverse_root if self.full else rows
