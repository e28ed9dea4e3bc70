"""Settings to try: spread over the options' ranges at first, and then near those that did well."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError
from batplug.contracts.types import Array
from batplug.search.contenders.contender import Contender
from batplug.search.domain.variables import Variables
from batplug.search.surrogate.importance import UndecidedError, total_effects
from batplug.study.planning.contenders import flattened, with_options

_TRIES = 200  # draws in a row that the algorithm may refuse, or that may be repeats
_DIGITS = 3  # of a real option, so that a spec can be read and typed


@dataclass(frozen=True, eq=False)
class Candidate:
    """One setting of the options. `place` is its point in the unit box; the defaults have none."""

    options: Mapping[str, Any]
    contender: Contender
    place: Array | None = None


class Candidates:
    """Draws settings of an algorithm that have not been drawn before.

    Attributes:
        names: The options.
        defaults: The algorithm as it was given.
    """

    def __init__(self, algorithm: Any, options: Any, rng: np.random.Generator) -> None:
        if not isinstance(options, Mapping) or not options:
            raise InputError(f"options must be a table of ranges to tune, not {options!r:.80}")
        self._algorithm, self._rng = algorithm, rng
        self._variables = Variables(flattened(options))
        self._space = self._variables.space(None, None, None)
        self.names = self._variables.names or []
        self.defaults = self.make({})
        self._seen: set[str] = set()
        self.draw(1)  # so that an unknown option shows before any run
        self._seen = {self.defaults.contender.settings}

    def make(self, options: Mapping[str, Any], place: Array | None = None) -> Candidate:
        """The candidate with these options, and the defaults of the rest."""
        return Candidate(options, with_options(self._algorithm, options), place)

    def draw(
        self, count: int, elites: Sequence[Candidate] = (), spread: float = 1.0
    ) -> list[Candidate]:
        """Up to `count` new candidates, each within about `spread` of one of the ranked elites."""
        weights = np.arange(len(elites), 0, -1.0)
        found: list[Candidate] = []
        failures, refusal = 0, None
        while len(found) < count and failures < _TRIES:
            parent = self._rng.choice(len(elites), p=weights / weights.sum()) if elites else None
            place = self._near(None if parent is None else elites[parent].place, spread)
            failures += 1
            try:
                candidate = self.make(self._options(place), place)
            except InputError as error:  # as when one option must exceed another
                refusal = error
                continue
            if candidate.contender.settings not in self._seen:
                self._seen.add(candidate.contender.settings)
                found.append(candidate)
                failures = 0
        if refusal and not self._seen:
            raise refusal
        return found

    def importance(self, standings: Mapping[Candidate, float]) -> dict[str, float]:
        """Each option's share in how these vary, or nothing if they are too few to tell."""
        space, drawn = self._space, [each for each in standings if each.place is not None]
        places = np.reshape([each.place for each in drawn], (len(drawn), len(space.low)))
        points = space.decode(space.low + places * (space.high - space.low))
        values = np.array([standings[each] for each in drawn])
        try:
            shares = total_effects(space, points, values, np.array(self._variables.owners))
        except UndecidedError:
            return {}
        return dict(zip(self.names, shares.tolist(), strict=True))

    def _near(self, parent: Array | None, spread: float) -> Array:
        anywhere = self._rng.random(len(self._space.low))
        if parent is None:
            return anywhere
        moved = np.abs(parent + spread / 2 * self._rng.standard_normal(len(parent))) % 2
        moved = np.minimum(moved, 2 - moved)
        if self._space.choices is None:
            return moved
        chosen = np.where(self._rng.random(len(parent)) < spread, anywhere, parent)
        return np.where(self._space.choices, chosen, moved)

    def _options(self, place: Array) -> dict[str, Any]:
        space = self._space
        point = space.decode((space.low + place * (space.high - space.low))[None])[0]
        pairs = zip(point.tolist(), map(_digits_for, space.bounds.tolist()), strict=True)
        rounded = np.clip([float(f"{each:.{digits}g}") for each, digits in pairs], *space.bounds.T)
        return self._variables.rows(np.where(space.integer, point, rounded)[None])[0]


def _digits_for(bounds: list[float]) -> int:
    """The significant digits to keep: more in a narrow range, or only its ends would be tried."""
    low, high = bounds
    narrowness = max(abs(low), abs(high)) / (high - low) if high > low else 1.0
    return _DIGITS + max(int(np.log10(narrowness)), 0)
