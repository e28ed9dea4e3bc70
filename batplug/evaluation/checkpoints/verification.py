"""Whether stored values still hold, found by evaluating a few of their points again.

An evaluation is compared as a vector: its values, its constraints' values and its residuals. A
number holds if it is within rounding of the stored one, or within the scatter of repeated draws.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.contracts.evaluation import Evaluation, violation_of
from batplug.contracts.types import Array

MOST_POINTS = 5

_AWAY = 0.01  # of a variable's range, from which on a point is no neighbour of the best
_DIGITS = 1e-6  # of a number, by which another processor or single precision may change it
_OF_GAP = 1e-3  # but no more than this share of its distance from the others
_NEAR_ZERO = 1e-9  # of the gap between stored numbers, for a number whose digits have cancelled
_LAST_BITS = 1e-13
_SURE = 4.0  # standard deviations beyond which a difference is in doubt
_GLARING = 100.0  # times that, beyond which noise is no excuse
_LEAST_DRAWS, _MOST_DRAWS = 5, 20  # before a point is said to differ
_LEAST_FREEDOM = 3  # degrees of it, for a scatter to be believed
_PLURALS = {
    "value": "values",
    "inequality": "inequalities",
    "equality": "equalities",
    "residual": "residuals",
}


@dataclass(frozen=True)
class Stored:
    """A point to check.

    Attributes:
        records: One for each time that it was evaluated.
        best_of: The number of evaluations of which it was the best, and so perhaps the luckiest.
    """

    point: Array
    records: Sequence[Evaluation]
    best_of: int = 1


@dataclass(frozen=True)
class Change:
    """A point whose records no longer hold.

    Attributes:
        text: What was stored and what has come now, as in "the value was 0 and is now 4".
        certain: Whether no freak of noise could explain it.
    """

    point: Array
    text: str
    certain: bool


def has_value(record: Evaluation) -> bool:
    """Whether the objective gave a value, or a constraint kept it from being asked."""
    return record.barred or not (record.failure or np.isnan(record.value).any())


def find_change(
    evaluate: Callable[[Array], Evaluation],
    chosen: Sequence[Stored],
    others: Sequence[Stored],
    *,
    enough: int,
    noisy: bool,
) -> Change | None:
    """What has changed, if anything, at five points or fewer.

    Args:
        evaluate: Gives a fresh record for a point.
        chosen: The points to check first, beginning with the best.
        others: Any more. Those that lie farthest apart make up the five.
        enough: So many points end the check, if they come back to the last bit.
        noisy: Whether the objective is said to be noisy, so that equal draws prove nothing.
    """
    stored, pool = list(chosen), [*chosen, *others]
    points = np.array([each.point for each in pool])
    with np.errstate(all="ignore"):
        shares = np.nan_to_num((points - points[0]) / np.ptp(points, axis=0))
    away = [pool[row].records[0] for row in np.flatnonzero(abs(shares).max(axis=1) >= _AWAY)]
    gaps = abs(shares[:, None] - shares[: len(chosen)]).sum(axis=2).min(axis=1)
    while len(stored) < MOST_POINTS and gaps.any():
        stored.append(pool[row := gaps.argmax()])
        gaps = np.minimum(gaps, abs(shares - shares[row]).sum(axis=1))
    checker = _Checker(evaluate, chosen[0].records[0], away, noisy)
    doubts: list[Change] = []
    for count, each in enumerate(stored):
        if count >= enough and checker.exact:
            break
        if change := checker.check(each):
            doubts.append(change)
            # Noise may have heavy tails, so one point in doubt needs a second.
            if change.certain or len(doubts) == min(2, len(stored)):
                return doubts[0]
    return None


class _Checker:
    """Compares stored records with fresh ones.

    Args:
        evaluate: Gives a fresh record for a point.
        best: The best stored record.
        away: Those of points away from it, which show how far the stored values lie apart.
        noisy: Whether the objective is said to be noisy.

    Attributes:
        exact: Whether every number has come back to the last bit.
    """

    def __init__(
        self,
        evaluate: Callable[[Array], Evaluation],
        best: Evaluation,
        away: Sequence[Evaluation],
        noisy: bool,
    ) -> None:
        self._evaluate, self._best, self._away, self._noisy = evaluate, best, away, noisy
        self.exact = not noisy
        self._scatter: dict[int, Array] = {}  # as last measured, by the length of the vector

    def check(self, stored: Stored) -> Change | None:
        """Draw until every number has agreed, or it is plain that one will not."""
        model = stored.records[0]
        old = np.array([_numbers(each, model) for each in stored.records if _alike(each, model)])
        rounding, least_gap, in_steps = self._scales(model)
        # A mean of many draws is worth comparing with a mean of several.
        wanted, fresh = min(len(old), _LEAST_DRAWS), []
        apart = np.ones(old.shape[1], bool)
        for draws in range(1, _MOST_DRAWS + 1):
            record = self._evaluate(stored.point)
            if has_value(record) and _alike(record, model):
                fresh.append(_numbers(record, model))
            else:
                self.exact = False
            if not fresh and draws >= _LEAST_DRAWS:
                return Change(stored.point, _other_kind(model, record), True)
            if len(fresh) < wanted:
                continue
            new = np.array(fresh)
            with np.errstate(all="ignore"):
                was, now = _mean(old), _mean(new)
                same = ((old == new[-1]) | (np.isnan(old) & np.isnan(new[-1]))).all(axis=0)
                gap, noise = abs(was - now), self._noise(old, new, stored.best_of, least_gap)
            apart &= ~(same | (gap <= rounding + noise))
            glaring = apart & ~(gap <= _GLARING * noise) & (not self._noisy)
            self.exact &= bool(same.all())
            if not apart.any():
                return None
            # A score that moves in steps may give the same draw several times by chance.
            if (glaring & ~in_steps).any() and draws >= _LEAST_DRAWS:
                break
        if len(fresh) < wanted:
            return Change(stored.point, _other_kind(model, record), False)
        k = int((glaring if glaring.any() else apart).argmax())
        text = f"{_name(model, k)} was {was[k]:.8g} and is now {now[k]:.8g}"
        return Change(stored.point, text, bool(glaring.any()) or len(old) > 1)

    def _scales(self, record: Evaluation) -> tuple[Array, Array, Any]:
        """For each number, its rounding, its least gap from the best, and whether it has ties.

        The least gap is taken because some values of a model may be vast beside those that matter.
        """
        numbers, best = _numbers(record, record), self._best
        centre = _numbers(best, record) if _alike(best, record) else numbers
        others = [_numbers(each, record) for each in self._away if _alike(each, record)]
        with np.errstate(all="ignore"):
            gaps = np.sort(abs(np.reshape(others, (-1, len(numbers))) - centre), axis=0)
            least = gaps.min(axis=0, where=gaps > 0, initial=np.inf)
            least, size = np.nan_to_num([least, abs(numbers)], posinf=0.0)
            digits = np.fmin(_DIGITS * size, _OF_GAP * (least + abs(numbers - centre)))
            ties = (gaps[1:] == gaps[:-1]).sum(axis=0)
        return digits + _NEAR_ZERO * least + _LAST_BITS * size, least, ties > len(gaps) / 10

    def _noise(self, old: Array, new: Array, best_of: int, least_gap: Array) -> Array:
        """How far the means of these draws may lie apart by chance."""
        size, freedom = old.shape[1], len(old) + len(new) - 2
        misses = np.vstack([old - _mean(old), new - _mean(new)])
        squares = np.square(misses).sum(axis=0, where=np.isfinite(misses))
        scatter = np.nan_to_num(np.sqrt(squares / max(freedom, 1)), posinf=0.0)
        if freedom < _LEAST_FREEDOM:  # so few draws excuse only a jitter
            scatter = np.minimum(scatter, _OF_GAP * least_gap)
        earlier = self._scatter.get(size, scatter)
        scatter = np.where(scatter > 0, scatter, earlier)
        self._scatter[size] = scatter = np.fmax(scatter, earlier * (freedom < _LEAST_FREEDOM))
        # The most extreme of n normal draws lies about sqrt(2 ln n) deviations out.
        deviations = _SURE + math.sqrt(2 * math.log(size * best_of))
        return deviations * math.sqrt(1 / len(old) + 1 / len(new)) * scatter  # type: ignore[no-any-return]


def _mean(draws: Array) -> Array:
    """That of each column's finite numbers, or else its last. Equal draws give just their value."""
    finite = np.isfinite(draws)
    top = np.where(finite, draws, -np.inf).max(axis=0)
    mean = top + (draws - top).sum(axis=0, where=finite) / finite.sum(axis=0)
    return np.where(finite.any(axis=0), mean, draws[-1])


