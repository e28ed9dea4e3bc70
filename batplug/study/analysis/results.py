"""Reading a study's runs, finished or not."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from batplug.contracts.errors import InputError, check_count, choose
from batplug.contracts.types import Array
from batplug.study.analysis.indicators import Yardstick
from batplug.study.planning.outline import Cell, Outline, Race, Task
from batplug.study.storage.files import write_csv
from batplug.study.storage.run import Run
from batplug.study.storage.store import Store, reading

if TYPE_CHECKING:
    from batplug.study.analysis.standings import Standings

_COLUMNS = (
    *("algorithm", "problem", "dim", "run", "seed", "nfev", "best", "error", "seconds", "status"),
    *("cause", "block", "suite", "shift", "rotate", "budget", "settings"),
    *("revision", "instance", "feasible", "violation"),
)
_BEST_COLUMNS = (
    *("block", "problem", "dim", "algorithm", "run"),
    *("best", "error", "feasible", "violation"),
)
_LIMITS = ("inequalities", "equalities")


class BlockResults:
    """The runs of one block. They are read from the store when asked for.

    Attributes:
        name: The block's name.
        labels: Its contenders, in the plan's order.
        tasks: Its problems: each function in the first dimension, then in the next.
        race: The checked block, with `runs`, `seed` and each contender's settings.
    """

    def __init__(self, folder: Path, race: Race, whole: BlockResults | None = None) -> None:
        self.name = race.name
        self.labels = [each.label for each in race.contenders]
        self.tasks = race.tasks
        self.race = race
        self._folder, self._whole = folder, whole
        self._yardsticks: dict[Task, Yardstick] = {}
        self._scores: dict[tuple[str, int], dict[str, Any]] = {}

    def only(self, labels: Collection[str]) -> BlockResults:
        """The block without its other contenders. Fronts keep the scores that they have here."""
        kept = tuple(each for each in self.race.contenders if each.label in labels)
        return BlockResults(self._folder, replace(self.race, contenders=kept), self)

    def yardstick(self, task: Task) -> Yardstick | None:
        """What the fronts on a task are scored against. None while there is nothing to go by."""
        if self._whole:
            return self._whole.yardstick(task)
        if task.directions and task not in self._yardsticks:
            with reading(self._folder) as store:
                keys = (Cell(each, task, self.race.seed).key for each in self.race.contenders)
                runs = (run for key in keys for run in store.runs(key, self.race.runs, task))
                found = (run.front for run in runs if run.feasible)
                if fronts := [store.true_front(task)] if task.true_front else list(found):
                    self._yardsticks[task] = Yardstick.of(task, fronts)
        return self._yardsticks.get(task)

    def _read(self, store: Store, cell: Cell) -> Iterator[Run]:
        """A cell's runs, with the scores of any fronts, each of which is worked out once."""
        key, task = cell.key, cell.task
        for run in store.runs(key, self.race.runs, task):
            if task.directions and run.feasible and (yardstick := self.yardstick(task)):
                if (key, run.number) not in self._scores:
                    self._scores[key, run.number] = yardstick.scores(run)
                yield replace(run, **self._scores[key, run.number])
            else:
                yield run

    def _cells(self) -> Iterator[tuple[Cell, Iterator[Run]]]:
        """Each cell with its runs, which are read one at a time so that memory does not grow."""
        with reading(self._folder) as store:
            for cell in self.race.cells():
                yield cell, self._read(store, cell)

    def task(self, function: str, dim: int | None = None) -> Task:
        """The task of this function. `dim` may be left out if the block has only one."""
        name = choose("function", function, dict.fromkeys(each.function for each in self.tasks))
        found = {each.dim: each for each in self.tasks if each.function == name}
        if dim is None and len(found) == 1:
            return found.popitem()[1]
        if dim not in found:
            raise InputError(f"dim must be one of {', '.join(map(str, found))}, not {dim!r}")
        return found[dim]

    def runs(self, label: str, task: Task) -> list[Run]:
        """One contender's finished runs on one task, failed ones included."""
        contender = self.race.contenders[self.labels.index(choose("contender", label, self.labels))]
        with reading(self._folder) as store:
            return list(self._read(store, Cell(contender, task, self.race.seed)))

    def __iter__(self) -> Iterator[tuple[str, Task, list[Run]]]:
        """Each label and task with its runs, task by task."""
        return ((cell.contender.label, cell.task, list(runs)) for cell, runs in self._cells())

    @property
    def errors(self) -> Array:
        """Final errors by [contender, task, run].

        They are +inf if the run failed or ended infeasible, and NaN if it is still to come.
        """
        return self._finals[0]

    @property
    def violations(self) -> Array:
        """Like `errors`: 0 if the run ended feasible, +inf if it failed, NaN if it is to come."""
        return self._finals[1]

    @property
    def values(self) -> Array:
        """Like `errors`, but the problem's own values, and NaN for all but the feasible runs."""
        return self._finals[2]

    @property
    def hypervolumes(self) -> Array:
        """Like `values`, for several objectives. The errors and the values are then IGD+."""
        return self._finals[3]

    @functools.cached_property
    def _finals(self) -> Array:
        """Read in one pass, so that they agree even while the study runs."""
        finals = np.full((len(self.tasks) * len(self.labels), self.race.runs, 4), np.nan)
        for row, (_, runs) in zip(finals, self._cells(), strict=True):
            for run in runs:
                _, violation, error = run.order
                value = run.best if run.feasible else np.nan
                row[run.number - 1] = error, violation, value, run.hypervolume
        return finals.reshape(len(self.tasks), len(self.labels), -1, 4).transpose(3, 1, 0, 2)

    def best(self, task: Task) -> tuple[str, Run] | None:
        """The best run on a task, after its contender's label. None if no run has ended well."""
        return next(iter(self.best_runs(task)), None)

    def best_runs(self, task: Task) -> list[tuple[str, Run]]:
        """Each contender's label and best run on a task, best first. Failed runs do not count."""
        found = []
        with reading(self._folder) as store:
            for each in self.race.contenders:
                runs = self._read(store, Cell(each, task, self.race.seed))
                best = min(runs, key=lambda run: run.order, default=None)
                if best is not None and best.status == "ok":
                    found.append((each.label, best))
        return sorted(found, key=lambda pair: pair[1].order)

    @functools.cached_property
    def standings(self) -> Standings:
        """The ranking, and the tests behind it."""
        return self._standings(self.tasks, self.errors, self.values)

    @functools.cached_property
    def standings_by_hypervolume(self) -> Standings:
        """The same for several objectives, with hypervolume in the place of IGD+."""
        as_a_value: dict[str, Any] = {"has_optimum": False, "optimum": None, "precision": None}
        tasks = [replace(task, maximize=True, **as_a_value) for task in self.tasks]
        errors = np.where(self.violations == 0, -self.hypervolumes, self.errors)
        return self._standings(tasks, errors, self.hypervolumes)

    def _standings(self, tasks: Sequence[Task], errors: Array, values: Array) -> Standings:
        # Imported here because scipy.stats is slow to load, and workers need none of it.
        from batplug.study.analysis.standings import Standings

        return Standings(
            *(self.labels, tasks, errors, self.violations, values),
            reference=self.race.reference,
            penalised={each.label for each in self.race.contenders if each.penalised},
            rounded={each.label for each in self.race.contenders if each.rounded},
        )


