"""Any nevergrad parametrisation as the variables of a batplug search."""

from __future__ import annotations

import contextlib
from typing import Any

import nevergrad as ng
import numpy as np
from nevergrad.parametrization import _datalayers as layers

from batplug import Array, Bits
from batplug_nevergrad.variables import Angles, ChoiceIndices, Numbers


class CandidateSpace:
    """Maps between a search's points and a parametrisation's candidates.

    nevergrad's `Normalizer` is not used: it is slow, and sends open ends to ±1.6e16.

    Args:
        parametrization: The optimiser's.
        travels: Whether the algorithm can search beyond a box. If not, `bounds` is finite.

    Attributes:
        bounds: A (low, high) row per variable.
        variables: As batplug's `Real`, `Integer`, `Choice` and `Bits`.
        integrality: Which variables the search is to treat as whole numbers.
        unbounded: Which of them the parametrisation leaves open on either side.
    """

    def __init__(self, parametrization: Any, *, travels: bool) -> None:
        self._root = parametrization
        ordered = {
            id(part.indices)
            for _, part in ng.p.helpers.flatten(parametrization)
            if isinstance(part, ng.p.TransitionChoice) and part._ref is None
        }
        self._parts = [_part(a, id(a) in ordered, travels) for a in _arrays(parametrization)]
        self.variables = _variables(self._parts)
        self._cuts = np.cumsum([len(part.bounds) for part in self._parts])[:-1]
        self.bounds = np.vstack([part.bounds for part in self._parts])
        self.integrality = np.hstack([part.integrality for part in self._parts])
        self.unbounded = np.hstack([part.unbounded for part in self._parts])
        self._sigma = np.hstack([part.sigma for part in self._parts])
        self._stochastic = not ng.p.helpers.analyze(parametrization).deterministic

    def candidate(self, point: Array) -> Any:
        """The candidate at a point. Nothing about it is left to chance."""
        child = self._root.spawn_child()
        fixed = ng.p.helpers.deterministic_sampling if self._stochastic else contextlib.nullcontext
        with fixed(child):
            pieces = np.split(point.astype(float), self._cuts)
            for part, array, piece in zip(self._parts, _arrays(child), pieces, strict=True):
                part.write(array, piece)
        return child

    def point(self, candidate: Any) -> Array:
        """The point of a candidate that came from elsewhere."""
        pairs = zip(self._parts, _arrays(candidate), strict=True)
        return np.hstack([part.read(array) for part, array in pairs]).clip(*self.bounds.T)

    def start(self, state: np.random.RandomState) -> Array:
        """The point of the initial value."""
        return np.hstack([part.start(state) for part in self._parts]).clip(*self.bounds.T)

    def sample(self, state: np.random.RandomState) -> Array:
        """A first point in a finite box: uniform, or normal where nevergrad has no bounds."""
        low, high = self.bounds.T + np.outer([-0.5, 0.5], self.integrality)
        normal = self._sigma * state.standard_normal(len(low))
        normal = np.where((normal < low) | (normal > high), -normal, normal)
        point = np.where(self.unbounded, normal, state.uniform(low, high))
        return np.where(self.integrality, np.rint(point), point).clip(*self.bounds.T)


def _variables(parts: list[Any]) -> list[Any]:
    """An array of zeros and ones is bits. So is a lone switch, if there is nothing but switches."""
    binary = [(part.bounds == [0, 1]).all() and part.integrality.all() for part in parts]
    found: list[Any] = []
    for part, bits in zip(parts, binary, strict=True):
        count = len(part.bounds)
        found += [Bits(count)] if bits and (count > 1 or all(binary)) else part.variables
    return found


def _arrays(parameter: Any) -> list[Any]:
    return [array for array in ng.p.helpers.list_data(parameter) if array.dimension]


def _part(array: Any, ordered: bool, travels: bool) -> Angles | Numbers | ChoiceIndices:
    count = next((layer.arity for layer in layers.Int.filter_from(array)), None)
    if count:  # the array holds the indices of a choice
        return ChoiceIndices(array, count, ordered)
    return Angles(array) if Angles.holds(array) else Numbers(array, travels)