def _parts(record: Evaluation, model: Evaluation) -> dict[str, Array]:
    """A record's numbers by their kind, as far as the stored `model` has such numbers."""
    parts = {"value": record.value}
    if model.violation is None:
        parts |= {"inequality": record.inequalities, "equality": record.equalities}
    elif record.violation is None:
        parts["violation"] = violation_of(record.inequalities, record.equalities, record.tolerances)
    else:
        parts["violation"] = record.violation
    if model.residuals is not None:
        parts["residual"] = () if record.residuals is None else record.residuals
    return {kind: np.ravel(np.asarray(each, dtype=float)) for kind, each in parts.items()}


def _numbers(record: Evaluation, model: Evaluation) -> Array:
    return np.concatenate(list(_parts(record, model).values()))


def _sizes(record: Evaluation, model: Evaluation) -> dict[str, int]:
    return {kind: len(each) for kind, each in _parts(record, model).items()}


def _alike(record: Evaluation, model: Evaluation) -> bool:
    return record.barred == model.barred and _sizes(record, model) == _sizes(model, model)


def _name(model: Evaluation, position: int) -> str:
    for kind, size in _sizes(model, model).items():
        if position < size:
            return f"the {kind}" if size == 1 else f"{kind} {position}"
        position -= size
    raise AssertionError


def _other_kind(model: Evaluation, record: Evaluation) -> str:
    """What differs where there are no numbers to compare."""
    if has_value(record) and record.barred == model.barred:
        sizes = _sizes(record, model)
        for kind, size in _sizes(model, model).items():
            if sizes[kind] != size:
                return f"the number of {_PLURALS[kind]} was {size} and is now {sizes[kind]}"
    return f"the value was {outcome(model)} and is now {outcome(record)}"


def outcome(record: Evaluation) -> str:
    """A record's value as text, or why it has none."""
    if record.barred:
        return "barred by a constraint"
    if record.failure:
        return f"a failure ({record.failure:.200})"
    return ", ".join(f"{each:.8g}" for each in np.ravel(record.value))
