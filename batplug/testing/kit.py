"""Choosing and running the checks that fit a plugin."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batplug.catalogue.lookup import Variant, find_contender, get_randomiser, get_suite
from batplug.catalogue.registry import Kind, entries, table
from batplug.catalogue.spec import parse_spec
from batplug.contracts.algorithm import Algorithm
from batplug.contracts.errors import InputError, normalise, unknown
from batplug.contracts.problem import Suite
from batplug.search.contenders.contender import get_contender
from batplug.testing import algorithms, baselines, randomisers, suites
from batplug.testing.common import BreachError

_KINDS: tuple[Kind, ...] = ("randomiser", "algorithm", "suite")


@dataclass(frozen=True)
class Verdict:
    """The outcome of one check. `problem` says what to change, and is None for a pass."""

    check: str
    problem: str | None


def check(plugin: Any) -> list[Verdict]:
    """Test a randomiser, algorithm, suite or baseline, given as a spec, a class or an instance."""
    kind = _kind(plugin)
    if kind == "randomiser":
        get_randomiser(plugin)  # a bad spec is the caller's mistake, not the plugin's
        return _run(randomisers.CHECKS, lambda: get_randomiser(plugin))
    if kind == "suite":
        return _run(suites.CHECKS, get_suite(plugin) if isinstance(plugin, str) else plugin)
    contender = get_contender(plugin)
    if isinstance(contender.recipe, Variant):
        return _run(algorithms.CHECKS, contender.recipe)
    return _run(baselines.CHECKS, contender)


def assert_conforms(plugin: Any) -> None:
    """Raise `AssertionError`, with every failure, unless the plugin passes `check`."""
    failures = [f"{each.check}: {each.problem}" for each in check(plugin) if each.problem]
    if failures:
        raise AssertionError("\n".join(failures))


def _kind(plugin: Any) -> Kind:
    if not isinstance(plugin, str):
        cls = plugin if inspect.isclass(plugin) else type(plugin)
        if issubclass(cls, Algorithm | Variant):
            return "algorithm"
        return "suite" if isinstance(plugin, Suite) else "randomiser"
    name = parse_spec(plugin).name
    for kind in _KINDS:
        if normalise(name) in table(kind):
            return kind
    try:
        find_contender(name)
    except InputError:
        if ":" in name:
            raise
        raise unknown("plugin", name, (e.name for kind in _KINDS for e in entries(kind))) from None
    return "baseline"


def _run(checks: Sequence[Callable[[Any], None]], subject: Any) -> list[Verdict]:
    verdicts = []
    for each in checks:
        problem = None
        try:
            with np.errstate(all="ignore"):
                each(subject)
        except (BreachError, InputError) as error:
            problem = str(error)
        except Exception as error:
            problem = f"it raised {type(error).__name__}: {error}. {each.__doc__ or ''}".strip()
        verdicts.append(Verdict(each.__name__.replace("_", " "), problem))
    return verdicts
