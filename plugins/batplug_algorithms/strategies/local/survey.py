"""Measuring the rounding or roughness of the values near a point (Moré and Wild 2011)."""

from __future__ import annotations

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.runs import Box, SearchRun, measured

_SHORTEST = 1e-7  # the first length at which it looks for a change, in sizes
_LONGEST = 1e-2  # the longest line, in sizes
_FINEST = 3e-12  # errors that still shrink on a line this short are not noise
_POINTS = 6  # on a line
_AGREEMENT = 2.0  # errors are noise if they shrink by less than this on a shorter line
_WIDENING = 10.0  # what a length is multiplied by when the values change too little over it
_LEAST_NOISE = 1e-12  # errors below this share of a function's range come of floating point
_NOISE_CHANGE = 4.0  # a level that is this many times what was assumed is news
_TERMS = 3  # of a parabola


class NoiseSurvey(SearchRun):
    """Evaluates a few close points on a line. What a parabola leaves unexplained is noise.

    Rounded values do not change at all over a short line, so the line is first lengthened until
    they do. It begins a little way from the point, where a descent may have stopped on a kink.
    The result goes to `box.noise`.

    Args:
        box: The box.
        centre: The point.
        sizes: How far each variable is expected to move, in sides of the box.

    Attributes:
        higher: Whether some function has proved much noisier than was assumed.
        lower: Whether the objective has proved much less so.
    """

    higher = lower = False

    def __init__(self, box: Box, centre: Array, sizes: Array) -> None:
        self.box, self._centre = box, centre
        direction = sizes * (box.grain == 0) * np.sin(np.arange(box.dim) + 1)  # no two alike
        end = centre + 2 * _LONGEST * direction
        self._direction = np.where((end < box.low) | (end > box.high), -direction, direction)
        # Uneven, so that they cannot keep step with a rounding.
        self._places = np.geomspace(1, 2, _POINTS)
        self._length = self._rung = _SHORTEST
        self._still: Array | None = None  # which functions have not yet changed
        self._longer: Array | None = None  # the levels on a longer line, while they are in doubt
        self._stepped = np.zeros(0, dtype=bool)  # which functions changed more than once on that

    def ask(self) -> Array:
        if self._still is None:
            lengths = np.array([0.0, self._rung])
        elif self._still.any():
            lengths = np.array([self._rung])
        else:
            lengths = self._length * self._places
        return self._centre + np.outer(lengths, self._direction)

    def tell(self, samples: Array, values: Array, table: Array | None) -> None:
        rows = values[:, None] if table is None else table
        if not measured(rows).all():
            self.done = True
        elif self._still is None or self._still.any():
            self._climb(rows)
        elif self._too_short(rows):
            self._length = min(self._length * _WIDENING, _LONGEST)
        else:
            self._estimate(rows)

    def _climb(self, rows: Array) -> None:
        """Make the line long enough for every function that changes at all to change often."""
        if self._still is None:
            self._row, self._still = rows[0], np.ones(rows.shape[1], dtype=bool)
        changed = self._still & (rows[-1] != self._row)
        self._rung *= _WIDENING
        self._still = self._still & ~changed & (self._rung <= _LONGEST)
        if changed.any():
            self._length = min(self._rung, _LONGEST)

    def _too_short(self, rows: Array) -> bool:
        """Whether a function changed early only because the point lies at the edge of a step."""
        if self._longer is not None or self._length >= _LONGEST:
            return False
        moved = (rows != self._row).any(axis=0)
        return bool((moved & (np.count_nonzero(np.diff(rows, axis=0), axis=0) < 2)).any())

    def _estimate(self, rows: Array) -> None:
        """Take the values on the line. The first sign of noise is checked on a shorter line.

        There, roughness keeps its level and rounding repeats values. A sharp bend does neither.
        """
        noise, rises = self.box.noise, rows - rows[0]
        powers = np.vander(self._places, _TERMS)
        errors = rises - powers @ np.linalg.lstsq(powers, rises)[0]
        levels = np.hypot.reduce(errors) / np.sqrt(len(rows) - _TERMS)
        spread = np.maximum(noise.spread, np.abs(self._row) + np.abs(rises[-1]) / self._length)
        levels[levels < _LEAST_NOISE * spread] = 0.0
        confirmed = noise.rough
        if self._longer is not None:
            rounded = (np.diff(rows, axis=0) == 0).any(axis=0) & self._stepped
            kept = (self._longer > 0) & (rounded | (_AGREEMENT * levels > self._longer))
            levels, confirmed = np.where(kept, self._longer, levels), bool(kept.any())
        if levels.any() and not confirmed and self._length > _FINEST:
            self._longer, self._length = levels, self._length / _WIDENING
            self._stepped = np.count_nonzero(np.diff(rows, axis=0), axis=0) > 1
            return
        levels, assumed = levels * confirmed, noise.levels(self._row)
        self.higher = bool((levels > _NOISE_CHANGE * assumed).any())
        self.lower = bool(_NOISE_CHANGE * levels[0] < assumed[0])
        noise.record(self._row, levels)
        noise.spread, self.done = spread, True
