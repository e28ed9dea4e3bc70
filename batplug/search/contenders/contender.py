"""Anything that can race, ours or another library's, behind one `run`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.catalogue.lookup import Variant, find, find_contender, get_variant
from batplug.catalogue.options import spell
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.baseline import FEATURES, Baseline
from batplug.contracts.errors import InputError
from batplug.contracts.meter import BudgetSpentError, Meter
from batplug.contracts.problem import Problem
from batplug.search.contenders.peer import Peer
from batplug.search.contenders.turns import borrowed_global_state
from batplug.search.contenders.view import View, space_of
from batplug.search.driver import Driver
from batplug.search.pipeline import Pipeline
from batplug.search.ranking import constrained_key
from batplug.search.readings import readings_of


@dataclass(frozen=True)
class Contender:
    """A checked variant or baseline. Send it to another process with cloudpickle.

    Attributes:
        label: The spec as typed, in its proper spelling.
        settings: All that decides its behaviour, so that equal settings give equal text.
        recipe: The variant, or the baseline's spec.
        revision: A number that rises whenever its seeded results change.
        supports: What it deals with itself, as in `Baseline`. Our own variants deal with all.
    """

    label: str
    settings: str
    recipe: Variant | Spec
    revision: int = 1
    supports: Collection[str] = FEATURES

    def fallbacks(self, problem: Problem) -> tuple[str, ...]:
        """What stands in on this problem for support that it lacks: "penalty", "rounding", both."""
        needs = {
            "penalty": problem.constrained and "constraints" not in self.supports,
            "rounding": problem.integer.any() and "integers" not in self.supports,
        }
        return tuple(name for name, needed in needs.items() if needed)

    def run(self, meter: Meter, seed: int) -> None:
        """Minimise the meter's problem. The outcome is read from the meter."""
        with contextlib.suppress(BudgetSpentError), np.errstate(all="ignore"):
            if isinstance(self.recipe, Variant):
                _run_variant(get_variant(self.recipe), meter, seed)
            else:
                _run_baseline(self.recipe, meter, seed)


def get_contender(spec: Any) -> Contender:
    """The contender for a spec, an `Algorithm` or a `Variant`. Mistakes are raised here."""
    if isinstance(spec, Contender):
        return spec
    if not isinstance(spec, str | Spec):
        variant = get_variant(spec)
        return Contender(variant.short_name, str(variant), variant, variant.algorithm.revision())
    parsed = spec if isinstance(spec, Spec) else parse_spec(spec)
    entry = find_contender(parsed.name)
    if isinstance(entry.plugin, Baseline):
        if parsed.randomiser:
            raise InputError(f"{entry.name} is a baseline, and takes no randomiser")
        baseline = entry.plugin
        _configure(baseline, parsed)
        proper = Spec(entry.name, parsed.options)
        return Contender(str(proper), str(proper), proper, baseline.revision, baseline.supports)
    variant = get_variant(parsed)
    law = parsed.randomiser
    if law:
        name = find("randomiser", law.name).name
        law = Spec(name, spell(name, type(variant.randomiser), law.options))
    options = spell(entry.name, type(variant.algorithm), parsed.options)
    label = str(Spec(entry.name, options, law))
    return Contender(label, str(variant), variant, variant.algorithm.revision())


def _run_variant(variant: Variant, meter: Meter, seed: int) -> None:
    problem = meter.problem
    space = space_of(problem)
    driver = Driver(
        variant, space, budget=meter.budget, seed=seed, noisy=meter.noisy, estimate=False
    )
    driver.gauge.tolerance = problem.constraint_tol
    with contextlib.suppress(BudgetSpentError):
        if problem.constrained or driver.width > 1:
            _run_pipeline(Pipeline(driver), meter)
        while not (meter.done or driver.reason):
            members, proposed = driver.ask()
            measure = meter if proposed.ndim == 1 else meter.batch
            driver.tell(members, proposed, measure(space.decode(proposed)))
    if meter.noisy and (point := driver.recommendation()) is not None:
        meter.recommend(point)


def _run_pipeline(pipeline: Pipeline, meter: Meter) -> None:
    driver = pipeline.driver
    while not (meter.done or driver.reason):
        points = driver.space.decode(pipeline.ask())
        if meter.problem.constrained:
            measured = meter.measure(points)
            readings = readings_of(measured) if driver.observes else None
            keys = map(constrained_key, measured.objective.tolist(), measured.violation.tolist())
            failed = (measured.objective == np.inf).tolist()  # the meter's word for NaN
            pipeline.file(
                [np.inf if f else key for f, key in zip(failed, keys, strict=True)], readings
            )
        else:
            pipeline.file(meter.batch(points).tolist(), None)
        pipeline.catch_up(wholly=meter.done)


def _run_baseline(spec: Spec, meter: Meter, seed: int) -> None:
    baseline = find_contender(spec.name).plugin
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
