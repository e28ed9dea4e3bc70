"""Anything that can race, ours or another library's, behind one `run`."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.catalogue.lookup import Variant, find, find_contender, get_variant
from batplug.catalogue.options import spell
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.baseline import FEATURES, Baseline, Feature
from batplug.contracts.errors import InputError
from batplug.contracts.meter import BudgetSpentError, Meter
from batplug.contracts.problem import Problem
from batplug.search.driver import Driver
from batplug.search.space import Space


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
    supports: Collection[Feature] = FEATURES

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
                return
            run = find_contender(self.recipe.name).plugin.configure(self.recipe.options)
            seed = seed % (2**31 - 1) or 2**31 - 1  # some libraries take 0 to mean "no seed"
            with _borrowed_global_state(seed):
                run(meter, seed)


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
        baseline.configure(parsed.options)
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
    space = Space(problem.bounds, problem.integer)
    driver = Driver(variant, space, budget=meter.budget, seed=seed, x0=problem.x0)
    while not meter.done:
        members, proposed = driver.ask()
        measure = meter if proposed.ndim == 1 else meter.batch
        driver.tell(members, proposed, measure(driver.space.decode(proposed)))


@contextlib.contextmanager
def _borrowed_global_state(seed: int) -> Iterator[None]:
    """Seed the global generators, which other libraries use, and put them back afterwards."""
    python_state, numpy_state = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002
