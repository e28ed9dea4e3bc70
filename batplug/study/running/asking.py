"""What a study asks of the user's objective before its runs, as it happens inside a worker."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.contracts.evaluation import EQUALITY_TOLERANCE, Evaluation
from batplug.evaluation.call.problem import CallableProblem
from batplug.evaluation.checkpoints.verification import MOST_POINTS, Stored, find_change, has_value
from batplug.search.records.equalities import Equalities


@dataclass(frozen=True)
class Sample:
    """The objective at a few seeded points of its box. It is empty if they crashed a worker.

    Attributes:
        varies: Whether any point gave another record when it was evaluated again.
        returns_limits: Whether constraints' values came with the objective's.
        tolerance: How near an equality must be, as `minimize` would have it in these units.
        asked: The task's code as the plan gave it, before the last two were known.
    """

    stored: Sequence[Stored] = ()
    varies: bool = False
    returns_limits: bool = False
    tolerance: float = EQUALITY_TOLERANCE
    asked: str = ""

    @property
    def valued(self) -> list[bool]:
        """For each point, whether it has a value."""
        return [has_value(each.records[0]) for each in self.stored]

    def to_json(self) -> str:
        """The form in which a store holds it."""
        rows = [[each.point.tolist(), *_numbers(each.records[0])] for each in self.stored]
        return json.dumps(vars(self) | {"stored": rows})

    @classmethod
    def from_json(cls, text: str) -> Sample:
        data = json.loads(text)
        stored = [Stored(np.array(x), [Evaluation(*numbers)]) for x, *numbers in data["stored"]]
        return cls(**data | {"stored": stored})


def take_sample(problem: CallableProblem) -> Sample:
    """Evaluate four points twice each. With the best answer of a study, they make up its five."""
    space, units = problem.space, Equalities(problem.space)
    shares = np.random.default_rng(0).random((MOST_POINTS - 1, len(space.low)))
    points = space.decode(space.low + shares * (space.high - space.low))
    records, again = ([problem.evaluate(point) for point in points] for _ in range(2))
    for each in records:
        units.calibrate(each.equalities)
    tolerances = [tolerance for each in records for tolerance in units.tolerances(each)]
    plain = [_numbers(each) for each in records]
    return Sample(
        [Stored(x, [Evaluation(*each)]) for x, each in zip(points, plain, strict=True)],
        # As text, in which NaN equals NaN.
        varies=json.dumps(plain) != json.dumps(list(map(_numbers, again))),
        returns_limits=any(any(each.returned) for each in records),
        tolerance=float(f"{min([EQUALITY_TOLERANCE, *tolerances]):.0e}"),
    )


def still_hold(groups: Sequence[Sequence[Stored]], noisy: bool, problem: CallableProblem) -> bool:
    """Whether the records hold at the first point of each group, and at four more of it."""
    return not any(
        find_change(problem.evaluate, group[:1], group[1:], enough=MOST_POINTS, noisy=noisy)
        for group in groups
    )


def _numbers(record: Evaluation) -> list[Any]:
    return [record.value, list(record.inequalities), list(record.equalities)]
