"""Turning names, specs and objects into randomisers, variants, suites and baselines."""

from __future__ import annotations

import copy
import dataclasses
import functools
import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from batplug.catalogue.distribution import Distribution, is_distribution
from batplug.catalogue.options import build, option_names, options_of, settings_of, spell
from batplug.catalogue.registry import Entry, Kind, entries, table
from batplug.catalogue.spec import Spec, parse_spec
from batplug.contracts.algorithm import Algorithm, Preset
from batplug.contracts.baseline import Baseline
from batplug.contracts.errors import (
    InputError,
    check_count,
    check_pop_size,
    normalise,
    unknown,
    warn,
)
from batplug.contracts.problem import Suite
from batplug.contracts.randomiser import SUPPORTS, Randomiser

_MAX_PRESET_DEPTH = 20
_OF_THE_LAW = re.compile(r"randomi[sz]er[._](.+)")


@dataclass(frozen=True)
class Variant:
    """An algorithm with its options and its randomiser, not yet started."""

    algorithm: Algorithm
    randomiser: Randomiser

    @property
    def options(self) -> dict[str, Any]:
        """The options of the algorithm, defaults included."""
        return options_of(self.algorithm)

    @property
    def option_names(self) -> list[str]:
        """Every option that it takes. Those of the randomiser are named as `randomiser_alpha`."""
        of_the_law = [f"randomiser_{name}" for name in option_names(type(self.randomiser))]
        return option_names(type(self.algorithm)) + of_the_law

    @property
    def short_name(self) -> str:
        """The algorithm's and the randomiser's names, without options."""
        return f"{_name(self.algorithm)}+{_name(self.randomiser)}"

    @property
    def width(self) -> int | None:
        """The points to keep in flight. An algorithm may mean something else by its `width`."""
        width = self.algorithm.width if _has_shared_width(self.algorithm.__class__) else None
        return None if width is None else check_count(f"{_name(self.algorithm)}: width", width)

    @property
    def start(self) -> Randomiser | None:
        """A fresh randomiser for the first population, if one was chosen."""
        law = self.algorithm.start_law
        return None if law is None else get_randomiser(law)

    def pop_size(self, dim: int) -> int:
        """The size of the first population on a problem with `dim` free variables."""
        dim = max(dim, 1)
        return check_pop_size(self.algorithm.pop_size or self.algorithm.default_pop_size(dim), dim)

    def __str__(self) -> str:
        """The variant in full, so that equal settings give equal text."""
        law = self.randomiser
        step = law if isinstance(law, Distribution) else Spec(_name(law), settings_of(law))
        return f"{Spec(_name(self.algorithm), settings_of(self.algorithm))}+{step}"


def algorithms() -> list[str]:
    """The names of the registered algorithms and presets."""
    return [entry.name for entry in entries("algorithm")]


def randomisers() -> list[str]:
    """The names of the registered randomisers."""
    return [entry.name for entry in entries("randomiser")]


def suites() -> list[str]:
    """The names of the registered suites."""
    return [entry.name for entry in entries("suite")]


def find(kind: Kind, name: str) -> Entry:
    """The entry of this name, or an error with the near matches."""
    entry = table(kind).get(normalise(name))
    if entry is None:
        raise unknown(kind, name, (each.name for each in entries(kind)))
    return entry


def find_contender(name: str) -> Entry:
    """The algorithm, preset or baseline of this name."""
    key = normalise(name)
    family = key.partition(":")[0]
    entry = table("algorithm").get(key) or table("baseline", family).get(key)
    if entry is None:
        near = [each for each in table("baseline", family).values() if ":" in key]
        near = near or entries("algorithm") + [e for e in entries("baseline") if e.plugin.listed]
        raise unknown("algorithm or baseline", name, (each.name for each in near))
    return entry


def names_baseline(algorithm: Any) -> bool:
    """Whether `algorithm` is the spec of a baseline."""
    return isinstance(algorithm, str) and isinstance(
        find_contender(parse_spec(algorithm).name).plugin, Baseline
    )


def get_suite(name: str) -> Suite:
    """The registered suite of this name."""
    return find("suite", name).plugin


