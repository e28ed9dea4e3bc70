"""Deciding which stored runs belong to the user's objective as it is now, by asking it."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from batplug.contracts.evaluation import EQUALITY_TOLERANCE, Evaluation
from batplug.contracts.types import Array
from batplug.evaluation.checkpoints.digest import digest
from batplug.evaluation.checkpoints.verification import Stored
from batplug.study.planning.checks import listed
from batplug.study.planning.outline import Cell, Outline, Race, Task
from batplug.study.planning.plan import Block
from batplug.study.planning.prepare import Job, Prepared, prepare
from batplug.study.running.asking import Sample, still_hold, take_sample
from batplug.study.running.job import Reply
from batplug.study.storage.run import Run
from batplug.study.storage.store import Store, StoredObjective

_MOST_VERSIONS = 3  # of an objective, that are tried as the one that it now is


class Objectives:
    """Gives each objective of a plan the `code` of the stored runs that it still bears out.

    Args:
        store: It is only read.
        attempt: Does a job in a worker, where a crash or a hang does no harm.

    Attributes:
        settled: What the store should remember of each, by its digest and number of variables.
        mended: The codes of those whose failed runs deserve another attempt.
    """

    def __init__(self, store: Store, attempt: Callable[[Job], Run]) -> None:
        self._store, self._attempt = store, attempt
        self._samples: dict[tuple[str, int], Sample] = {}
        self.settled: dict[tuple[str, int], StoredObjective] = {}
        self.mended: set[str] = set()

    def settle(self, prepared: Prepared) -> Prepared:
        """The same plan, with what its objectives have shown and the codes of their runs."""
        given, races = listed(prepared.plan.blocks), prepared.outline.races
        samples = [
            [self._sample(prepared, block, race, task) for task in race.tasks if task.definition]
            for block, race in zip(given, races, strict=True)
        ]
        blocks = list(map(_informed, given, samples))
        if any(new is not old for new, old in zip(blocks, given, strict=True)):
            prepared = prepare(replace(prepared.plan, blocks=blocks))
        for number, (race, own) in enumerate(zip(prepared.outline.races, samples, strict=True)):
            for task, sample in zip(race.tasks, own, strict=False):
                if (task.code, task.dim) not in self.settled:
                    code = self._code(prepared, number, task, sample)
                    self.settled[task.code, task.dim] = StoredObjective(
                        code, task.dim, task.definition, task.code, sample.to_json()
                    )
        return prepared.recoded({key: each.code for key, each in self.settled.items()})

    def _sample(self, prepared: Prepared, block: Any, race: Race, task: Task) -> Sample:
        """A fresh one. The stored one serves if there is a `version`, or no fresh one is had."""
        if (key := (task.code, task.dim)) not in self._samples:
            kept = (
                Sample.from_json(e.sample) for e in self._store.objectives() if e.dim == task.dim
            )
            sample = next((each for each in kept if each.asked == task.code), None)
            if sample is None or block.objective.version is None:
                sample = self._ask(prepared, race, task, take_sample) or sample
            self._samples[key] = replace(sample or Sample(), asked=task.code)
        return self._samples[key]

    def _code(self, prepared: Prepared, number: int, task: Task, now: Sample) -> str:
        """That of an earlier version whose values hold, or else a new one."""
        earlier = [each for each in self._store.objectives() if each.dim == task.dim]
        taken = {each.code for each in self.settled.values() if each.dim == task.dim}
        versions = [e for e in earlier if e.definition == task.definition and e.code not in taken]
        versions.sort(key=lambda each: each.digest != task.code)
        taken |= {each.code for each in earlier}
        if not now.varies:  # or those runs were ranked by a lucky draw
            codes = [*_before_format_4(self._store, prepared.outline, number, task)]
            unsampled = [code for code in dict.fromkeys(codes[::-1]) if code not in taken]
            versions += [
                StoredObjective(e, task.dim, "", "", Sample().to_json()) for e in unsampled
            ]
        for version in versions[:_MOST_VERSIONS]:
            if self._holds(prepared, number, task, version, now):
                return version.code
        return digest(task.code, len(earlier)) if task.code in taken else task.code

    def _holds(
        self, prepared: Prepared, number: int, task: Task, version: StoredObjective, now: Sample
    ) -> bool:
        """Whether a version's runs may be used. If so, its failed runs may count as mended."""
        was, edited = Sample.from_json(version.sample), version.digest != task.code
        cured = bool(was.stored and now.stored) and was.valued != now.valued
        answers = _answers(self._store.best_runs(version.code, task), task)
        if not answers or listed(prepared.plan.blocks)[number].objective.version is not None:
            holds = True
        elif was.varies or now.varies:  # a few draws cannot show that an edit is harmless
            holds = not edited and self._agrees(prepared, number, task, was, answers, edited)
        else:
            holds = not cured and self._agrees(prepared, number, task, was, answers, edited)
        if holds and (cured or (edited and version.digest)):
            self.mended.add(version.code)
        return holds

    def _agrees(
        self,
        prepared: Prepared,
        number: int,
        task: Task,
        was: Sample,
        answers: list[Stored],
        edited: bool,
    ) -> bool:
        """Ask at the best answer and the sample, and after an edit at other answers too."""
        sampled = list(itertools.compress(was.stored, was.valued))
        groups = [answers[:1] + sampled] if sampled else []
        if edited or not sampled:
            groups.append(answers)
        question = functools.partial(still_hold, groups, was.varies)
        answer = self._ask(prepared, prepared.outline.races[number], task, question)
        return not edited if answer is None else bool(answer)

    def _ask(self, prepared: Prepared, race: Race, task: Task, question: Any) -> Any:
        """The answer, or None if the worker could give none."""
        job = prepared.job(Cell(race.contenders[0], task, race.seed), 1)
        reply = self._attempt(replace(job, question=question))
        return reply.answer if isinstance(reply, Reply) else None


def _informed(block: Block, samples: list[Sample]) -> Block:
    """The block, with what its objective has shown in place of the keys that were left out."""
    if block.objective is None:
        return block
    found: dict[str, Any] = {}
    if block.objective.returns_limits is None and any(each.returns_limits for each in samples):
        found["returns_limits"] = True
    tolerance = min(each.tolerance for each in samples)
    if block.objective.constraint_tol is None and tolerance < EQUALITY_TOLERANCE:
        found["constraint_tol"] = tolerance
    return replace(block, objective=replace(block.objective, **found)) if found else block


def _answers(runs: list[Run], task: Task) -> list[Stored]:
    def stored(point: Array, value: Any, run: Run) -> Stored:
        violation = run.violation if task.constrained else None
        return Stored(point, [Evaluation(value, violation=violation)])

    if task.directions:
        return [stored(r.front_x[end], r.front[end].tolist(), r) for r in runs for end in (0, -1)]
    return [stored(run.x, run.best, run) for run in runs]


def _before_format_4(store: Store, now: Outline, number: int, task: Task) -> Iterator[str]:
    """The codes of this objective in plans that kept no `definition`, but only its text."""

    def text(outline: Outline, number: int) -> str:
        block = outline.text.split("\n[[block]]\n")[number - len(outline.races)]
        lines = [line for line in block.splitlines() if line.startswith("objective = ")]
        return "".join(lines).replace(", returns_limits = true", "")

    for outline in store.outlines():
        for place, race in enumerate(outline.races):
            for each in race.tasks:
                alike = (each.dim, each.constrained) == (task.dim, task.constrained)
                if alike and not each.definition and text(outline, place) == text(now, number):
                    yield each.code
