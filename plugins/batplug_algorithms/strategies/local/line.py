"""A line search that tries two step lengths at a time, and the descents that step by it."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.local.local import Local

_SECOND_TRIAL = 0.4  # the length that is tried beside the whole step
_FAR_TRIAL = 6.0  # the second of two longer trials, in multiples of the longest so far
_NEAR_TRIAL = 0.3  # the second of two shorter trials, as a share of the first
_LONGEST_GUESS = 2.0  # a parabola's minimum is trusted up to this multiple of the longest trial
_LEAST_CUT = 1e-3  # the least share of a failed length that a parabola may propose
_BLIND_CUT = 0.1  # the share of a failed length that is tried if no parabola fits
_LADDER_WIDTH = 8  # from this many points at once, it begins with a ladder of lengths
_LADDER_LONGEST = 8.0  # in whole steps
_LADDER_SHORTEST = 0.02  # in whole steps
_MOST_SHORTER = 8  # the trials after which a search that has not gained ends
_MOST_LONGER = 20  # the trials after which a search that keeps gaining ends


class Line:
    """Brackets a minimum along a line, from the value and the downhill slope at length 0.

    Given a `width`, which is the number of points that can be evaluated at once, it begins with a
    ladder of lengths, so that one round is usually enough.

    Attributes:
        trials: The lengths to evaluate next. Empty once the search has ended.
        best: The best length evaluated; 0 if no step was an improvement.
        estimate: Where a parabola through the bracket puts the minimum.
    """

    def __init__(self, value: float, slope: float, width: int = 1) -> None:
        self._slope = float(slope)
        self._tried = {0.0: float(value)}
        self.trials = [1.0, _SECOND_TRIAL]
        if width >= _LADDER_WIDTH:
            self.trials += [1 / _SECOND_TRIAL, _BLIND_CUT]
            self.trials += [_LADDER_LONGEST, _LADDER_SHORTEST]
        self._extra = len(self.trials) - 2
        self.best = self.estimate = 0.0

    def tell(self, values: Array) -> None:
        """Take the values at `trials`."""
        self._tried.update(zip(self.trials, values.tolist(), strict=True))
        t, f = zip(*sorted(self._tried.items()), strict=True)
        i = f.index(min(f))
        self.best = self.estimate = t[i]
        self.trials = []
        if i == 0:
            if len(t) <= _MOST_SHORTER + self._extra:
                fall = -self._slope * t[1]
                share = fall / (2 * (f[1] - f[0] + fall)) if fall > 0 else 0.0
                share = max(share, _LEAST_CUT) if share > 0 else _BLIND_CUT
                self.trials = [share * t[1], _NEAR_TRIAL * (share * t[1])]
        elif i == len(t) - 1:
            vertex = _vertex(t[-3:], f[-3:]) if i > 1 else np.inf
            if vertex < _LONGEST_GUESS * t[i]:
                self.estimate = vertex
            elif len(t) < _MOST_LONGER:
                self.trials = [1 / _SECOND_TRIAL * t[i], _FAR_TRIAL * t[i]]
        elif f[i] < f[i + 1] and (vertex := _vertex(t[i - 1 : i + 2], f[i - 1 : i + 2])) < np.inf:
            self.estimate = vertex


def _vertex(t: tuple[float, ...], f: tuple[float, ...]) -> float:
    """Where the parabola through three points is lowest, or infinity if it has no minimum."""
    back, ahead = t[1] - t[0], t[2] - t[1]
    left, right = (f[0] - f[1]) * ahead, (f[2] - f[1]) * back
    if not 0 < left + right < np.inf:
        return np.inf
    return t[1] + (left * ahead - right * back) / (2 * (left + right))


class LineDescent(Local):
    """Alternates measuring the slope with a line search. A subclass aims each line."""

    _unit = 0.0  # values are divided by this, so that their scale does not matter
    _last: tuple[Array, Array] | None = None  # the point and the slope of the last aim
    _line: Line | None = None
    _direction: Array
    _fallback: Array | None = None

    def _along(self, lengths: float | list[float]) -> Array:
        return self.clip(self.x + np.multiply.outer(lengths, self._direction))

    def _advance(self, line: Line, values: Array) -> None:
        """Take a line's values. Its estimated minimum is evaluated with the next differences."""
        line.tell(values / self._unit)
        if not line.trials:
            self.done = not line.best
            self._fallback = None if line.estimate == line.best else self._along(line.best)
            self.x, self._line = self._along(line.estimate), None

    def _falls_back(self, value: float) -> bool:
        """Go to the best point of the last line, if this value at its estimate is no gain."""
        if self._fallback is None or value < self.value:
            return False
        self.x, self._fallback = self._fallback, None
        return True
