"""Two laws in one algorithm: as its steps, over a sweep of sizes, or as its first population."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.catalogue.distribution import Distribution
from batplug.catalogue.lookup import Variant, get_randomiser, get_variant
from batplug.catalogue.options import options_of
from batplug.catalogue.registry import table
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.errors import InputError, normalise
from batplug.contracts.randomiser import Randomiser
from batplug.evaluation.checkpoints.digest import digest
from batplug.findings.trial.draws import Draws
from batplug.search.contenders.contender import Contender, get_contender
from batplug.study import Block
from batplug.study.planning.budget import read_budget

SWEEPS: dict[str, tuple[float, ...]] = {
    "cmaes": (1,),  # it sets the length of every sample itself
    "shade": (1 / 9, 1 / 3, 1, 3),
    "hop": (1 / 3, 1, 3, 9),
    "pso": (1 / 8, 1 / 4, 1 / 2, 1),
    "fa": (1 / 9, 1 / 3, 1, 3),
    "fpa": (1, 3, 10, 30),
    "cs": (1, 20, 100, 500),
    "rba": (1, 6, 36, 216),
}
"""The default algorithms, each with its step sizes as multiples of its usual one.

A sweep holds the usual size, and reaches to where light and heavy tails both do best. That is far
from the usual size in some algorithms.
"""

_OTHER_SWEEP = (1 / 10, 1 / 3, 1, 3, 10, 30)
_SELF_SCALING = {"bat", "cuckoo"}  # like `cmaes`, they have no step size to sweep
_UNSWEPT = 2  # times the runs where there is no sweep, which is some of what one would have cost


@dataclass(frozen=True)
class Law:
    """A randomiser under the name that the report gives it."""

    label: str
    randomiser: Randomiser

    @classmethod
    def of(cls, given: Any) -> Law:
        """The law for a spec, a `Randomiser` or its class, or a frozen scipy distribution."""
        if isinstance(given, str):
            _refuse_algorithm(given)
        law = get_randomiser(given)
        if isinstance(law, Distribution):
            return cls(repr(law), law)
        fields = getattr(law, "__dataclass_fields__", {})
        defaults = {name: each.default for name, each in fields.items()}
        changed = {k: v for k, v in options_of(law).items() if not np.array_equal(v, defaults[k])}
        return cls(str(Spec(getattr(law, "name", type(law).__name__), changed)), law)


@dataclass(frozen=True)
class Duel:
    """The law and its rival in one algorithm.

    Attributes:
        algorithm: The algorithm's label.
        steps: The median steps that both laws are given.
        usual_step: That of the algorithm as it stands.
        blocks: One for each suite. Its contenders are the law at each step, and then the rival.
        rescaled: The labels of the laws whose `median_step` had to be corrected.
        unscaled: The labels of the laws that run as they are, since their median step is zero.
        other_draw: What a row of the algorithm's draws is, if that defeats a joint law.
    """

    algorithm: str
    law: Law
    rival: Law
    steps: tuple[float, ...]
    usual_step: float
    blocks: tuple[Block, ...]
    rescaled: frozenset[str]
    unscaled: frozenset[str]
    other_draw: str | None = None


def _refuse_algorithm(spec: str) -> None:
    parsed = parse_spec(spec)
    name = normalise(parsed.name)
    if name not in table("randomiser") and name in table("algorithm"):
        law = parsed.randomiser or Law.of(get_variant(parsed).randomiser).label
        raise InputError(
            f"{parsed.name} is an algorithm, and a trial is of a randomiser, such as {law}. "
            "--algorithms chooses where it is tried"
        )


def step_duel(
    label: str,
    variant: Variant,
    law: Law,
    rival: Law | None,
    problems: list[tuple[Block, int]],
    fine: bool,
) -> Duel:
    """The laws as the algorithm's steps, over a sweep of their size."""
    laws = law, _told_apart(rival or Law.of(variant.randomiser), law)
    watched = [Draws.of(variant, dim, read_budget(block.budget, dim)) for block, dim in problems]
    _check_draws(label, watched[0])
    usual = _rounded(variant.algorithm.median_step or watched[0].median(variant.randomiser))
    sweep = SWEEPS.get(variant.short_name.partition("+")[0], _OTHER_SWEEP)
    if variant.short_name.partition("+")[0].partition("(")[0] in _SELF_SCALING:
        sweep = (1,)
    steps = tuple(_rounded(usual * each) for each in (_refined(sweep) if fine else sweep))
    blocks = []
    rescaled: set[str] = set()
    unscaled: set[str] = set()
    for (block, _), draws in zip(problems, watched, strict=True):
        contenders = []
        for each in laws:
            excess = _excess(draws, each)
            if excess != 1:
                (rescaled if excess else unscaled).add(each.label)
            medians = [_rounded(step / excess) if excess else None for step in steps]
            contenders += [_contender(label, variant, each, median) for median in medians]
        runs = block.runs * (_UNSWEPT if len(steps) == 1 else 1)
        name = f"{label} on {block.suite}"
        blocks.append(dataclasses.replace(block, contenders=contenders, runs=runs, name=name))
    other = variant.algorithm.other_draw() if any(e.randomiser.joint for e in laws) else None
    scaled = frozenset(rescaled), frozenset(unscaled)
    return Duel(label, *laws, steps, usual, tuple(blocks), *scaled, other)


