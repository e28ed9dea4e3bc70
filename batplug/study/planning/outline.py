"""A checked plan as plain data: what a store remembers, and what gives runs their identity."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from batplug.catalogue.spec import parse_spec
from batplug.contracts.errors import InputError
from batplug.contracts.types import Array
from batplug.search.domain.variables import Variables


@dataclass(frozen=True)
class ContenderInfo:
    """A contender as it appears in a study.

    Attributes:
        label: Its name in tables.
        settings: Its spec in full.
        code: A digest of its source, unless it is built in.
        algorithm: With `randomiser`, its place in the heat map, if its spec names a randomiser.
        revision: Its algorithm's or baseline's. Runs of different revisions are never mixed.
        penalised: Whether it met the block's constraints as a penalty, for want of its own way.
        rounded: Whether, likewise, it took the block's integers for reals, which were then rounded.
    """

    label: str
    settings: str
    code: str = ""
    algorithm: str = ""
    randomiser: str = ""
    revision: int = 1
    penalised: bool = False
    rounded: bool = False

    @property
    def options(self) -> dict[str, Any]:
        """Its `name`, its options, its `randomiser`, and that law's own as `randomiser.alpha`."""
        try:
            spec = parse_spec(self.settings)
        except InputError:  # a Python object's settings need not be a spec
            return {}
        options = spec.options | {"name": spec.name}
        if law := spec.randomiser:
            options["randomiser"] = law.name
            options |= {f"randomiser.{name}": value for name, value in law.options.items()}
        return options


@dataclass(frozen=True)
class Task:
    """One function in one dimension, with the conditions under which it is run.

    Attributes:
        target: The error at which a run stops early, if any.
        code: A digest of the function's source, unless it is built in. The user's objective keeps
            the code of its stored runs for as long as it gives their values.
        has_optimum: Whether the best value is known. If not, an "error" is the value itself, with
            its sign changed if the task is to maximise.
        optimum: That value. A study stored in format 1 did not keep it.
        maximize: Whether the greatest value is sought.
        constrained: Whether a point can be infeasible.
        precision: The error below which runs tie, if the plan sets one.
        group: The first of its suite's groups that holds the function, if any does.
        first_instance: The instance that run 1 meets. Each later run meets the next.
        variables: Their definitions as JSON, unless they are bare bounds.
        digits: With `roughness` and `paired`, as in `Block`.
        function_id: The function's number in its suite, or 0 in a store that did not keep it.
        definition: For the user's objective, a digest of all that defines it besides its code.
        directions: With `reference_point`, as in `Problem`. The error of a front is its IGD+.
        true_front: A digest of that front, under which a store holds it, if it is known.
        by_value: Whether tables give values though the optimum is known, as in `Suite`.
        family: That of its function, as `Suite.family` gives it.
    """

    suite: str
    function: str
    dim: int
    budget: int
    shift: bool = False
    rotate: bool = False
    target: float | None = None
    code: str = ""
    has_optimum: bool = True
    optimum: float | None = None
    maximize: bool = False
    constrained: bool = False
    precision: float | None = None
    group: str = ""
    first_instance: int = 1
    variables: str = ""
    digits: int | None = None
    roughness: float | None = None
    paired: bool = False
    function_id: int = 0
    definition: str = ""
    directions: tuple[str, ...] = ()
    reference_point: tuple[float, ...] = ()
    true_front: str = ""
    by_value: bool = False
    family: str = ""

    @property
    def label(self) -> str:
        """Its name in tables."""
        return f"{self.function}, D={self.dim}"

    def instance(self, run: int) -> int:
        """The instance that the run of this number meets."""
        return self.first_instance + run - 1

    def named(self, x: Array) -> dict[str, Any]:
        """The values for a run's `x`, which holds an option's index and a step's number.

        Variables without names are called x0, x1 and so on.
        """
        columns = Variables(json.loads(self.variables or "null")).columns(x[None])
        return {
            name: value.tolist() if isinstance(value := column.item(), np.ndarray) else value
            for name, column in columns.items()
        }


