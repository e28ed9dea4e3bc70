"""A Gaussian process (Rasmussen and Williams 2006), and the fitting of its kernel."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.contracts.types import Array

_LEVEL = 1.0  # the variance of the constant term
_LEAST_NOISE = 1e-10  # of the prior variance, so that the covariance can always be factored
_FIRST_STEP = 0.5  # of a fit, in the priors' deviations
_SETTLED = 0.02  # a fit ends when a step gains less than this in the logarithm of the posterior

# The normal prior of each setting, and its limits: mean, deviation, least and most.
_LOG_LENGTH = (-0.8, 1.1, -4.5, 5.0)  # the mean grows with log √D (Hvarfner et al. 2024)
_BEND = (0.0, 1.3, -7.0, 7.0)
_LOG_VARIANCES = [
    (-1.0, 3.0, -18.0, 6.0),  # of the Matérn term
    (0.0, 2.0, -10.0, 6.0),  # of each variable's slope
    (0.0, 2.0, -10.0, 6.0),  # of each variable's curvature
    (-1.0, 2.5, -12.0, 6.0),  # of the products of two variables
    (-8.0, 5.0, -25.0, 1.0),  # of the noise
]


@dataclass(frozen=True, eq=False)
class Kernel:
    """A Matérn 5/2 term, a constant, and a quadratic in the features.

    The Matérn term has a length for each variable. It sees each ordered variable through a curve
    that can widen one end of its range, as a logarithm would.

    Attributes:
        owners: For each feature, the number of its variable.
        ordered: For each feature, whether it is an ordered variable's place, from −1/2 to 1/2.
        settings: The lengths' logarithms, the curves' bends, and five variances' logarithms.
    """

    owners: Any
    ordered: Any
    settings: Array

    @classmethod
    def usual(cls, owners: Any, ordered: Any) -> Kernel:
        """The kernel with the likeliest settings before any value is known."""
        return cls(owners, ordered, _priors(owners, ordered)[0])

    @property
    def lengths(self) -> Array:
        """One for each feature."""
        return np.exp(self.settings[self.owners])

    @property
    def variances(self) -> list[float]:
        """Those of the Matérn term, the slopes, the curvatures, the products and the noise."""
        return np.exp(self.settings[-5:]).tolist()  # type: ignore[no-any-return]

    @property
    def bends(self) -> Array:
        """One for each ordered feature. A positive one widens the low end."""
        bends = self.settings[self.owners[-1] + 1 : -5]
        return np.where(np.abs(bends) < 1e-4, 1e-4, bends)

    def fitted(self, features: Array, targets: Array, steps: int) -> Kernel:
        """The kernel after so many steps towards the mode of its settings' posterior."""
        from scipy.optimize import minimize

        mean, deviation, least, most = _priors(self.owners, self.ordered)

        @functools.cache
        def cost(*scores: float) -> tuple[float, Array]:
            kernel = Kernel(self.owners, self.ordered, mean + deviation * scores)
            process = Process(kernel, features, targets)
            surprise = np.square(scores).sum() / 2 - process.evidence
            return surprise, scores - deviation * process.gradient()

        def scaled(scores: Array) -> tuple[float, Array]:
            value, slopes = cost(*scores)
            return (value - first) / unit, slopes / unit

        start, *limits = ((each - mean) / deviation for each in (self.settings, least, most))
        first, slopes = cost(*start)
        unit = max(float(np.linalg.norm(slopes)) / _FIRST_STEP, 1.0)
        scores = minimize(
            scaled,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=np.transpose(limits),
            options={"maxfun": steps, "ftol": _SETTLED / unit},
        ).x
        return Kernel(self.owners, self.ordered, mean + deviation * scores)