def start_duel(
    label: str, variant: Variant, law: Law, rival: Law | None, problems: list[tuple[Block, int]]
) -> Duel:
    """The laws as the algorithm's first population. There is no step size to sweep."""
    laws = law, _told_apart(rival or Law.of(variant.start or "uniform"), law)
    spec = parse_spec(label)
    contenders = [
        dataclasses.replace(
            get_contender(get_variant(variant, options={"start": each.randomiser})),
            label=str(Spec(spec.name, spec.options | {"start": each.label}, spec.randomiser)),
        )
        for each in laws
    ]
    blocks = [
        dataclasses.replace(
            block,
            contenders=contenders,
            runs=_UNSWEPT * block.runs,
            name=f"{label} on {block.suite}",
        )
        for block, _ in problems
    ]
    return Duel(label, *laws, (math.nan,), math.nan, tuple(blocks), frozenset(), frozenset())


def _told_apart(rival: Law, law: Law) -> Law:
    """The rival, under another label if it is a different object with the law's name."""
    if rival.label != law.label or digest(rival.randomiser) == digest(law.randomiser):
        return rival
    return Law(f"{rival.label} #2", rival.randomiser)


def _check_draws(label: str, draws: Draws) -> None:
    if not draws.calls:
        raise InputError(
            f"{label} never draws from its randomiser within this budget, so no law can matter"
        )
    if "unit" in draws.forms:
        raise InputError(
            f"{label} squeezes its draws into [0, 1], so a law's scale changes their shape and no "
            "trial can tell the two apart. Race the laws as they are, with `batplug compare`"
        )


def _excess(draws: Draws, law: Law) -> float:
    try:
        with np.errstate(all="ignore"):
            return draws.excess(law.randomiser)
    except Exception as error:
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(
            f"{law.label} cannot be given a step size ({cause}). A trial needs finite draws of the "
            "shape that is asked for; `batplug check` says what to change"
        ) from error


def _contender(label: str, variant: Variant, law: Law, step: float | None) -> Contender:
    """The algorithm with this law and step, under a label that `batplug compare` would take."""
    options = {"median_step": step}
    spec = parse_spec(label)
    label = f"{Spec(spec.name, spec.options | options)}+{law.label}"
    contender = get_contender(get_variant(variant, law.randomiser, options))
    return dataclasses.replace(contender, label=label)


def _refined(sweep: tuple[float, ...]) -> Iterator[float]:
    """The sweep with another size between each two."""
    yield sweep[0]
    for low, high in itertools.pairwise(sweep):
        yield from (math.sqrt(low * high), high)


def _rounded(step: float) -> float:
    return float(f"{step:.2g}")