def get_randomiser(randomiser: Any) -> Randomiser:
    """A fresh randomiser from a spec, a `Randomiser` or its class, or a scipy distribution."""
    if isinstance(randomiser, str):
        randomiser = parse_spec(randomiser)
    law: Randomiser
    if isinstance(randomiser, Spec):
        if randomiser.randomiser:
            raise InputError(f"expected one randomiser, not {str(randomiser)!r}")
        entry = find("randomiser", randomiser.name)
        law = build(entry.name, entry.plugin, randomiser.options)
    elif inspect.isclass(randomiser) and issubclass(randomiser, Randomiser):
        law = build(randomiser.__name__, randomiser, {})
    elif isinstance(randomiser, Randomiser):
        law = copy.deepcopy(randomiser)
    elif is_distribution(randomiser):
        law = Distribution(randomiser)
    else:
        raise InputError(
            "a randomiser is a spec, a batplug.Randomiser or a frozen scipy.stats distribution, "
            f"not {randomiser!r}"
        )
    if law.support not in SUPPORTS:
        raise unknown(f"{_name(law)} support", law.support, SUPPORTS)
    return law


def get_variant(
    algorithm: Any, randomiser: Any = None, options: Mapping[str, Any] | None = None
) -> Variant:
    """A fresh variant from a spec, an `Algorithm` or its class, or another variant.

    `randomiser` and `options` override those of the spec, which override those of a preset. An
    option of the randomiser itself is named as `randomiser.alpha` or `randomiser_alpha`.
    """
    if options is not None and not isinstance(options, Mapping):
        raise InputError(f"options must be a dict, not {options!r}")
    owner, cls, layers = _unfold(algorithm)
    merged: dict[str, Any] = {}
    law: Any = cls.randomiser
    own, of_the_law = _split_options(cls, options or {})
    for layer, its_law in [*layers, (own, randomiser)]:
        merged |= spell(owner, cls, layer)
        law = law if its_law is None else its_law
    if (start := merged.get("start")) is not None:
        checked = get_randomiser(start)  # an object's repr is then the same in every process
        merged["start"] = start if isinstance(start, str) else checked
    law = get_randomiser(law)
    if of_the_law:
        changes = spell(_name(law), type(law), of_the_law)
        law = build(_name(law), type(law), options_of(law) | changes)
    variant = Variant(build(owner, cls, merged), law)
    copied = isinstance(algorithm, Variant) and randomiser is None
    if variant.randomiser.joint and (other := variant.algorithm.other_draw()) and not copied:
        warn(
            f"{_name(variant.randomiser)} shapes each row of a draw as one step, but in {owner} a "
            f"row is {other}"
        )
    _ = variant.width  # a wrong one is refused here
    return variant


def _split_options(cls: type, options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of an algorithm of this class, and those of its randomiser."""
    own, of_the_law = {}, {}
    for key, value in options.items():
        if (match := _OF_THE_LAW.fullmatch(str(key))) and key not in option_names(cls):
            of_the_law[match[1]] = value
        else:
            own[key] = value
    return own, of_the_law


@functools.lru_cache(maxsize=256)
def _has_shared_width(cls: type[Algorithm]) -> bool:
    return any(each.metadata.get("in flight") for each in dataclasses.fields(cls))


def either_spelling(randomiser: Any, randomizer: Any) -> Any:
    """The randomiser given under one of the keyword's two spellings."""
    if randomiser is not None and randomizer is not None:
        raise InputError("give randomiser or randomizer, not both")
    return randomizer if randomiser is None else randomiser


def _unfold(algorithm: Any) -> tuple[str, type[Algorithm], list[tuple[Mapping[str, Any], Any]]]:
    """The name, the class, and each layer of (options, randomiser) from the innermost preset."""
    if isinstance(algorithm, Variant):
        inner = algorithm.algorithm
        return _name(inner), type(inner), [(algorithm.options, algorithm.randomiser)]
    if isinstance(algorithm, Algorithm):
        return _name(algorithm), type(algorithm), [(options_of(algorithm), None)]
    if inspect.isclass(algorithm) and issubclass(algorithm, Algorithm):
        return getattr(algorithm, "name", algorithm.__name__), algorithm, []
    spec = algorithm if isinstance(algorithm, Spec) else parse_spec(algorithm)
    if ":" in spec.name or normalise(spec.name) == "random":
        raise InputError(f"{spec.name} is a baseline, which only minimize and studies can run")
    owner = find("algorithm", spec.name).name
    layers: list[tuple[Mapping[str, Any], Any]] = []
    while len(layers) < _MAX_PRESET_DEPTH:
        layers.insert(0, (spec.options, spec.randomiser))
        plugin = find("algorithm", spec.name).plugin
        if not isinstance(plugin, Preset):
            return owner, plugin, layers
        spec = parse_spec(plugin.spec)
    raise InputError(f"the preset {owner!r} is defined in terms of itself")


def _name(plugin: object) -> str:
    return getattr(plugin, "name", type(plugin).__name__)
