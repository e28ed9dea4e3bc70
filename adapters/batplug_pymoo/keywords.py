"""Telling a variant's options from the keywords of pymoo's `Algorithm`."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping
from numbers import Number
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.variable import Variable

import batplug

_PYMOO = [name for name in inspect.signature(Algorithm).parameters if name != "kwargs"]
_SETUP = [*_PYMOO, "progress", "sampling", "repair", "pf"]
OF_THE_LAW = "randomiser_"  # pymoo's tuning would take the dot of `randomiser.alpha` for a path


def split_keywords(
    algorithm: Any, randomiser: Any, keywords: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variant's settings, with any `randomiser`, and pymoo's keywords, all spelt properly.

    A name that both have, such as `archive`, is the variant's if it is given a number to use or a
    variable to tune.
    """
    settings = {} if randomiser is None else {"randomiser": randomiser}
    options = [*batplug.get_variant(algorithm).option_names, "randomiser"]
    pymoos = {}
    for typed, value in keywords.items():
        name, of_the_law = re.subn(r"^randomi[sz]er[._]", OF_THE_LAW, typed)
        if not of_the_law:  # those depend on the law, and `get_variant` checks them
            name = batplug.choose("keyword", typed, [*options, "sampling", "repair", *_PYMOO])
        if name in settings:
            raise batplug.InputError(f"{name} is given twice")
        if name in _PYMOO and not (name in options and isinstance(value, Number | Variable)):
            pymoos[name] = value
        else:
            settings[name] = value
    return settings, pymoos


def spell_setup(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `Algorithm.setup`, which would itself swallow a misspelt one."""
    return {batplug.choose("keyword", key, _SETUP): value for key, value in keywords.items()}