@dataclass(frozen=True)
class Cell:
    """One contender on one task. Runs belong together exactly when their cells have one `key`."""

    contender: ContenderInfo
    task: Task
    study_seed: int

    @property
    def identity(self) -> str:
        """Everything that decides the results, as JSON. Stored keys depend on this exact text."""
        fields = self._settings() | {"code": [self.contender.code, self.task.code]}
        return json.dumps(fields | _unless_first(revision=self.contender.revision), sort_keys=True)

    @property
    def key(self) -> str:
        """The name under which the store keeps this cell's runs."""
        return hashlib.sha256(self.identity.encode()).hexdigest()[:24]

    def seed(self, run: int) -> int:
        """The seed of a run, below 2⁴⁸ so that a spreadsheet shows every digit."""
        shared = {"contender": ""} if self.task.paired else {}
        text = json.dumps({**self._settings(), **shared, "run": run}, sort_keys=True)
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])

    def _settings(self) -> dict[str, Any]:
        task = self.task
        later = {"digits": task.digits, "roughness": task.roughness, "paired": task.paired}
        return {
            "contender": self.contender.settings,
            "suite": task.suite,
            "function": task.function,
            "dim": task.dim,
            "budget": task.budget,
            "shift": task.shift,
            "rotate": task.rotate,
            "target": task.target,
            "seed": self.study_seed,
            **_unless_first(first_instance=task.first_instance),
            **{name: value for name, value in later.items() if value},
        }


def _unless_first(**counts: int) -> dict[str, int]:
    """Format 1 knew only the first of each, and its keys and seeds must stay as they are."""
    return {name: count for name, count in counts.items() if count != 1}


@dataclass(frozen=True)
class Race:
    """A checked block: every contender makes `runs` runs on every task.

    `reference` is the label of the contender that the others are tested against, if there is one.
    `cautions` are sentences on what in the plan may mislead.
    """

    name: str
    contenders: tuple[ContenderInfo, ...]
    tasks: tuple[Task, ...]
    runs: int
    seed: int
    reference: str = ""
    cautions: tuple[str, ...] = ()

    @property
    def entrants(self) -> tuple[ContenderInfo, ...]:
        """Another name for `contenders`, which programs may rely on."""
        return self.contenders

    def cells(self) -> Iterator[Cell]:
        """Every pairing, task by task."""
        return (Cell(each, task, self.seed) for task in self.tasks for each in self.contenders)


@dataclass(frozen=True)
class Outline:
    """A checked plan. `text` is a plan file that repeats it."""

    title: str
    races: tuple[Race, ...]
    text: str

    def cells(self) -> dict[str, tuple[Cell, int]]:
        """Each distinct cell by its key, with the most runs that any race wants of it."""
        found: dict[str, tuple[Cell, int]] = {}
        for race in sorted(self.races, key=lambda race: -race.runs):
            for cell in race.cells():
                found.setdefault(cell.key, (cell, race.runs))
        return found

    def to_json(self) -> str:
        data = asdict(self)
        for race in data["races"]:
            race["entrants"] = race.pop("contenders")  # their name in a store
        return json.dumps(data)

    @classmethod
    def from_json(cls, text: str) -> Outline:
        data = json.loads(text)
        for race in data["races"]:
            for each in race["entrants"]:
                each.pop("own_code", None)  # a second digest, in format 3
            race["contenders"] = tuple(ContenderInfo(**each) for each in race.pop("entrants"))
            for each in race["tasks"]:
                each |= {key: tuple(value) for key, value in each.items() if type(value) is list}
            race["tasks"] = tuple(Task(**each) for each in race["tasks"])
            race["cautions"] = tuple(race.get("cautions", ()))
        return cls(data["title"], tuple(Race(**race) for race in data["races"]), data["text"])
