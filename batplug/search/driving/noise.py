"""Under noise: choosing the answer from repeated evaluations, and then measuring it afresh."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from batplug.contracts.evaluation import HUGE
from batplug.contracts.types import Array
from batplug.search.records.archive import Archive

_SHARE = 20  # each of the two stages gets one evaluation in this many
_LEAST, _MOST = 2, 400  # evaluations in a stage, if the budget allows
_MOST_CHECKS = 20  # in the first stage, if the algorithm recommends a point
_CANDIDATES = 16
_SURE = 3.0  # standard errors by which a rival must beat the algorithm's recommendation


class Finish:
    """The end of a noisy run, in two stages.

    The best single draw is mostly luck. So the best few are candidates, with their centre and the
    algorithm's recommendation. The first stage evaluates them again and again, dropping the worse
    half in each round (successive halving; Karnin et al., 2013). The second evaluates only the
    winner. Its values had no part in the choice, so their mean is unbiased.

    Args:
        budget: That of the whole run.
        estimate: Whether there is a second stage.
        recommends: Whether the algorithm pools its evidence, which shortens the first stage.

    Attributes:
        cost: The evaluations to keep back for it.
        candidates: The algorithm's points, once `begin` has chosen them.
    """

    def __init__(self, budget: int, *, estimate: bool, recommends: bool) -> None:
        stage = min(max(budget // _SHARE, _LEAST), _MOST, budget // 4)
        self._choosing = min(stage, _MOST_CHECKS) if recommends else stage
        self.cost = self._choosing + (stage if estimate else 0)
        self.candidates: Array | None = None
        self._luckiest: dict[bytes, tuple[float, Array]] = {}
        self._asked = 0
        self._earlier: tuple[Array, list[float]] | None = None

    @property
    def begun(self) -> bool:
        """Whether the candidates have been chosen."""
        return self.candidates is not None

    def inherit(self, point: Array, keys: list[float]) -> None:
        """Take the answer of an earlier, longer search. It stands unless clearly beaten."""
        self._earlier = point, keys

    def note(self, points: Array, keys: Array) -> None:
        """Remember the best draws of the search."""
        luckiest = self._luckiest
        for i in np.argsort(keys, kind="stable")[:_CANDIDATES].tolist():
            luckiest.setdefault(points[i].tobytes(), (keys.item(i), points[i].copy()))
        if len(luckiest) > 4 * _CANDIDATES:
            kept = sorted(luckiest.items(), key=lambda item: item[1][0])[:_CANDIDATES]
            self._luckiest = dict(kept)

    def begin(self, recommended: Array | None) -> bool:
        """Choose the candidates. False if there are none yet."""
        ranked = sorted(self._luckiest.values(), key=lambda each: each[0])[:_CANDIDATES]
        if not ranked:
            return False
        best = [point for _, point in ranked]
        first = np.mean(best, axis=0) if recommended is None else recommended
        if self._earlier:
            first, best = self._earlier[0], [first]
        self._trusted = recommended is not None or self._earlier is not None
        count = 2 if self._trusted else min(max(self._choosing // 6, 2), _CANDIDATES)
        self.candidates = np.array([first, *best[: count - 1]])
        self._keys: list[list[float]] = [[] for _ in self.candidates]
        self._left = list(range(len(self.candidates)))
        self._rounds = math.ceil(math.log2(len(self._left)))
        self._fresh: list[float] = []
        return True

    def ask(self) -> tuple[Array, Array]:
        """Tags and points for one round, or for the second stage."""
        assert self.candidates is not None
        if self._asked:
            self._left = self._ranked()[: -(-len(self._left) // 2)]
        room = self._choosing - self._asked
        if len(self._left) > 1 and room >= len(self._left):
            each = max(room // max(self._rounds, 1) // len(self._left), 1)
            which = np.tile(self._left, each)
            self._rounds -= 1
            self._asked += len(which)
            return which, self.candidates[which]
        self._left = self._ranked()[:1]
        which = np.full(max(self.cost - self._asked, 1), self._left[0])
        self._asked += len(which)
        return which + len(self.candidates), self.candidates[which]

    def tell(self, tags: Array, keys: Array) -> None:
        """Take the keys of points from `ask`."""
        for tag, key in zip(tags.tolist(), keys.tolist(), strict=True):
            (self._keys[tag] if tag < len(self._keys) else self._fresh).append(key)

    def answer(self) -> tuple[Array, list[float]] | None:
        """The candidate that leads, and the keys to estimate its value from."""
        if self.candidates is None:
            return self._earlier
        leader = self._ranked()[0]
        unbiased = self._fresh + (self._earlier[1] if self._earlier and leader == 0 else [])
        return self.candidates[leader], unbiased or self._keys[leader]

    def _ranked(self) -> list[int]:
        def standing(i: int) -> tuple[float, float]:
            keys = self._keys[i]
            usable = [key for key in keys if key <= HUGE]
            if not usable:
                return 1.0 + bool(keys), min(keys, default=0.0)
            mean, error = mean_and_error(usable)
            if i == 0 and self._trusted:
                mean -= _SURE * math.sqrt(2) * error if error == error else math.inf
            return float(2 * len(usable) < len(keys)) / 2, mean

        return sorted(self._left, key=standing)


def estimate(result: Any, answer: tuple[Array, list[float]] | None, archive: Archive) -> None:
    """Put the user's point that repeated evaluations favour in a result, with their mean.

    The result is no success if it rests on one lucky draw, of the value or of the constraints.
    """
    keys = answer[1] if answer else []
    usable = [key for key in keys if key <= HUGE]
    result.fun_stderr, fault = np.nan, ""
    if answer and usable:
        mean, result.fun_stderr = mean_and_error(usable)
        result.x, result.fun = archive.problem.variables.present(answer[0]), archive.sign * mean
    if not keys:
        fault = "x has not been evaluated again, so fun is one lucky draw."
    elif not usable:
        fault = "No point was sound when it was evaluated again, so x is one lucky draw."
    elif (broken := sum(HUGE < key < math.inf for key in keys)) > len(usable):
        fault = f"x broke a constraint in {broken} of its {len(keys)} repeated evaluations."
    if fault:
        result.success, result.message = False, f"{result.message} {fault}"


def mean_and_error(values: list[float]) -> tuple[float, float]:
    """The mean, and its standard error, which is NaN for a single value."""
    with np.errstate(all="ignore"):
        error = np.std(values, ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
        return float(np.mean(values)), float(error)