class Results:
    """A plan's runs in a folder. Runs that other plans left there are not among them.

    Attributes:
        folder: The study's folder.
        outline: The checked plan, with its `title` and its `text` as a plan file.
        blocks: The results of each block, in the plan's order.
    """

    def __init__(self, folder: Path, outline: Outline) -> None:
        self.folder = folder
        self.outline = outline
        self.blocks = [BlockResults(folder.resolve(), race) for race in outline.races]

    def __getitem__(self, name: str) -> BlockResults:
        """The block of this name."""
        names = [block.name for block in self.blocks]
        return self.blocks[names.index(choose("block", name, names))]

    def write_csv(self, out: str | Path | None = None) -> Path:
        """Write `runs.csv` and `best.csv` in `out` or the study's folder, and return the first.

        One has a row per finished run. The other has each contender's best point on each task,
        or each point of its best front.
        """
        folder = self.folder if out is None else Path(out)
        tasks = {
            (t.variables, t.dim): t for race in self.outline.races for t in race.tasks
        }.values()
        names = list(dict.fromkeys(name for t in tasks for name in t.named(np.zeros(t.dim))))
        limited = [
            found[1] for b in self.blocks for t in b.tasks if t.constrained and (found := b.best(t))
        ]
        counts = [max((len(getattr(run, kind)) for run in limited), default=0) for kind in _LIMITS]
        limits = [
            f"{e}{i + 1}" for e, count in zip("gh", counts, strict=True) for i in range(count)
        ]
        counts.append(most := max(len(t.directions) for b in self.blocks for t in b.tasks))
        limits += [f"f{i + 1}" for i in range(most)]
        columns = [*_apart(_BEST_COLUMNS, names), *names, *_apart(limits, names)]
        write_csv(folder / "best.csv", columns, self._best_rows(names, counts))
        contenders = [each for race in self.outline.races for each in race.contenders]
        options = list(dict.fromkeys(e for c in contenders for e in c.options if e != "name"))
        columns = [*_COLUMNS, *["hypervolume", "igd_plus"] * bool(most)]
        held = any(
            not np.isnan(e.held_back) for b in self.blocks for _, runs in b._cells() for e in runs
        )
        columns += ["held_back"] * held
        columns += _apart(options, columns)
        return write_csv(folder / "runs.csv", columns, self._rows(options, bool(most), held))

    def _best_rows(self, names: list[str], counts: list[int]) -> Iterator[tuple[object, ...]]:
        for block in self.blocks:
            for task in block.tasks:
                for label, run in block.best_runs(task):
                    about = block.name, task.function, task.dim, label, run.number
                    outcome = (*_outcome(task, run), run.feasible, run.violation)
                    points = zip(run.front_x, run.front, strict=True)
                    for x, values in points if task.directions else [(run.x, np.empty(0))]:
                        kinds = zip((run.inequalities, run.equalities, values), counts, strict=True)
                        padded = ([*e.tolist(), *[None] * count][:count] for e, count in kinds)
                        named = map(task.named(x).get, names)
                        yield *about, *outcome, *named, *itertools.chain(*padded)

    def _rows(self, options: list[str], fronts: bool, held: bool) -> Iterator[tuple[object, ...]]:
        for block in self.blocks:
            for cell, runs in block._cells():
                label, task = cell.contender.label, cell.task
                chosen = list(map(cell.contender.options.get, options))
                for run in runs:
                    igd_plus = run.error if task.directions and run.feasible else None
                    yield (
                        *(label, task.function, task.dim),
                        *(run.number, run.seed, run.nfev, *_outcome(task, run)),
                        *(round(run.seconds, 6), run.status, run.cause.partition("\n")[0]),
                        *(block.name, task.suite, task.shift, task.rotate, task.budget),
                        *(cell.contender.settings, cell.contender.revision),
                        *(task.instance(run.number), run.feasible),
                        run.violation if run.x.size else None,
                        *[run.hypervolume, igd_plus] * fronts,
                        *[None if np.isnan(run.held_back) else run.held_back] * held,
                        *chosen,
                    )


def _apart(columns: Sequence[str], taken: Sequence[str]) -> list[str]:
    """The columns, with a trailing `_` on each whose name is taken."""
    return [f"{each}_" if each in taken else each for each in columns]


def _outcome(task: Task, run: Run) -> tuple[float | None, float | None]:
    """The run's best value and its error, each left out if it has no meaning."""
    known = task.has_optimum and run.error < np.inf and (run.feasible or not task.directions)
    return run.best if run.x.size and not task.directions else None, run.error if known else None


def load(folder: str | Path, *, plan: int | None = None) -> Results:
    """The results of the plan that ran last in this folder, as far as it has got.

    `plan` chooses an earlier one: 1 is the first that ran there, and each change makes another.
    """
    with reading(Path(folder), check=True) as store:
        count = store.plans()
        if plan is not None and check_count("plan", plan) > count:
            raise InputError(f"plan may be {count} at most in {folder}, not {plan}")
        outline = store.outline(None if plan is None else int(plan))
    if outline is None:
        raise InputError(f"no study has started in {folder}")
    return Results(Path(folder), outline)
