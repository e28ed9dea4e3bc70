"""From a block's specs and grid to its labelled contenders."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import math
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from batplug.catalogue.distribution import Distribution
from batplug.catalogue.lookup import Variant, find_contender, get_randomiser, get_variant
from batplug.catalogue.options import build, options_of, spell
from batplug.catalogue.registry import table
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.algorithm import Algorithm
from batplug.contracts.errors import InputError, check_pop_size, choose, normalise
from batplug.contracts.randomiser import Randomiser
from batplug.evaluation.checkpoints.digest import digest, is_built_in
from batplug.search.contenders.contender import Contender, get_contender
from batplug.study.planning.checks import listed, one_line
from batplug.study.planning.outline import ContenderInfo, Task
from batplug.study.planning.plan import Block

MAX_CONTENDERS = 1000

_LAW = "randomiser"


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
    options = {name: listed(values) for name, values in flattened(block.options).items()}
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

    for spec in [*(spec for _, spec in given), *algorithms]:
        _refuse_randomiser(spec)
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


def check_population(label: str, contender: Contender, tasks: Sequence[Task]) -> list[str]:
    """Refuse a population too large to hold, and caution against one that uses up the budget."""
    sizes = {task: _pop_size(contender, task.dim) for task in tasks}
    for task, size in sizes.items():
        check_pop_size(size, task.dim)
    spent = [task for task, size in sizes.items() if size >= task.budget]
    if not spent:
        return []
    where = "" if len(spent) == len(tasks) else f" on {len(spent)} of {len(tasks)} problems"
    return [
        f"{label} never gets past its first population{where}, so its result says nothing of its "
        f"search or its randomiser: pop_size is {sizes[spent[0]]:,}, and the budget is only "
        f"{spent[0].budget:,}"
    ]


def _pop_size(contender: Contender, dim: int) -> int:
    """The size of the first population, or 0 for a baseline that leaves it to its library."""
    if isinstance(contender.recipe, Variant):
        return contender.recipe.pop_size(dim)
    given = {normalise(key): value for key, value in contender.recipe.options.items()}
    size = given.get("popsize")
    return int(size) if isinstance(size, int | float) else 0


def _refuse_randomiser(spec: Any) -> None:
    """A randomiser cannot race by itself, so say how it can."""
    if not isinstance(spec, str):
        return
    name = parse_spec(spec).name
    if normalise(name) not in table("randomiser"):
        return
    try:
        find_contender(name)
    except InputError:
        raise InputError(
            f"{name} is a randomiser, which needs an algorithm: race cs+{spec}, say, or try it in "
            f"many algorithms with `batplug trial {shlex.quote(spec)}`"
        ) from None


def flattened(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with a law's own as `randomiser.alpha`, which TOML reads as a table."""
    flat = dict(options)
    if isinstance(own := flat.get(_LAW), Mapping) and "choices" not in own:
        flat |= {f"{_LAW}.{name}": value for name, value in flat.pop(_LAW).items()}
    return flat


def with_options(algorithm: Any, options: Mapping[str, Any]) -> Contender:
    """An algorithm with these options in place of its own. One of them may be `randomiser`."""
    rest = dict(options)
    return _cross(algorithm, rest, rest.pop(_LAW, None))


def _grid(algorithms: list[Any], laws: list[Any], options: dict[str, Any]) -> Iterator[Contender]:
    ours = [isinstance(get_contender(each).recipe, Variant) for each in algorithms]
    if laws and not any(ours):
        raise InputError("randomisers need an algorithm to go with, and baselines take none")
    for algorithm, takes_law in zip(algorithms, ours, strict=True):
        for values in itertools.product(*options.values()):
            for law in laws if laws and takes_law else [None]:
                yield with_options(algorithm, {_LAW: law} | dict(zip(options, values, strict=True)))


def _cross(algorithm: Any, options: dict[str, Any], law: Any) -> Contender:
    """One point of the grid. Its options and randomiser replace those in the algorithm's spec."""
    if own_options := [name for name in options if str(name).startswith(f"{_LAW}.")]:
        base = get_variant(algorithm, law).randomiser
        changes = {name.partition(".")[2]: options[name] for name in own_options}
        options = {name: value for name, value in options.items() if name not in own_options}
        named = Spec(base.name, options_of(base) | spell(base.name, type(base), changes))
        installed = getattr(table("randomiser").get(normalise(base.name)), "plugin", None)
        law = str(named) if installed is type(base) else build(base.name, type(base), named.options)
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


def _foreign(part: Any) -> Iterator[Any]:
    """What stands for the user's own algorithms, laws and functions, however deep they lie."""
    if isinstance(part, Distribution):  # its name may not say all, as with a histogram's
        yield part.draw(np.random.default_rng(0), 16).astype(np.float32)
    elif isinstance(part, list | tuple):
        yield from (found for each in part for found in _foreign(each))
    elif isinstance(part, Algorithm | Randomiser) and is_built_in(part):
        yield from _foreign(list(vars(part).values()))
    elif isinstance(part, Algorithm | Randomiser) or (
        callable(part) and not is_built_in(getattr(part, "__self__", part))
    ):
        yield part


def _describe(label: str, contender: Contender) -> ContenderInfo:
    recipe = contender.recipe
    foreign: list[Any] = [contender.baseline] if contender.baseline else []
    if isinstance(recipe, Variant):
        foreign = list(_foreign([recipe.algorithm, recipe.randomiser, recipe.start]))
    code = digest(*foreign) if foreign else ""
    settings = re.sub(r" at 0x\w+", "", contender.settings)  # an option may hold a function
    info = ContenderInfo(label, settings, code, revision=contender.revision)
    try:
        spec = parse_spec(contender.label)
    except InputError:  # a Python object's name need not be a spec
        return info
    if not spec.randomiser:
        return info
    algorithm = str(Spec(spec.name, spec.options))
    return dataclasses.replace(info, algorithm=algorithm, randomiser=str(spec.randomiser))
