"""From a block's specs and grid to its labelled contenders."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from batplug.catalogue.distribution import Distribution
from batplug.catalogue.lookup import Variant, get_randomiser, get_variant
from batplug.catalogue.options import options_of
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.errors import InputError, choose, normalise
from batplug.evaluation.fingerprint import fingerprint, is_built_in
from batplug.search.contender import Contender, get_contender
from batplug.study.planning.checks import listed, one_line
from batplug.study.planning.outline import ContenderInfo
from batplug.study.planning.plan import Block

MAX_CONTENDERS = 1000


def contenders_of(block: Block) -> dict[ContenderInfo, Contender]:
    """The block's contenders in order, each under a label of its own."""
    if not isinstance(block.options, Mapping):
        raise InputError(f"options must be a table of values to try, not {block.options!r:.80}")
    given = [
        pair
        for item in listed(block.contenders)
        for pair in (item.items() if isinstance(item, Mapping) else [(None, item)])
    ]
    algorithms, laws = listed(block.algorithms), listed(block.randomisers)
    options = {name: listed(values) for name, values in block.options.items()}
    for name in (name for name, values in options.items() if not values):
        raise InputError(f"options.{name} has no values")
    if (laws or options) and not algorithms:
        raise InputError("randomisers and options are crossed with algorithms, and there are none")
    grid = len(algorithms) * max(len(laws), 1) * math.prod(map(len, options.values()))
    if len(given) + grid > MAX_CONTENDERS:
        raise InputError(
            f"a block may have {MAX_CONTENDERS:,} contenders, and this has {len(given) + grid:,}"
        )
    if not given and not algorithms:
        raise InputError("there is nothing to run: give contenders or algorithms")

    contenders = [(label, get_contender(spec)) for label, spec in given]
    contenders += [(None, each) for each in _grid(algorithms, laws, options)]
    described: dict[ContenderInfo, Contender] = {}
    taken: set[str] = set()
    for label, contender in contenders:
        info = _describe(_free_label(contender.label if label is None else label, taken), contender)
        described[info] = contender
    return described


def reference_of(block: Block, contenders: Mapping[ContenderInfo, Contender]) -> str:
    """The label of the block's reference, which may be named by its label or by its spec."""
    wanted = one_line("reference", block.reference)
    labels = [each.label for each in contenders]
    if wanted and wanted not in labels:
        with contextlib.suppress(InputError):
            settings = get_contender(wanted).settings
            wanted = next((e.label for e in contenders if e.settings == settings), wanted)
    return wanted and choose("reference", wanted, labels)


def _grid(algorithms: list[Any], laws: list[Any], options: dict[str, Any]) -> Iterator[Contender]:
    ours = [isinstance(get_contender(each).recipe, Variant) for each in algorithms]
    if laws and not any(ours):
        raise InputError("randomisers need an algorithm to go with, and baselines take none")
    for algorithm, takes_law in zip(algorithms, ours, strict=True):
        for values in itertools.product(*options.values()):
            for law in laws if laws and takes_law else [None]:
                yield _cross(algorithm, dict(zip(options, values, strict=True)), law)


def _cross(algorithm: Any, options: dict[str, Any], law: Any) -> Contender:
    """One point of the grid. Its options and randomiser replace those in the algorithm's spec."""
    step = parse_spec(law) if isinstance(law, str) else None
    if law is not None:
        randomiser = get_randomiser(law)
    if isinstance(algorithm, str):
        spec = parse_spec(algorithm)
        replaced = set(map(normalise, options))
        kept = {key: value for key, value in spec.options.items() if normalise(key) not in replaced}
        spec = Spec(spec.name, kept | options, spec.randomiser if law is None else step)
        if law is None or step:
            return get_contender(spec)
        head = get_contender(spec).label
        variant = get_variant(spec, randomiser)
    else:
        variant = get_variant(algorithm, law, options)
        head = str(Spec(variant.short_name.partition("+")[0], options))
    own = variant.randomiser
    name = variant.short_name.partition("+")[2]
    tail = step or (own if isinstance(own, Distribution) else Spec(name, options_of(own)))
    return dataclasses.replace(get_contender(variant), label=f"{head}+{tail}")


def _free_label(label: Any, taken: set[str]) -> str:
    if not one_line("a label", label).strip():
        raise InputError("a label is empty")
    numbered = (f"{label} #{count}" for count in itertools.count(2))
    free = next(each for each in itertools.chain([label], numbered) if each not in taken)
    taken.add(free)
    return free


def _describe(label: str, contender: Contender) -> ContenderInfo:
    recipe = contender.recipe
    if not isinstance(recipe, Variant):
        return ContenderInfo(label, contender.settings)
    law = recipe.randomiser
    foreign: list[Any] = [each for each in (recipe.algorithm, law) if not is_built_in(each)]
    if isinstance(law, Distribution):  # its name may not say all, as with a histogram's
        foreign.append(law.draw(np.random.default_rng(0), 16))
    code = fingerprint(*foreign) if foreign else ""
    settings = re.sub(r" at 0x\w+", "", contender.settings)  # an option may hold a function
    info = ContenderInfo(label, settings, code, revision=recipe.algorithm.revision())
    try:
        spec = parse_spec(contender.label)
    except InputError:  # a Python object's name need not be a spec
        return info
    if not spec.randomiser:
        return info
    algorithm = str(Spec(spec.name, spec.options))
    return dataclasses.replace(info, algorithm=algorithm, randomiser=str(spec.randomiser))