class Process:
    """The posterior, given targets of about unit variance at some rows of features.

    Args:
        exact: How many of the last rows are free of noise.

    Attributes:
        evidence: The logarithm of the targets' marginal likelihood.
    """

    def __init__(self, kernel: Kernel, features: Array, targets: Array, exact: int = 0) -> None:
        from scipy.linalg import lapack

        self.kernel, self._features, self._targets = kernel, features, targets
        self._lengths, self._bends = kernel.lengths, kernel.bends
        self._rises = np.expm1(self._bends)
        self._matern, slope, curvature, self._cross, noise = kernel.variances
        self._roots = math.sqrt(slope), math.sqrt(curvature)
        self._places, self._terms = self._place(features), self._trend(features)
        self._distances = self._distances_to(self._places)
        self._decay = np.exp(-self._distances)
        covariance = self._covariance(features, self._terms, self._distances, self._decay)
        count = len(targets)
        diagonal = np.full(count, _LEAST_NOISE * covariance.diagonal().max())
        diagonal[: count - exact] += noise
        covariance.flat[:: count + 1] += diagonal
        factor = np.linalg.cholesky(covariance)
        self._whitener = lapack.dtrtri(factor, lower=True)[0]
        white = self._whitener @ targets
        self._weights = white @ self._whitener
        volume = np.log(factor.diagonal()).sum() + count / 2 * math.log(2 * math.pi)
        self.evidence = float(-(white @ white) / 2 - volume)

    def predict(self, features: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation at each row, without the noise."""
        distances, terms = self._distances_to(self._place(features)), self._trend(features)
        between = self._covariance(features, terms, distances, np.exp(-distances))
        white = between @ self._whitener.T
        prior = self._matern + _LEVEL + np.vecdot(terms, terms)
        prior += self._cross * np.vecdot(features, features) ** 2
        variance = np.maximum(prior - np.vecdot(white, white), 1e-14 * prior)
        return between @ self._weights, np.sqrt(variance)

    def gradient(self) -> Array:
        """That of the evidence, by the kernel's settings."""
        kernel, places, r = self.kernel, self._places, self._distances
        pull = np.outer(self._weights, self._weights) - self._whitener.T @ self._whitener
        pulled = self._matern * pull * self._decay
        links = pulled * (1 + r) * (5 / 3)
        by_place = links @ places - links.sum(axis=1)[:, None] * places
        by_length = -np.bincount(kernel.owners, np.vecdot(by_place.T, places.T))
        shares, bends = self._features[:, kernel.ordered] + 0.5, self._bends
        bent = np.log1p(self._rises * shares) / bends
        moves = (shares * np.exp(bends) / (1 + self._rises * shares) - bent) / bends
        by_bend = np.vecdot((by_place / self._lengths)[:, kernel.ordered].T, moves.T)
        by_term = np.vecdot((pull @ self._terms).T, self._terms.T).reshape(2, -1).sum(axis=1)
        by_matern = (pulled * (1 + r + r * r / 3)).sum()
        by_cross = self._cross * (pull * np.square(self._features @ self._features.T)).sum()
        by_variance = [by_matern, *by_term, by_cross, kernel.variances[-1] * pull.trace()]
        return np.concatenate([by_length, by_bend, np.divide(by_variance, 2)])

    def _place(self, features: Array) -> Array:
        places, ordered = features.copy(), self.kernel.ordered
        places[:, ordered] = np.log1p(self._rises * (features[:, ordered] + 0.5)) / self._bends
        return places / self._lengths

    def _trend(self, features: Array) -> Array:
        slope, curvature = self._roots
        return np.concatenate([slope * features, curvature * features * features], axis=1)

    def _distances_to(self, places: Array) -> Array:
        from scipy.spatial.distance import cdist

        return math.sqrt(5) * cdist(places, self._places)  # type: ignore[no-any-return]

    def _covariance(self, features: Array, terms: Array, r: Array, decay: Array) -> Array:
        trend = terms @ self._terms.T + self._cross * np.square(features @ self._features.T)
        return self._matern * (1 + r * (1 + r / 3)) * decay + trend + _LEVEL


def _priors(owners: Any, ordered: Any) -> Array:
    dim = owners[-1] + 1
    length = np.add(_LOG_LENGTH, [math.log(dim) / 2, 0, 0, 0])
    return np.array([*[length] * dim, *[_BEND] * np.count_nonzero(ordered), *_LOG_VARIANCES]).T
