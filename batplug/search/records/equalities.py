"""How near an equality must be when the user has not said, in whatever units it comes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from batplug.contracts.evaluation import Evaluation, violation_of
from batplug.contracts.types import Array
from batplug.search.domain.space import Space

NEGLIGIBLE = 0.01  # the share of an equality's scale by which it may be missed at most
_SMALL = 0.5  # an equality whose first misses are all below this is in small units
_SHARE = 1e-5  # of the largest of those misses, which is then its tolerance
_LOOSEST = 20  # times the tolerance that came of the size of its limit
_NEAR = 1e-3  # in sides of the box


class Equalities:
    """Tightens the default tolerance in small units, and notices where it is still too loose.

    The first points show an equality's scale over the box. The points around the best one show its
    scale there, which can be far smaller, as a volume is where every length is short.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self._largest: list[float] = []
        self._small: dict[int, float] = {}
        self._anchor: tuple[Array, Array] | None = None  # a point near the best, and its values
        self._slopes = np.empty(0)
        self._neighbours = 0

    def tolerances(self, evaluation: Evaluation) -> Sequence[float]:
        """Those that hold for its equalities."""
        if not self._small:
            return evaluation.tolerances
        return [
            self._small[k] if self._small.get(k, math.inf) <= _LOOSEST * stated else stated
            for k, stated in enumerate(evaluation.tolerances)
        ]

    def violation(self, evaluation: Evaluation) -> float | None:
        """How far the point is from feasible, or None if no constraint was measured."""
        if evaluation.violation is not None:
            return evaluation.violation
        if evaluation.equalities:
            tolerances = self.tolerances(evaluation)
            return violation_of(evaluation.inequalities, evaluation.equalities, tolerances)
        return violation_of(evaluation.inequalities, (), ()) if evaluation.inequalities else None

    def calibrate(self, misses: Sequence[float]) -> bool:
        """Take the values at one of the first points. True if a tolerance has changed."""
        largest, before = self._largest, self._small
        largest += [0.0] * (len(misses) - len(largest))
        for k, miss in enumerate(misses):
            if largest[k] < abs(miss) < math.inf:
                largest[k] = abs(miss)
        self._small = {k: _SHARE * size for k, size in enumerate(largest) if 0 < size < _SMALL}
        return self._small != before

    def note(self, point: Array, misses: Sequence[float], *, best: bool) -> None:
        """Take the values at any point, which may be the best so far."""
        distance = math.inf
        if self._anchor and len(misses) == len(self._slopes):
            distance = self._space.distance(point, self._anchor[0])
        if distance > _NEAR and best:
            self._anchor = point.copy(), np.array(misses)
            self._slopes, self._neighbours = np.zeros(len(misses)), 0
        elif self._anchor and 0 < distance <= _NEAR:
            with np.errstate(all="ignore"):
                self._slopes = np.fmax(self._slopes, np.abs(misses - self._anchor[1]) / distance)
            self._neighbours += distance > _NEAR**2  # nearer still, rounding may hide a slope

    def false_pass(self, misses: Sequence[float]) -> float:
        """A miss at the best point that is large beside how the equality varies there, or 0."""
        if self._neighbours <= 2 * self._space.dim:
            return 0.0
        pairs = zip(misses, self._slopes.tolist(), strict=False)
        return max(
            (abs(miss) for miss, slope in pairs if abs(miss) > NEGLIGIBLE * slope), default=0
        )
