"""Anything that can race, ours or another library's, behind one `run`."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
from collections.abc import Callable, Collection
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.catalogue.lookup import Variant, find, find_contender, get_variant
from batplug.catalogue.options import options_of, spell
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.baseline import Baseline
from batplug.contracts.errors import InputError
from batplug.contracts.evaluation import Evaluation
from batplug.contracts.meter import BudgetSpentError, Meter
from batplug.contracts.problem import Problem
from batplug.contracts.types import Array, Values
from batplug.search.contenders.peer import Peer
from batplug.search.contenders.turns import borrowed_global_state
from batplug.search.contenders.view import View, space_of
from batplug.search.driving.driver import Evaluations
from batplug.search.loop import Loop
from batplug.search.records.archive import Archive
from batplug.search.records.result import BUDGET_SPENT
from batplug.search.statement.objectives import MOST_OBJECTIVES, Objectives
from batplug.search.statement.problem import SearchProblem
from batplug.search.statement.settings import read_settings

_LOOKS = 40  # at a population, in the course of a run


@dataclass(frozen=True)
class Contender:
    """A checked variant or baseline. Send it to another process with cloudpickle.

    Attributes:
        label: The spec as typed, in its proper spelling.
        settings: All that decides its behaviour, so that equal settings give equal text.
        recipe: The variant, or the baseline's spec.
        revision: A number that rises whenever its seeded results change.
        supports: What it deals with itself, as in `Baseline`. Our own variants need no fallback.
        baseline: The baseline itself, if it was given as an object and not by its name.
        objectives: The fewest and the most that it can search for.
    """

    label: str
    settings: str
    recipe: Variant | Spec
    revision: int = 1
    supports: Collection[str] = ("constraints", "integers", "x0")
    baseline: Baseline | None = None
    objectives: tuple[int, int] = (1, MOST_OBJECTIVES)

    def check(self, problem: Problem) -> None:
        """Refuse a problem with more or fewer objectives than it can search for."""
        (least, most), count = self.objectives, problem.objectives
        if not least <= count <= most:
            takes = "one objective" if most == 1 else f"{least} to {most} objectives"
            hint = "; the baselines for several include pymoo:NSGA2 and random" * (most == 1)
            raise InputError(
                f"{self.label} searches for {takes}, and {problem.name} has {count}{hint}"
            )

    def fallbacks(self, problem: Problem) -> tuple[str, ...]:
        """What stands in on this problem for support that it lacks: "penalty", "rounding", both."""
        needs = {
            "penalty": problem.constrained and "constraints" not in self.supports,
            "rounding": problem.integer.any() and "integers" not in self.supports,
        }
        return tuple(name for name, needed in needs.items() if needed)

    def run(self, meter: Meter, seed: int) -> None:
        """Minimise the meter's problem. The outcome is read from the meter."""
        self.check(meter.problem)
        with contextlib.suppress(BudgetSpentError), np.errstate(all="ignore"):
            if isinstance(self.recipe, Variant):
                _run_variant(get_variant(self.recipe), meter, seed)
            else:
                baseline = self.baseline or find_contender(self.recipe.name).plugin
                _run_baseline(baseline, self.recipe, meter, seed)


def get_contender(spec: Any) -> Contender:
    """The contender for a spec, `Algorithm`, `Variant`, `Baseline` or `Peer`, checked."""
    if isinstance(spec, Contender):
        return spec
    if isinstance(spec, Peer):
        peer, named = spec, Spec(type(spec).__name__, options_of(spec))
        given = peer.baseline(named.name, "")
        return _of_baseline(named, dataclasses.replace(given, configure=lambda _: deepcopy(peer)))
    if isinstance(spec, Baseline):
        _configure(spec, named := Spec(spec.name))
        return _of_baseline(named, spec)
    if not isinstance(spec, str | Spec):
        variant = get_variant(spec)
        return Contender(variant.short_name, str(variant), variant, variant.algorithm.revision())
    parsed = spec if isinstance(spec, Spec) else parse_spec(spec)
    entry = find_contender(parsed.name)
    if isinstance(entry.plugin, Baseline):
        if parsed.randomiser:
            raise InputError(f"{entry.name} is a baseline, and takes no randomiser")
        _configure(entry.plugin, parsed)
        return _of_baseline(Spec(entry.name, parsed.options), entry.plugin, installed=True)
    variant = get_variant(parsed)
    law = parsed.randomiser
    if law:
        name = find("randomiser", law.name).name
        law = Spec(name, spell(name, type(variant.randomiser), law.options))
    options = spell(entry.name, type(variant.algorithm), parsed.options)
    label = str(Spec(entry.name, options, law))
    return Contender(label, str(variant), variant, variant.algorithm.revision())


