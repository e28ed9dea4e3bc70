"""`ng:NAME`, for every name in nevergrad's registry."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Mapping
from typing import Any

import nevergrad as ng

import batplug
from batplug import InputError
from batplug_nevergrad.peer import NevergradPeer

_LISTED = {
    "CMA": "nevergrad's CMA-ES",
    "DE": "nevergrad's differential evolution",
    "TwoPointsDE": "nevergrad's differential evolution with two-point crossover",
    "GeneticDE": "nevergrad's nearest to a genetic algorithm",
    "PSO": "nevergrad's particle swarm",
    "OnePlusOne": "nevergrad's (1+1) evolution strategy",
    "NGOpt": "nevergrad's own choice for the problem; ng:NAME takes any name in its registry",
}


def _configure(name: str, family: Any, options: Mapping[str, Any]) -> NevergradPeer:
    config = family.config() if hasattr(family, "config") else {}
    keys = {
        "pop_size" if key in ("popsize", "initial_popsize") else key: key
        for key, value in config.items()
        if isinstance(value, str | int | float | None)
    }
    start, changes = "centre", {}
    for typed, value in options.items():
        option = batplug.choose(f"{name} option", typed, [*keys, "start"])
        if option == "start":
            start = batplug.choose(f"{name} start", value, ["centre", "random"])
        elif option == "pop_size":
            changes[keys[option]] = batplug.check_count(f"{name}: pop_size", value, at_least=2)
        else:
            changes[option] = _like(config[option], value, f"{name}: {option}")
    if changes:
        try:
            with warnings.catch_warnings(action="ignore"):
                family = type(family)(**config | changes)
                family(4, budget=100)
        except Exception as error:  # nevergrad checks with bare asserts, among other things
            reason = str(error).partition("\n")[0] or "it gives no reason"
            raise InputError(f"{name}: nevergrad refuses {changes}: {reason}") from None
    return NevergradPeer(family=family, start=start)


def _like(default: Any, value: Any, label: str) -> Any:
    """`value` as the type of `default`. Some of nevergrad's options take a word or a number."""
    if label.endswith((" crossover", " scale")) and not isinstance(default, bool):
        return value if isinstance(value, str) else batplug.check_number(label, value)
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise InputError(f"{label} must be true or false, not {value!r}")
    elif isinstance(default, int):
        return batplug.check_count(label, value, at_least=None)
    elif isinstance(default, float):
        return batplug.check_number(label, value)
    elif isinstance(default, str) and not isinstance(value, str):
        raise InputError(f"{label} must be a word, not {value!r}")
    return value


@batplug.hookimpl
def batplug_baselines() -> list[batplug.Baseline]:
    baselines: dict[str, batplug.Baseline] = {}
    for key, family in sorted(ng.optimizers.registry.items()):
        name = f"ng:{key.strip()}"
        while _folded(name) in baselines:  # a spec cannot tell pCarola6 from PCarola6
            name += ".2"
        description = _LISTED.get(key, f"nevergrad's {key.strip()}")
        configure = functools.partial(_configure, name, family)
        baselines[_folded(name)] = batplug.Baseline(
            name, description, configure, key in _LISTED, NevergradPeer.supports
        )
    return list(baselines.values())


def _folded(name: str) -> str:
    return name.lower().replace("-", "").replace("_", "")
