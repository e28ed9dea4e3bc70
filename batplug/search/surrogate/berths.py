"""Keeping away from points near which another would show nothing new."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from batplug.contracts.types import Array

_SHARPNESS = 8
_APART = 0.03  # of each side, in the mean square: the distance between points that are out together
_NEIGHBOURS = 3  # a value shared with a point beyond these is put down to chance
_WIDTH = 2.0  # of a step, in distances between neighbours that share a value


class Berth(NamedTuple):
    """An ellipsoid with these half-axes around each of some rows of features."""

    centres: Array
    radii: Array

    def log_chance(self, features: Array) -> Array:
        """For each row, the logarithm of the chance that it is clear of them all."""
        from scipy.spatial.distance import cdist

        apart = cdist(features / self.radii, self.centres / self.radii).min(axis=1)
        return -np.log1p(np.maximum(apart, 1e-9) ** -_SHARPNESS)


def around_flights(features: Array, dim: int) -> Berth:
    """That of points in flight. A model that is sure of itself would crowd them together."""
    return Berth(features, np.full(features.shape[1], _APART * dim**0.5))


def around_plateaus(features: Array, values: Array, lengths: Array) -> Berth | None:
    """That of all points, if values come in steps: if good ones share theirs with a neighbour.

    Args:
        features: Those of the evaluated points, the best first, and then of those still out.
        values: A row for each evaluated point.
        lengths: The model's, so that points are near in a variable that has no effect.
    """
    from scipy.spatial.distance import cdist

    good = np.flatnonzero(values[: len(values) // 2, 0] < np.nanmax(values[:, 0]))
    places = features[: len(values)] / lengths
    apart = cdist(places[good], places)
    near = apart.argsort(axis=1, kind="stable")[:, 1 : 1 + _NEIGHBOURS]
    same = (values[near] == values[good, None]).all(axis=2)
    gaps = np.where(same, np.take_along_axis(apart, near, axis=1), np.inf).min(axis=1)
    gaps = gaps[(gaps > 0) & (gaps < np.inf)]
    return Berth(features, lengths * _WIDTH * np.median(gaps)) if len(gaps) else None
