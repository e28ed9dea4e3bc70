"""From a block's suite, dimensions and budget to its tasks."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from batplug.catalogue.lookup import get_suite
from batplug.contracts.errors import InputError, check_count, check_number, choose, unknown
from batplug.contracts.problem import Problem, Suite
from batplug.evaluation.checkpoints.digest import digest, is_built_in
from batplug.study.planning.budget import read_budget
from batplug.study.planning.checks import listed
from batplug.study.planning.objective import Objective, OwnSuite
from batplug.study.planning.outline import Task
from batplug.study.planning.plan import Block
from batplug.study.planning.problems import make_problem

DEFAULT_DIM = 10
MAX_SUITE_DIM = 1000
MAX_OWN_DIM = 100_000
MAX_OBJECTIVES = 30

_ALL_DIGITS = 17  # that a float has


def suite_of(block: Block) -> Suite:
    """Where the block's problems come from."""
    if block.objective is None:
        if isinstance(block.suite, Suite):
            return block.suite
        if not isinstance(block.suite, str | None):
            raise InputError(f"suite must be one suite's name, not {block.suite!r:.80}")
        return get_suite("bbob" if block.suite is None else block.suite)
    if block.suite is not None or block.functions is not None:
        raise InputError("give an objective, or a suite and its functions, but not both")
    if block.shift or block.rotate:
        raise InputError("shift and rotate apply to suites, not to an objective")
    if not isinstance(block.objective, Objective):
        raise InputError(
            f"objective must be a batplug.study.Objective, not {block.objective!r:.80}"
        )
    try:
        return OwnSuite(block.objective)
    except InputError as error:
        raise InputError(f"objective: {error}") from None


def choose_problems(block: Block, suite: Suite) -> dict[str, list[int]]:
    """Each of the block's functions with the dimensions to run it in. No problem is built yet."""
    dims = None if block.dims is None else [check_count("dims", d) for d in listed(block.dims)]
    if dims == []:
        raise InputError("dims is empty")
    if isinstance(suite, OwnSuite) and suite.dim:
        for dim in set(dims or ()) - {suite.dim}:
            raise InputError(f"dims has {dim}, and the objective has bounds for {suite.dim}")
    chosen = {}
    limited = isinstance(suite, OwnSuite)  # a suite whose problems have their own sizes is not
    for function, named in _functions(block, suite).items():
        # A plugin's suite may have used this name for a number before it had a meaning here.
        own = suite.dimension(function) if callable(suite.dimension) else None
        limited |= own is None
        if own is None or dims is None or own in dims:
            usual = dims or [suite.usual_dimensions.get(function, DEFAULT_DIM)]
            chosen[function] = list(dict.fromkeys(usual)) if own is None else [own]
        elif named:
            raise InputError(f"{function} has {own} variables, and dims does not list {own}")
    if not chosen:
        raise InputError(
            f"no function of {suite.name} has that many variables: each has its own number, "
            "so leave out dims"
        )
    most = MAX_OWN_DIM if isinstance(suite, OwnSuite) else MAX_SUITE_DIM
    if limited and (largest := max(map(max, chosen.values()))) > most:
        raise InputError(f"dims may be {most:,} at most, not {largest:,}")
    return chosen


def _functions(block: Block, suite: Suite) -> dict[str, bool]:
    """The block's functions without repeats, and whether each was asked for by its own name."""
    if block.functions is None:
        found = dict.fromkeys(suite.usual_functions or suite.functions, False)
    else:
        found = {}
        for each in listed(block.functions):
            name = _choose_function(each, suite)
            if name in suite.functions:
                found[name] = True
            else:
                found |= {member: found.get(member, False) for member in suite.groups[name]}
    if not found:
        raise InputError("functions is empty")
    return found


def _choose_function(name: Any, suite: Suite) -> str:
    """The function or the group that a name, or a number such as the 8 of `f8`, stands for."""
    kind, known = f"{suite.name} function", [*suite.functions, *suite.groups]
    spellings = [f"f{name}", f"g{name}", f"g{name:0>2}", name] if str(name).isdecimal() else [name]
    for spelling in spellings:
        with contextlib.suppress(InputError):
            return choose(kind, spelling, known)
    raise unknown(kind, spellings[0], known)


def function_ids(functions: Sequence[str]) -> dict[str, int]:
    """Each function's number: that in its name if all are named as `f8`, or else its place."""
    numbered = all(re.fullmatch(r"f[1-9]\d*", name) for name in functions)
    return {name: int(name[1:]) if numbered else i for i, name in enumerate(functions, 1)}


def make_tasks(block: Block, suite: Suite) -> Iterator[tuple[Task, Problem]]:
    """The block's tasks, each with its first problem, so that a mistake shows before any run."""
    moves: dict[str, Any] = {"shift": block.shift, "rotate": block.rotate}
    for name, flag in (moves | {"paired": block.paired}).items():
        if not isinstance(flag, bool):
            raise InputError(f"{name} must be true or false, not {flag!r:.80}")
    target = None if block.target is None else check_number("target", block.target)
    precision = block.precision
    if precision is not None:
        precision = check_number("precision", precision, at_least=0)
    first = check_count("first_instance", block.first_instance)
    digits = None if block.digits is None else check_count("digits", block.digits)
    roughness = block.roughness
    if roughness is not None:
        roughness = check_number("roughness", roughness, at_least=0, below=1)
    variables, definition, ids = "", "", function_ids(suite.functions)
    if isinstance(suite, OwnSuite):
        code, definition = suite.code, suite.definition
        variables = json.dumps(suite.variables.tables) if suite.variables.axes else ""
    else:
        code = "" if is_built_in(suite) and suite is not block.suite else digest(suite)
    pairs = [(name, dim) for name, dims in choose_problems(block, suite).items() for dim in dims]
    if block.dims is not None:
        places = {dim: place for place, dim in enumerate(dict.fromkeys(listed(block.dims)))}
        pairs.sort(key=lambda pair: places[pair[1]])
    for function, dim in pairs:
        budget = read_budget(block.budget, dim)
        checked = min(dim, suite.checked_in or dim)
        problem = make_problem(suite, function, checked, instance=first, seed=0, **moves)
        optimum = None if problem.optimum is None else float(problem.optimum)
        if problem.directions:
            _check_front(block, problem)
            optimum = 0.0  # of IGD+
        # With no optimum a target is a value to reach, and an error is that value negated.
        turned = problem.maximize and optimum is None
        point = problem.reference_point
        task = Task(
            suite.name,
            function,
            dim,
            budget,
            **moves,
            target=-target if target and turned else target,
            code=code,
            has_optimum=optimum is not None,
            optimum=optimum,
            maximize=bool(problem.maximize),
            constrained=problem.constrained,
            precision=precision,
            group=next((name for name, held in suite.groups.items() if function in held), ""),
            first_instance=first,
            variables=variables,
            digits=digits and min(digits, _ALL_DIGITS),
            roughness=roughness,
            paired=block.paired,
            function_id=ids[function],
            definition=definition,
            directions=tuple(problem.directions),
            reference_point=() if point is None else tuple(map(float, point)),
            by_value=suite.by_value,
            family=suite.family(function),
        )
        yield task, problem


def _check_front(block: Block, problem: Problem) -> None:
    if block.target is not None:
        raise InputError(f"a target applies to one objective, and {problem.name} has several")
    if problem.objectives > MAX_OBJECTIVES:
        raise InputError(
            f"a study may have {MAX_OBJECTIVES} objectives, and {problem.name} has "
            f"{problem.objectives}"
        )
