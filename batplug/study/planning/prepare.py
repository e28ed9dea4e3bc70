"""Checking a whole plan before anything runs."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from batplug.contracts.errors import InputError, check_count
from batplug.contracts.problem import Suite
from batplug.contracts.types import Array
from batplug.evaluation.call.problem import CallableProblem
from batplug.evaluation.call.sending import dumps
from batplug.search.contenders.contender import Contender
from batplug.study.planning.checks import listed, one_line
from batplug.study.planning.contenders import check_population, contenders_of, reference_of
from batplug.study.planning.outline import Cell, ContenderInfo, Outline, Race, Task
from batplug.study.planning.plan import Block, Plan
from batplug.study.planning.planfile import write_plan
from batplug.study.planning.problems import true_front_of
from batplug.study.planning.tasks import choose_problems, make_tasks, suite_of

MAX_BLOCKS = 1000
MAX_CELLS = 200_000
MAX_RUNS = 5_000_000


@dataclass(frozen=True)
class Job:
    """A run to make. The contender and the suite travel pickled, so every run has fresh copies.

    With a `question`, no run is made, and the user's objective is handed to that instead.
    """

    contender: bytes
    suite: bytes
    task: Task
    number: int
    seed: int
    question: Callable[[CallableProblem], Any] | None = None


@dataclass(frozen=True)
class Prepared:
    """A plan's outline, with each contender and suite packed for the journey to a worker."""

    plan: Plan
    outline: Outline
    contenders: dict[ContenderInfo, bytes]
    suites: dict[tuple[str, str], bytes]
    true_fronts: dict[str, Array]

    def job(self, cell: Cell, run: int) -> Job:
        """All that a worker needs for one run."""
        suite = self.suites[cell.task.suite, cell.task.code]
        return Job(self.contenders[cell.contender], suite, cell.task, run, cell.seed(run))

    def recoded(self, codes: Mapping[tuple[str, int], str]) -> Prepared:
        """The same plan, with other codes for the tasks of these codes and numbers of variables."""
        suites, races = dict(self.suites), []
        for race in self.outline.races:
            tasks = [replace(t, code=codes.get((t.code, t.dim), t.code)) for t in race.tasks]
            for old, new in zip(race.tasks, tasks, strict=True):
                suites[new.suite, new.code] = self.suites[old.suite, old.code]
            races.append(replace(race, tasks=tuple(tasks)))
        return replace(self, outline=replace(self.outline, races=tuple(races)), suites=suites)


def prepare(plan: Plan | Block) -> Prepared:
    """Check everything, sizes first, and raise `InputError` for the first mistake."""
    plan = Plan(plan) if isinstance(plan, Block) else plan
    blocks = listed(plan.blocks) if isinstance(plan, Plan) else []
    if not blocks or not all(isinstance(each, Block) for each in blocks):
        raise InputError(f"a plan is a Plan of one or more Blocks, not {plan!r:.80}")
    if len(blocks) > MAX_BLOCKS:
        raise InputError(f"a plan may have {MAX_BLOCKS:,} blocks, and this has {len(blocks):,}")
    seed = check_count("seed", plan.seed, at_least=0)
    title, names = one_line("title", plan.title), _names(blocks)

    fields: list[tuple[dict[ContenderInfo, Contender], Suite, int]] = []
    cells = runs = 0
    for name, block in zip(names, blocks, strict=True):
        with _naming(name, len(blocks)):
            described, suite, count = (
                contenders_of(block),
                suite_of(block),
                check_count("runs", block.runs),
            )
            problems = sum(map(len, choose_problems(block, suite).values()))
        fields.append((described, suite, count))
        size = len(described) * problems
        cells, runs = cells + size, runs + size * count
        if runs > MAX_RUNS:
            raise InputError(f"a plan may have {MAX_RUNS:,} runs, and this has at least {runs:,}")
        if cells > MAX_CELLS:
            raise InputError(
                f"a plan may have {MAX_CELLS:,} pairs of contender and problem, "
                f"and this has at least {cells:,}"
            )

    races, suites = [], {}
    contenders: dict[ContenderInfo, bytes] = {}
    fronts: dict[str, Array] = {}
    for name, block, (described, suite, count) in zip(names, blocks, fields, strict=True):
        with _naming(name, len(blocks)):
            race = _race(block, described, suite, name, count, seed, fronts)
            races.append(race)
            for info, contender in zip(race.contenders, described.values(), strict=True):
                contenders[info] = _pack(info.label, contender)
            suites[suite.name, race.tasks[0].code] = _pack(race.tasks[0].function, suite)
    specs = [[each.label for each in described.values()] for described, _, _ in fields]
    text = write_plan(title, list(zip(blocks, races, specs, strict=True)))
    outline = Outline(title, tuple(races), text)
    return Prepared(replace(plan, blocks=blocks), outline, contenders, suites, fronts)


def _race(
    block: Block,
    described: dict[ContenderInfo, Contender],
    suite: Suite,
    name: str,
    runs: int,
    seed: int,
    fronts: dict[str, Array],
) -> Race:
    """The checked block, with what only shows once its contenders meet its problems.

    Their true fronts are added to `fronts`.
    """
    tasks, kinds = [], {}
    for task, problem in make_tasks(block, suite):
        if (front := true_front_of(problem)) is not None:
            task = replace(task, true_front=hashlib.sha256(front.tobytes()).hexdigest()[:24])
            fronts[task.true_front] = front
        tasks.append(task)
        kinds[problem.constrained, bool(problem.integer.any()), problem.objectives] = problem
    if len({bool(task.directions) for task in tasks}) > 1:
        raise InputError("problems of one objective and of several need a block each")
    infos, cautions = [], []
    for info, contender in described.items():
        for problem in kinds.values():
            contender.check(problem)
        used = {each for problem in kinds.values() for each in contender.fallbacks(problem)}
        infos.append(replace(info, penalised="penalty" in used, rounded="rounding" in used))
        cautions += check_population(info.label, contender, tasks)
    reference = reference_of(block, described)
    return Race(name, tuple(infos), tuple(tasks), runs, seed, reference, tuple(cautions))


def _names(blocks: list[Block]) -> list[str]:
    names = [one_line("name", block.name) for block in blocks]
    if len(blocks) > 1:
        names = [name or f"block {number}" for number, name in enumerate(names, 1)]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two blocks have the name {name!r}")
    return names


@contextlib.contextmanager
def _naming(name: str, among: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if among == 1:
            raise
        raise InputError(f"{name}: {error}") from None


def _pack(name: str, thing: object) -> bytes:
    try:
        return dumps(thing)
    except Exception as error:
        raise InputError(f"cannot send {name} to a worker: {error}") from None
