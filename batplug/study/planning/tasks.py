"""From a block's suite, dimensions and budget to its tasks."""

from __future__ import annotations

import math
import re
from typing import Any

from batplug.catalogue.lookup import get_suite
from batplug.contracts.errors import InputError, check_count, check_number, choose
from batplug.contracts.problem import Suite
from batplug.evaluation.fingerprint import fingerprint, is_built_in
from batplug.study.planning.checks import listed
from batplug.study.planning.objective import Objective, OwnSuite
from batplug.study.planning.outline import Task
from batplug.study.planning.plan import Block
from batplug.study.planning.problems import make_problem

DEFAULT_DIM = 10
MAX_SUITE_DIM = 1000
MAX_OWN_DIM = 100_000
MAX_BUDGET = 10**12

_FACTOR = re.compile(r"(?P<number>\d[\d_]*\.?\d*(e\d{1,2})?)?(?P<d>d(\^(?P<power>\d))?)?")


def read_budget(budget: Any, dim: int) -> int:
    """The evaluations that a number or a sum of products, such as `100*D^2 + 50`, stands for."""
    value = budget
    if isinstance(budget, str):
        terms = budget.lower().replace("**", "^").replace("×", "*").replace("·", "*").split("+")
        try:
            value = sum(math.prod(_factor(each, dim) for each in term.split("*")) for term in terms)
        except ValueError:
            raise InputError(
                f"budget must be a number or a formula such as 1000*D, not {budget!r:.80}"
            ) from None
    if isinstance(value, int | float) and value > MAX_BUDGET:
        raise InputError(f"budget may be {MAX_BUDGET:.0e} at most, not {budget!r:.80}")
    if isinstance(budget, str):
        value = math.ceil(round(value, 6))
    return check_count("budget", value)


def _factor(text: str, dim: int) -> float:
    match = _FACTOR.fullmatch(text.strip())
    if not match or not match[0]:
        raise ValueError(text)
    return float(match["number"] or 1) * (dim ** int(match["power"] or 1) if match["d"] else 1)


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


def choose_problems(block: Block, suite: Suite) -> tuple[list[str], list[int]]:
    """The block's functions and dimensions, without repeats. No problem is built yet."""
    wanted = suite.functions if block.functions is None else listed(block.functions)
    functions = [
        choose(f"{suite.name} function", f"f{each}" if _is_number(each) else each, suite.functions)
        for each in wanted
    ]
    own = isinstance(suite, OwnSuite)
    default = (suite.dim if isinstance(suite, OwnSuite) else None) or DEFAULT_DIM
    dims = [check_count("dims", d) for d in listed(default if block.dims is None else block.dims)]
    if not functions or not dims:
        raise InputError(f"{'dims' if functions else 'functions'} is empty")
    most = MAX_OWN_DIM if own else MAX_SUITE_DIM
    if max(dims) > most:
        raise InputError(f"dims may be {most:,} at most, not {max(dims):,}")
    return list(dict.fromkeys(functions)), list(dict.fromkeys(dims))


def _is_number(name: Any) -> bool:
    return str(name).isdecimal()


def make_tasks(block: Block, suite: Suite) -> tuple[Task, ...]:
    """The block's tasks. Each problem is built once, so that a mistake shows before any run."""
    for name in ("shift", "rotate"):
        if not isinstance(getattr(block, name), bool):
            raise InputError(f"{name} must be true or false, not {getattr(block, name)!r:.80}")
    target = None if block.target is None else check_number("target", block.target)
    precision = block.precision
    if precision is not None:
        precision = check_number("precision", precision, at_least=0)
    first = check_count("first_instance", block.first_instance)
    groups = getattr(suite, "groups", {})
    if isinstance(suite, OwnSuite):
        code = suite.code
    else:
        code = "" if is_built_in(suite) and suite is not block.suite else fingerprint(suite)
    functions, dims = choose_problems(block, suite)
    tasks = []
    for dim in dims:
        budget = read_budget(block.budget, dim)
        for function in functions:
            moves = {"shift": block.shift, "rotate": block.rotate}
            problem = make_problem(suite, function, dim, instance=first, seed=0, **moves)
            optimum = None if problem.optimum is None else float(problem.optimum)
            constrained = not (problem.constraints is None and problem.equalities is None)
            group = next((name for name in groups if function in groups[name]), "")
            tasks.append(
                Task(
                    suite.name, function, dim, budget, target=target, code=code,
                    has_optimum=optimum is not None, optimum=optimum,
                    maximize=bool(problem.maximize), constrained=constrained, precision=precision,
                    group=group, first_instance=first, **moves,
                )
            )  # fmt: skip
    return tuple(tasks)