def _of_baseline(spec: Spec, baseline: Baseline, *, installed: bool = False) -> Contender:
    traits = baseline.revision, baseline.supports, None if installed else baseline
    return Contender(str(spec), str(spec), spec, *traits, baseline.objectives)


class _Metered:
    """A meter as the source of a loop. The meter keeps the score, so that all are scored alike."""

    def __init__(self, meter: Meter, archive: Archive) -> None:
        self._meter, self._archive = meter, archive
        self._several = meter.problem.objectives > 1
        self._bare = not (meter.problem.constrained or self._several)
        self.reason: str | None = None

    def evaluate(self, points: Array, lag: int) -> tuple[Values, Evaluations]:
        meter, evaluations = self._meter, None
        if not self._bare:
            measured = meter.measure(np.atleast_2d(points))
            values, failed = measured.objective.tolist(), measured.objective == np.inf  # or NaN
            if self._several:
                values, failed = map(tuple, values), failed[:, 0]
            limits = measured.inequalities.tolist(), measured.equalities.tolist()
            tolerances = itertools.repeat(measured.tolerance.tolist())
            violations = np.where(failed, np.nan, measured.violation).tolist()
            evaluations = list(map(Evaluation, values, *limits, tolerances, violations))
            ranks = list(map(self._archive.key, evaluations))
            keys: Values = ranks[0] if points.ndim == 1 else np.array(ranks)
        else:
            keys = meter(points) if points.ndim == 1 else meter.batch(points)
        if meter.done:
            self.reason = BUDGET_SPENT
        return keys, evaluations


def _run_variant(variant: Variant, meter: Meter, seed: int) -> None:
    space, tolerance = space_of(meter.problem), meter.problem.constraint_tol
    count = len(meter.problem.directions)
    problem = SearchProblem(
        space=space,
        objectives=Objectives((1.0,) * count) if count else None,
        noisy=meter.noisy,
        constraint_tol=tolerance,
    )
    settings = read_settings(problem, meter.budget, seed, None, variant.width)
    archive = Archive(problem, variant.pop_size(len(space.low)))
    loop = Loop(variant, archive, dataclasses.replace(settings, estimate=False))
    due = 0.0

    def note_diversity() -> None:
        nonlocal due
        if meter.nfev >= due:
            due = meter.nfev + meter.budget / _LOOKS
            if (points := loop.driver.population()) is not None:
                meter.diversity.append((meter.nfev, _spread(points / (space.high - space.low))))

    with contextlib.suppress(BudgetSpentError):
        loop.run(_Metered(meter, archive), note_diversity)
    if meter.noisy and (point := loop.driver.recommendation()) is not None:
        meter.recommend(point)


def _spread(points: Array) -> float:
    """The members' mean distance from their centre, as a share of a unit box's diagonal."""
    return float(np.sqrt(np.square(points - points.mean(axis=0)).mean(axis=1)).mean())


def _run_baseline(baseline: Baseline, spec: Spec, meter: Meter, seed: int) -> None:
    run = _configure(baseline, spec)
    seed = seed % (2**31 - 1) or 2**31 - 1  # some libraries take 0 to mean "no seed"
    call = meter._call
    with borrowed_global_state(seed) as turn:
        meter._call = turn.outside
        try:
            run(meter if isinstance(run, Peer) else _prepared(meter, baseline.supports), seed)
        finally:
            meter._call = call


def _configure(baseline: Baseline, spec: Spec) -> Callable[[Meter, int], object]:
    with borrowed_global_state(1):  # checking the options may build the optimiser
        return baseline.configure(spec.options)


def _prepared(meter: Meter, supports: Collection[str]) -> Meter:
    """The meter for a baseline that is a plain function. A `Peer` prepares its own."""
    problem = meter.problem
    if problem.x0 is not None and "x0" not in supports:
        meter(problem.x0)
    if meter.done:
        raise BudgetSpentError
    rescaled = problem.logarithmic.any() or problem.integer.any()
    return View(meter, supports) if rescaled and len(space_of(problem).low) else meter
