"""One array of a parametrisation as variables: numbers, angles, or the options of a choice."""

from __future__ import annotations

from typing import Any

import numpy as np
from nevergrad.parametrization import _datalayers as layers

from batplug import Array, Choice, Integer, Real

# In a finite box, an unbounded number is searched as it is within CORE sigmas of its initial
# value. The rest of the box, out to EDGE, is stretched exponentially to about 50,000 sigmas.
_CORE = 4.0
_EDGE = 8.0
_GROWTH = 3.0


class Numbers:
    """An `Array`, `Scalar` or `Log`.

    A bounded number keeps its own units (logarithmic ones for `Log`), so that options such as a
    walk's scale mean what they do in `batplug.minimize`. Any other is an offset from its initial
    value. An algorithm that travels gets that offset in sigmas and with its sides open, so the
    driver's box about x0, three times max(|x0|, 1), is three sigmas. An integer must keep its
    units, and gets the same box by starting at x0 = sigma.
    """

    def __init__(self, array: Any, travels: bool) -> None:
        self._reference = array
        initial, self.sigma, low, high, whole = _describe(array)
        self.unbounded = np.isinf(low) | np.isinf(high)
        self._stretched = not travels and self.unbounded.any()
        self.integrality = (whole > 0) & (travels | ~self.unbounded)
        # nevergrad's standardised data is (point - origin) / unit.
        origin, self._unit = np.zeros_like(initial), self.sigma
        if travels:
            origin = whole * (np.ceil(self.sigma) + initial - np.rint(initial))
            self._unit = np.where(whole > 0, self.sigma, 1.0)
        self._origin = np.where(self.unbounded, origin, initial)
        self._unit = np.where(self.unbounded, self._unit, self.sigma)
        ends = np.array([low, high])
        reach = (ends - initial) / self.sigma
        if not travels:
            reach = _squeeze(reach).clip(-_EDGE, _EDGE)
        offsets = np.where(self.integrality, ends + np.rint(origin - initial), reach * self._unit)
        self.bounds = np.where(self.unbounded, offsets, ends).T
        self.variables = [
            Integer(np.ceil(low), np.floor(high)) if integer else Real(low, high)
            for (low, high), integer in zip(self.bounds, self.integrality, strict=True)
        ]

    def start(self, state: np.random.RandomState) -> Array:
        return np.where(self.integrality, np.rint(self._origin), self._origin)

    def write(self, array: Any, point: Array) -> None:
        data = (point - self._origin) / self._unit
        if self._stretched:
            data = np.where(self.unbounded, _stretch(data), data)
        array.set_standardized_data(data, reference=self._reference)

    def read(self, array: Any) -> Array:
        data = array.get_standardized_data(reference=self._reference)
        if self._stretched:
            data = np.where(self.unbounded, _squeeze(data), data)
        point = self._origin + self._unit * data
        return np.where(self.integrality, np.rint(point), point)


class Angles:
    """`ng.p.Angles`, which keeps each angle as a point of the plane, as periodic variables."""

    def __init__(self, array: Any) -> None:
        self._initial = self.read(array)
        count = len(self._initial)
        self.bounds, self.sigma = np.tile([-np.pi, np.pi], (count, 1)), np.ones(count)
        self.integrality = self.unbounded = np.zeros(count, dtype=bool)
        self.variables = [Real(-np.pi, np.pi, periodic=True)] * count

    @staticmethod
    def holds(array: Any) -> bool:
        """Whether the array is of angles that range over the whole circle."""
        return bool(layers.AngleOp.filter_from(array))

    def start(self, state: np.random.RandomState) -> Array:
        return self._initial

    def write(self, array: Any, point: Array) -> None:
        array._value = np.reshape([np.cos(point), np.sin(point)], array._value.shape)

    def read(self, array: Any) -> Array:
        return np.arctan2(array._value[1], array._value[0]).ravel()


class ChoiceIndices:
    """The indices of a `Choice` or `TransitionChoice`: an integer for each repetition."""

    def __init__(self, array: Any, count: int, ordered: bool) -> None:
        self._reference = array
        repetitions = len(array._value)
        self.bounds = np.tile([0.0, count - 1.0], (repetitions, 1))
        self.integrality = np.ones(repetitions, dtype=bool)
        self.unbounded = ~self.integrality
        self.sigma = np.ones(repetitions)
        self.variables = [Integer(0, count - 1) if ordered else Choice(range(count))] * repetitions

    def start(self, state: np.random.RandomState) -> Array:
        weights = self._reference._value
        if weights.ndim == 1:
            return self.read(self._reference)
        heaviest = weights == weights.max(axis=1, keepdims=True)  # of a Choice, which may be all
        return (heaviest * (1 + state.random_sample(weights.shape))).argmax(axis=1).astype(float)

    def write(self, array: Any, point: Array) -> None:
        array.value = np.rint(point).astype(int)

    def read(self, array: Any) -> Array:
        return array.value.astype(float)


def _stretch(data: Array) -> Array:
    core = data.clip(-_CORE, _CORE)
    beyond = np.minimum(np.abs(data - core), _EDGE - _CORE)
    return core + np.copysign(np.expm1(_GROWTH * beyond) / _GROWTH, data)


def _squeeze(data: Array) -> Array:
    core = data.clip(-_CORE, _CORE)
    return core + np.copysign(np.log1p(_GROWTH * np.abs(data - core)) / _GROWTH, data)


def _describe(data: Any) -> Array:
    """Rows of initial value, sigma, low, high and wholeness, beneath the array's layers."""
    low, high = np.array(-np.inf), np.array(np.inf)
    maps: list[Any] = []
    plain = True
    for layer in layers.Operation.filter_from(data):
        if isinstance(layer, layers.ForwardableOperation):
            maps.append(layer)
        elif _is_wall(layer):
            ends = _beneath(layer.bounds, maps)
            low, high = np.fmax(low, ends[0]), np.fmin(high, ends[1])
        else:  # such as arctan, under which the stored value may be any real number
            plain = False
            break
    whole = data.integer and plain and not maps
    rows = np.broadcast_arrays(data._value, data.sigma.value, low, high, whole)
    return np.array(rows, dtype=float).reshape(len(rows), -1)


def _is_wall(layer: Any) -> bool:
    """Whether the layer leaves values inside its bounds as they are."""
    if isinstance(layer, layers.Bound):
        return layer._method in ("clipping", "bouncing")
    return isinstance(layer, layers.BoundLayer)


@np.errstate(all="ignore")
def _beneath(bounds: Any, maps: list[Any]) -> tuple[Array, Array]:
    """Bounds as they are before `maps`. NaN is an end that the maps cannot reach."""
    low, high = (
        np.array([open_end]) if end is None else end
        for end, open_end in zip(bounds, (-np.inf, np.inf), strict=True)
    )
    for each in reversed(maps):
        low, high = each.backward(low), each.backward(high)
        low, high = np.where(low > high, high, low), np.where(low > high, low, high)
    return low, high
