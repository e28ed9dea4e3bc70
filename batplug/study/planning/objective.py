"""The user's own function, as a suite of one problem."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, check_number
from batplug.contracts.problem import Problem, Suite
from batplug.contracts.types import Array
from batplug.evaluation.call.constraints import Constraint, read_constraints
from batplug.evaluation.call.problem import CallableProblem
from batplug.evaluation.checkpoints.digest import digest
from batplug.search.contenders.view import space_of
from batplug.search.domain.bounds import read_bounds
from batplug.search.domain.values import read_args, read_flag
from batplug.search.domain.variables import Variables
from batplug.search.statement.objectives import FRONT_SIZE, read_objectives
from batplug.search.statement.problem import read_tolerance
from batplug.study.planning.checks import listed, one_line
from batplug.study.planning.simulated import Simulated, misses
from batplug.study.planning.sources import digest_files, find_function, find_unchanged, in_folder

_PER_VARIABLE = ("integrality", "log", "x0")


@dataclass(frozen=True)
class Objective:
    """Your own function to minimise or maximise.

    Attributes:
        function: A callable, or its address as `"module:function"`.
        bounds: A (low, high) pair per variable, or one pair for all of them; or the variables, with
            or without names, as `minimize` takes them.
        optimum: The best feasible value, if known. Errors and targets need it.
        batch: Whether the function takes (n, D) points and returns a value, or a row, for each.
        name: Its name in tables. The default is the function's.
        version: Stored runs are reused while this stays the same. By default they are reused while
            the function and its constraints give the stored values at a few points.
        folder: Where to look first for modules and files. A plan file sets it to its own folder.
        constraints: Functions of one point, or their addresses, whose values are all at most 0
            where it is feasible. The other forms that `minimize` takes serve too.
        equalities: Likewise, but their values are within `constraint_tol` of 0.
        constraint_tol: How near an equality must be. By default 1e-4, or less in small units.
        integrality: For each variable, or for all, whether it takes whole numbers only.
        log: For each variable, or for all, whether it is searched on a logarithmic scale.
        maximize: Whether the greatest value is sought.
        args: Further arguments for the function, which is called as `function(x, *args)`.
        x0: A point from which every run starts.
        files: Files, folders or patterns that the results depend on. After an edit to any of them,
            the runs are made afresh.
        returns_limits: Whether the function returns an `Evaluation` with constraints' values. By
            default, a study finds that out from its first few evaluations.
        directions: If the function returns several objectives, `"min"` or `"max"` for each.
        true_front: With those, rows of values on the best possible front, or a function of no
            arguments that gives them, or its address. By default IGD+ is measured from the best of
            all the block's runs.
        reference_point: The values from which hypervolumes are measured. By default it lies a
            tenth of each objective's range beyond the worst on that front.
    """

    function: Callable[..., Any] | str
    bounds: Any
    _: KW_ONLY
    optimum: float | None = None
    batch: bool = False
    name: str = ""
    version: str | int | None = None
    folder: str | Path = "."
    constraints: Any = ()
    equalities: Any = ()
    constraint_tol: float | None = None
    integrality: Any = False
    log: Any = False
    maximize: bool = False
    args: Any = ()
    x0: Any = None
    files: Sequence[str | Path] | str | Path = ()
    returns_limits: bool | None = None
    directions: Sequence[str] | None = None
    true_front: Any = None
    reference_point: Sequence[float] | None = None


class OwnSuite(Suite):
    """A checked `Objective`. An address stays an address, which each worker imports for itself."""

    name = "own"
    description = "The user's objective"

    def __init__(self, objective: Objective) -> None:
        self.objective, self.folder = objective, Path(objective.folder).resolve()
        self.optimum = objective.optimum
        if self.optimum is not None:
            self.optimum = check_number("optimum", self.optimum)
        if not isinstance(objective.batch, bool):
            raise InputError(f"batch must be true or false, not {objective.batch!r}")
        bounds = objective.bounds
        one_pair = isinstance(bounds, list | tuple | np.ndarray) and all(map(np.isscalar, bounds))
        self.variables = Variables(bounds)
        self.scales = {key: self._key(key) for key in _PER_VARIABLE}
        if self.variables.axes:
            space = self.variables.space(*self.scales.values())
            bounds, x0 = (
                space.bounds,
                None if objective.x0 is None else space.decode(space.start[0]),
            )
            self.scales = {"integrality": space.integer, "log": space.log, "x0": x0}
            self.scales |= {"periodic": space.periodic, "unordered": space.unordered}
            self.scales["conditions"] = space.conditions
            self.scales |= {"bits": space.bits, "order": space.order}
        self.bounds = read_bounds([bounds] if one_pair and len(bounds) == 2 else bounds)
        lengths = [len(listed(each)) for key in _PER_VARIABLE if _is_list(each := self._key(key))]
        self.dim = next(iter(lengths), None) if one_pair else len(self.bounds)
        self.args = objective.args if isinstance(objective.args, tuple) else (objective.args,)
        self.constraints, self.equalities = map(self._items, ("constraints", "equalities"))
        self.files = digest_files(self._items("files"), self.folder)

        function = objective.function
        for each in [function, *self.equalities]:
            if not (isinstance(each, str) or callable(each)):
                raise InputError(f"a function is named as 'module:function', not {each!r:.80}")
        given = [function, *self.constraints, *self.equalities]
        found = {e: find_function(e, self.folder) for e in given if isinstance(e, str)}
        self.sources = {e: found[e][1] for e in found} if objective.version is None else {}
        self.limited = read_flag("returns_limits", objective.returns_limits)
        self.tolerance = read_tolerance("constraint_tol", objective.constraint_tol)
        self.objectives = None
        if objective.directions is not None:
            self.objectives = read_objectives(objective.directions, FRONT_SIZE)
        if isinstance(function, str):
            own_name = function.rpartition(":")[2]
        else:
            own_name = getattr(function, "__name__", "objective")
        self.functions = [one_line("name", objective.name or own_name)]
        self.definition = self._define()
        # A function with an address counts by its module's source, and none counts with a version.
        code = [self.sources.get(e) if isinstance(e, str) else e for e in given]
        options = [getattr(axis, "options", None) for axis in self.variables.axes]
        self.code = digest(self.definition, objective.version is None and [code, options])

    def dimension(self, function: str) -> int | None:
        return self.dim

    def problem(self, function: str, dim: int, instance: int, rng: np.random.Generator) -> Problem:
        objective, bounds = self.objective, np.broadcast_to(self.bounds, (dim, 2))
        if digest_files(self._items("files"), self.folder) != self.files:
            raise InputError("the objective's files are not what the study began with")
        tolerance = Problem.constraint_tol if self.tolerance is None else self.tolerance
        limits, equalities = self._limits(bounds, tolerance)
        for each in (each for each in limits if each.guards):
            raise InputError(f"{each.name} has keep_feasible, which not every contender can honour")
        fun = self._find(objective.function)
        args = read_args(fun, objective.args)
        signs = self.objectives.signs if self.objectives else ()
        called = fun, args, objective.batch, self.variables
        own = Simulated(*called, limits, tolerance, self.limited, len(signs))
        here = functools.partial(functools.partial, in_folder, self.folder)
        return Problem(
            function,
            here(own.values),
            bounds,
            self.optimum,
            constraints=here(own.inequalities) if limits or self.limited else None,
            equalities=here(misses, equalities) if equalities else None,
            constraint_tol=tolerance,
            maximize=objective.maximize,
            directions=["min" if sign > 0 else "max" for sign in signs],
            true_front=None if objective.true_front is None else self._true_front,
            reference_point=objective.reference_point,
            **self.scales,
        )

    def as_minimize_has_it(self, dim: int) -> CallableProblem:
        """The problem in the form that gives a whole record for a point, failures included."""
        problem = self.problem(self.functions[0], dim, 1, np.random.default_rng(0))
        here = functools.partial(functools.partial, in_folder, self.folder)
        fun = self._find(self.objective.function)
        limits = [each for kind in self._limits(problem.bounds, self.tolerance) for each in kind]
        for each in limits:
            each.fun = here(each.fun)
        return CallableProblem(
            space=space_of(problem),
            variables=self.variables,
            objectives=self.objectives,
            constraint_tol=self.tolerance,
            fun=here(fun),
            args=read_args(fun, self.objective.args),
            batch=self.objective.batch,
            constraints=tuple(limits),
            skips=True,
        )

    def _limits(self, bounds: Array, tolerance: float | None) -> tuple[list[Constraint], ...]:
        """Those under the key `constraints`, and those under `equalities`."""
        given = list(map(self._find, self.constraints))
        equalities = [
            Constraint(f"equality {k}", self._find(each), 0, 0, tolerance)
            for k, each in enumerate(self.equalities)
        ]
        for each in equalities:
            each.view = self.variables.present
        return read_constraints(given, bounds, tolerance, self.variables), equalities

    def _true_front(self) -> Any:
        given = self.objective.true_front
        given = find_function(given, self.folder)[0] if isinstance(given, str) else given
        return in_folder(self.folder, given) if callable(given) else given

    def _key(self, key: str) -> Any:
        return getattr(self.objective, key)

    def _items(self, key: str) -> list[Any]:
        return [] if self._key(key) is None else listed(self._key(key))

    def _find(self, given: Any) -> Any:
        if isinstance(given, str):
            return find_unchanged(given, self.folder, self.sources.get(given))
        return given

    def _define(self) -> str:
        """A digest of what decides the results besides the code. Evaluations cannot show it all."""
        objective, addresses = self.objective, [self.objective.function, *self.constraints]
        names = [e.rpartition(":")[2] if isinstance(e, str) else "" for e in addresses]
        flags = [list(map(bool, self._items(key))) for key in ("integrality", "log")]
        x0 = self.scales["x0"]
        return digest(
            [self.functions, names, len(self.equalities), objective.version, self.args, self.files],
            [self.bounds.tolist(), self.variables.tables, [any(each) and each for each in flags]],
            [self.optimum, objective.maximize is True, x0 is not None and np.ravel(x0).tolist()],
            [self.limited, self.tolerance, *(self.objectives.signs if self.objectives else ())],
        )


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and len(value) > 0
