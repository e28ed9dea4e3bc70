"""The problems of a tuning, of which some are held out, and the runs that candidates make there."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from batplug.contracts.errors import InputError
from batplug.search.contenders.contender import Contender
from batplug.study import Block, Plan
from batplug.study.planning.checks import listed
from batplug.study.planning.prepare import Prepared, prepare

_ONE_IN = 3  # functions is held out


class Problems:
    """A plan's problems, split in two.

    Attributes:
        racing: Those on which candidates race, in a random order.
        held_out: Blocks of the others. With fewer than three functions, both have them all, and
            only the instances and seeds differ.
        held_count: The number of problems in those blocks.
        split: Whether any function is held out.
    """

    def __init__(self, plan: Plan, defaults: Contender, rng: np.random.Generator) -> None:
        self._plan = plan
        blocks = listed(plan.blocks)
        for block in blocks:
            if block.contenders or block.algorithms or block.randomisers or block.options:
                raise InputError("a plan to tune has no contenders: its algorithm is under [tune]")
        blocks = [dataclasses.replace(each, contenders=[defaults], reference="") for each in blocks]
        races = self.prepare(blocks).outline.races
        for task in (t for race in races for t in race.tasks if t.directions and not t.true_front):
            raise InputError(
                f"{task.function} needs a true_front to be tuned on, since runs that are made at "
                "different times must be scored alike"
            )
        functions = list(dict.fromkeys((t.suite, t.function) for r in races for t in r.tasks))
        # Neighbours in a suite are often alike, so each three give one, and both parts all kinds.
        held = functions[int(rng.integers(_ONE_IN)) :: _ONE_IN] if len(functions) >= _ONE_IN else []
        self.split = bool(held)
        self.racing: list[Block] = []
        self.held_out: list[Block] = []
        self.held_count = 0
        for block, race in zip(blocks, races, strict=True):
            own = [t for t in race.tasks if not held or (t.suite, t.function) in held]
            if own:
                kept = _narrowed(block, list(dict.fromkeys(t.function for t in own)))
                self.held_out.append(kept)
                self.held_count += len(own)
            for task in (t for t in race.tasks if (t.suite, t.function) not in held):
                one = dataclasses.replace(_narrowed(block, [task.function]), dims=[task.dim])
                self.racing.append(dataclasses.replace(one, name=""))
        self.racing = [self.racing[i] for i in rng.permutation(len(self.racing))]

    def prepare(self, blocks: Sequence[Block]) -> Prepared:
        """These blocks under the plan's seed and title."""
        return prepare(dataclasses.replace(self._plan, blocks=blocks))

    def step(self, number: int, contenders: Sequence[Contender]) -> Block:
        """A race's step of this number. Once all problems are met, their next instances follow."""
        skip, place = divmod(number, len(self.racing))
        return _instances(self.racing[place], contenders, skip, 1)

    def final(self, contenders: Sequence[Contender], steps: int, runs: int) -> list[Block]:
        """The blocks held out, on instances and seeds that none of the race's `steps` has met."""
        skip = -(-steps // len(self.racing))
        return [_instances(each, contenders, skip, runs) for each in self.held_out]


def _instances(block: Block, contenders: Sequence[Contender], skip: int, count: int) -> Block:
    """The block, with the contenders meeting `count` of its instances on the same seeds."""
    first = block.first_instance + skip
    return dataclasses.replace(
        block, contenders=contenders, first_instance=first, runs=count, paired=True
    )


def _narrowed(block: Block, functions: list[str]) -> Block:
    return block if block.objective else dataclasses.replace(block, functions=functions)
