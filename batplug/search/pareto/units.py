"""Units for objectives that come in any of their own, such that no outlier sets them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from batplug.contracts.types import Array
from batplug.search.pareto.dominance import tilted, undominated

_FARTHEST = 1e100  # in a frame's units, so that sums and squares stay finite
_LEAST_BULK = 5  # distinct values, beside which others can be outliers
_OUTLYING = 50  # times the range of the other values: a gap beyond which values are outliers
_CLUSTERED = 0.02  # of a range: values within this are a cluster
_LEAST_GAPS = 10  # `evened` lets no gap take more than one part in this many


class Frame(NamedTuple):
    """The origin and the unit of each objective."""

    ideal: Array
    span: Array

    @classmethod
    def around(cls, values: Array, otherwise: Array | float = 1.0) -> Frame:
        """The frame in which these rows, but for outliers such as penalties, span 0 to 1.

        The unit of an objective that is constant is taken from `otherwise`.
        """
        low, high = np.transpose([_ends_of_bulk(values, i) for i in range(values.shape[1])])
        span = high - low
        return cls(low, np.where((span > 0) & (span < np.inf), span, otherwise))

    @classmethod
    def of_front(cls, values: Array, otherwise: Array | float = 1.0) -> Frame:
        """The frame of undominated rows, without those that lose much for a negligible gain."""
        frame = cls.around(values, otherwise)
        for _ in range(2):  # such rows distort the first frame, so some escape it
            inner = values[undominated(tilted(frame.scale(values)))]
            if len(inner) == len(values):
                break
            frame = cls.around(inner, frame.span)
        return frame

    def scale(self, values: Array) -> Array:
        """The rows in this frame's units."""
        return ((values - self.ideal) / self.span).clip(-_FARTHEST, _FARTHEST)


def evened(values: Array) -> Array:
    """Each column from 0 to 1 and in its own order, with its few widest gaps narrowed."""
    columns = []
    for column in values.T:
        levels, places = np.unique(column, return_inverse=True)
        gaps = np.diff(levels / 4)  # which cannot overflow
        widest = np.sort(gaps)[::-1]
        rests = widest[::-1].cumsum()[::-1][:_LEAST_GAPS]
        caps = rests / (_LEAST_GAPS - np.arange(len(rests)))
        fitting = caps[widest[: len(caps)] <= caps]
        gaps = np.minimum(gaps, fitting[0]) if len(fitting) else np.ones(len(gaps))
        columns.append(np.append(0, gaps.cumsum() / (gaps.sum() or 1))[places])
    return np.column_stack(columns)


def _ends_of_bulk(values: Array, i: int) -> tuple[float, float]:
    """The least and the greatest of a column, without a minority that lies beyond a vast gap.

    The rest must look like a front: evenly spread in this column, unlike values that range over
    many decades, and widely in another, unlike the cluster that a descent leaves.
    """
    column = values[:, i]
    bulk = levels = np.unique(column)
    while len(bulk) > _LEAST_BULK:
        cut = np.diff(bulk).argmax() + 1
        side = bulk[:cut] if 2 * cut >= len(bulk) else bulk[cut:]
        if bulk[cut] - bulk[cut - 1] <= _OUTLYING * (side[-1] - side[0]):
            break
        bulk = side
    if max(len(levels) / 2, _LEAST_BULK) <= len(bulk) < len(levels):
        rest, quarter = values[(bulk[0] <= column) & (column <= bulk[-1])], len(bulk) // 4
        even = bulk[-1 - quarter] - bulk[quarter] > _CLUSTERED * (bulk[-1] - bulk[0])
        wide = np.ptp(rest, axis=0) > _CLUSTERED * np.ptp(values, axis=0)
        if even and np.delete(wide, i).any():
            return bulk[0], bulk[-1]
    return levels[0], levels[-1]
