"""What there is to say about one entry, read from its class and its docstrings."""

from __future__ import annotations

import inspect
import re
from dataclasses import dataclass, field
from typing import Any

from batplug.catalogue.lookup import get_randomiser, get_variant
from batplug.catalogue.options import options_of
from batplug.catalogue.registry import Entry, Kind
from batplug.catalogue.spec import Spec
from batplug.contracts.algorithm import Preset

_ATTRIBUTE = re.compile(r"^    (\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)


@dataclass(frozen=True)
class Details:
    """An entry in full.

    Attributes:
        about: Paragraphs that follow its one-line description.
        facts: Short labelled statements, such as where its code is.
        options: For each option with its default, as a spec writes them, what it means.
    """

    about: list[str] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    options: dict[str, str] = field(default_factory=dict)


def details(kind: Kind, entry: Entry) -> Details:
    """The details of an entry of this kind."""
    plugin, facts = entry.plugin, {}
    if kind == "suite":
        facts["Functions"] = ", ".join(plugin.functions)
        facts |= {f"Group {name}": ", ".join(each) for name, each in plugin.groups.items()}
        return Details(facts=facts | _source(entry, type(plugin)))
    if kind == "baseline":
        made = plugin.configure({})
        return Details(
            facts=_source(entry, made if inspect.isfunction(made) else type(made)),
            options=_options(made),
        )
    if kind == "randomiser":
        made = get_randomiser(entry.name)
        facts["Support"] = made.support
        facts |= {"Joint": "it shapes whole rows"} if made.joint else {}
    else:
        variant = get_variant(entry.name)
        made = variant.algorithm
        if isinstance(plugin, Preset):
            facts["Preset of"] = plugin.spec
        facts["Usual randomiser"] = str(variant).rpartition(")+")[2]
        facts["A row of its draws"] = made.other_draw() or "one member's step"
        facts["Revision"] = str(made.revision())
    prose = inspect.cleandoc(type(made).__doc__ or "").partition("\nAttributes:")[0]
    about = [" ".join(each.split()) for each in prose.split("\n\n")[1:]]
    return Details(about, facts | _source(entry, type(made)), _options(made))


def _options(plugin: Any) -> dict[str, str]:
    meanings: dict[str, str] = {}
    for owner in reversed(type(plugin).__mro__):
        listed = inspect.cleandoc(owner.__doc__ or "").partition("\nAttributes:")[2]
        meanings |= {name: " ".join(text.split()) for name, text in _ATTRIBUTE.findall(listed)}
    meanings.setdefault("start", meanings.get("start_law", "").partition(" As an")[0])
    return {
        str(Spec("", {name: default}))[1:-1]: meanings.get(name, "")
        for name, default in options_of(plugin).items()
    }


def _source(entry: Entry, code: Any) -> dict[str, str]:
    try:
        place = f"{inspect.getsourcefile(code)}, line {inspect.getsourcelines(code)[1]}"
    except (OSError, TypeError):  # a class that was made at run time
        place = code.__module__
    return {"Package": entry.distribution, "Source": place}
