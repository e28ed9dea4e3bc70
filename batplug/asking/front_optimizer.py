"""The ask/tell interface for several objectives."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from batplug.asking.optimizer import Optimizer
from batplug.contracts.errors import InputError, unknown
from batplug.contracts.evaluation import Evaluation
from batplug.search.fronts.pool import values_of
from batplug.search.pareto.dominance import layers
from batplug.search.statement.objectives import FRONT_SIZE, Objectives, read_objectives

_LEAST_SURVIVORS = 20
_SPARE = 3  # times the front's size: labels that are kept in case it has room for them again
_MOST_LABELS = 8192
_Function = TypeVar("_Function", bound=Callable[..., None])


def _with_the_others(init: _Function) -> _Function:
    """Put the arguments of `Optimizer` that a front takes in the place of `**arguments`."""
    own = list(inspect.signature(init).parameters.values())[:-1]
    left_out = {"maximize", "tol", *(each.name for each in own)}
    others = inspect.signature(Optimizer).parameters.values()
    whole = [*own, *(each for each in others if each.name not in left_out)]
    init.__signature__ = inspect.Signature(whole)  # type: ignore[attr-defined]
    return init


class FrontOptimizer(Optimizer):
    """An `Optimizer` for several objectives, and the ask-and-tell form of `find_front`.

    Each point is told with a row of values, and `result` gives the front.

    Args:
        bounds: As for `minimize`.
        algorithm: Likewise.
        directions: `"min"` or `"max"` for each objective. By default, all are minimised.
        size: The most points that the result's front has.
        **arguments: Any others of `Optimizer` except `maximize` and `tol`.
    """

    @_with_the_others
    def __init__(
        self,
        bounds: Any,
        algorithm: Any = "auto",
        *,
        directions: Sequence[str] | None = None,
        size: int = FRONT_SIZE,
        **arguments: Any,
    ) -> None:
        taken = inspect.signature(FrontOptimizer).parameters
        for name in arguments.keys() - taken:
            raise unknown("argument", name, taken)
        self._objectives: Objectives = read_objectives(directions, size)
        self._labelled: dict[bytes, tuple[Evaluation, Any]] = {}  # by point
        self._spare: dict[bytes, tuple[Evaluation, Any]] = {}
        super().__init__(bounds, algorithm, **arguments)

    def tell(
        self,
        points: Any,
        values: Any,
        violations: ArrayLike | None = None,
        *,
        inequalities: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
        asked: Any = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        """As `Optimizer.tell`, with a row of objectives for each point.

        A point with a value that is not finite has failed, and is never on the front. `labels` has
        any object of yours for each point, which `survivors` gives back.
        """
        told, original = self._problem.read_told(points, asked)
        evaluations = self._read(len(told), values, violations, inequalities, equalities)
        if labels is not None and len(labels) != len(told):
            raise InputError(f"labels has {len(labels)} entries for {len(told)} points")
        self._change(lambda state: state.tell(told, original, evaluations))
        for row, label in enumerate(() if labels is None else labels):
            self._labelled.setdefault(told[row].tobytes(), (evaluations[row], label))
        if len(self._labelled) > max(_MOST_LABELS, 2 * self._objectives.size):
            self.survivors()

    @np.errstate(all="ignore")
    def survivors(self) -> list[Any]:
        """Forget the labels that are not worth keeping, and return the others.

        They are those of the front, and then of the next best points if the front has few.
        """
        archive, size = self._state.archive, self._objectives.size
        assert archive.front is not None
        labelled, members = self._spare | self._labelled, archive.front.by_point()
        others = {name: each for name, each in self._labelled.items() if name not in members}
        undominated = [name for name in labelled if name in members]
        self._spare = {name: labelled[name] for name in undominated[-_SPARE * size :]}
        front = [name for name in self._labelled if name in members]
        front = front if len(front) >= size else undominated
        chosen = archive.front.spread([members[name] for name in front], size)
        kept = [each.point.tobytes() for each in chosen]
        if (lacking := _LEAST_SURVIVORS - len(front)) > 0:
            keys = {name: archive.key(evaluation) for name, (evaluation, _) in others.items()}
            if names := [name for name, key in keys.items() if key < np.inf]:
                ranks = layers(values_of([others[name][0] for name in names], archive))
                order = np.lexsort([ranks, [keys[name] for name in names]])
                kept += [names[i] for i in order[:lacking]]
        self._labelled = {name: labelled[name] for name in kept}
        return [label for _, label in self._labelled.values()]
