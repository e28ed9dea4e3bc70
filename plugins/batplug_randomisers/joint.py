"""Laws that shape a row, or a whole generation, out of the steps of any other law."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug import Array, Randomiser, Shape, Steps, get_randomiser
from batplug_randomisers.shapes import rows_and_columns

_LARGEST_BLOCK = 256  # rows at right angles, so that the cost grows only with the columns
_AHEAD = 32  # rows of a block that is handed out one row at a time
_LONGEST = 1e300


@dataclass
class Joint(Randomiser):
    """Builds its rows from another law's.

    Attributes:
        law: That law, as a spec or anything else that `get_randomiser` takes.
    """

    joint = True
    law: Any = "gaussian"

    def __post_init__(self) -> None:
        self.inner = get_randomiser(self.law)
        if not isinstance(self.law, str):  # as a randomiser, whose repr is the same everywhere
            self.law = get_randomiser(self.law)
        self._sources = np.empty(0, dtype=int)  # each row's in the inner law's latest draw, or −1
        self._drawn = 0

    @abstractmethod
    def rows(self, rng: np.random.Generator, count: int, columns: int) -> tuple[Array, Any]:
        """The rows, and for each its source."""

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        count, columns = rows_and_columns(shape)
        if not count * columns:
            return np.empty(shape)
        rows, self._sources = self.rows(rng, count, columns)
        return rows.reshape(shape)

    def signed(self, rng: np.random.Generator, count: int, columns: int) -> Array:
        """A draw from the inner law, as steps of either sign."""
        self._drawn = count
        return Steps(self.inner, rng).signed((count, columns))

    @property
    def learns(self) -> bool:
        return self.inner.learns

    def feedback(self, payoff: Array) -> None:
        """Each of the inner law's rows gets the best payoff of the rows that were made from it."""
        if len(payoff) == len(self._sources) and (self._sources >= 0).any():
            inner, made = np.full(self._drawn, np.nan), self._sources >= 0
            np.fmax.at(inner, self._sources[made], payoff[made])
            self.inner.feedback(inner)


@dataclass
class Mirrored(Joint):
    """Rows in opposite pairs (Brockhoff et al. 2010).

    After an odd count, the next draw begins with the opposite of the row that was left alone.
    """

    name = "mirrored"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._owed = np.empty((0, 0))

    def rows(self, rng: np.random.Generator, count: int, columns: int) -> tuple[Array, Any]:
        owed = self._owed if self._owed.shape[1] == columns else np.empty((0, columns))
        pairs = (count - len(owed) + 1) // 2
        steps = self.signed(rng, pairs, columns) if pairs else owed[:0]
        rows = np.vstack([owed, np.stack([steps, -steps], axis=1).reshape(-1, columns)])
        self._owed = rows[count:].copy()
        return rows[:count], (np.arange(count) - len(owed)) // 2


@dataclass
class Orthogonal(Joint):
    """Rows at right angles, in blocks of as many as there are columns (Wang et al. 2019).

    Each row keeps its length. A block has 256 rows at most. Every draw begins a new one, except
    that draws of a single row go through a block of up to 32 together.
    """

    name = "orthogonal"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._ahead = np.empty((0, 0))

    def rows(self, rng: np.random.Generator, count: int, columns: int) -> tuple[Array, Any]:
        if count > 1:
            return _at_right_angles(self.signed(rng, count, columns)), np.arange(count)
        fresh = self._ahead.shape[1] != columns or not len(self._ahead)
        if fresh:
            self._ahead = _at_right_angles(self.signed(rng, min(columns, _AHEAD), columns))
        row, self._ahead = self._ahead[:1].copy(), self._ahead[1:]
        return row, np.array([self._drawn - len(self._ahead) - 1])


@dataclass
class MirroredOrthogonal(Mirrored):
    """Rows in opposite pairs, and the pairs at right angles (Wang et al. 2019)."""

    name = "mirrored-orthogonal"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.inner = Orthogonal(self.law)


@dataclass
class Isotropic(Joint):
    """Each row points in a uniformly random direction, and is as long as one draw of the law."""

    name = "isotropic"

    def rows(self, rng: np.random.Generator, count: int, columns: int) -> tuple[Array, Any]:
        self._drawn = count
        lengths = np.abs(Steps(self.inner, rng).drawn((count, 1)))
        normal = rng.standard_normal((count, columns))
        return lengths * (normal / np.linalg.norm(normal, axis=1, keepdims=True)), np.arange(count)


def _at_right_angles(steps: Array) -> Array:
    """Gram and Schmidt's method on each block of rows, by a QR factorisation."""
    count, columns = steps.shape
    size = min(count, columns, _LARGEST_BLOCK)
    largest = np.maximum(np.abs(steps).max(axis=1, keepdims=True), 1e-300)
    scaled = np.zeros((-(-count // size) * size, columns))  # so that no square overflows
    scaled[:count] = steps / largest
    q, r = np.linalg.qr(scaled.reshape(-1, size, columns).transpose(0, 2, 1))
    q *= np.where(r.diagonal(0, 1, 2) < 0, -1.0, 1.0)[:, None, :]
    lengths = np.linalg.norm(scaled[:count], axis=1, keepdims=True) * np.minimum(largest, _LONGEST)
    return q.transpose(0, 2, 1).reshape(-1, columns)[:count] * lengths
