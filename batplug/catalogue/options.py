"""Checking a user's options against the dataclass fields of a plugin."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

import numpy as np

from batplug.contracts.errors import InputError, check_count, check_number, choose

T = TypeVar("T")


def options_of(plugin: Any) -> dict[str, Any]:
    """The options of a dataclass instance, by name. Other objects have none."""
    return {name: getattr(plugin, each.name) for name, each in _fields(plugin.__class__).items()}


def option_names(cls: type) -> list[str]:
    """The name of every option that a spec may give to this class."""
    return list(_fields(cls))


def settings_of(plugin: Any) -> dict[str, Any]:
    """The options that stored runs are known by: all but each `later_option` at its default."""
    options = options_of(plugin)
    for name, each in _fields(plugin.__class__).items():
        if each.metadata.get("later") and options[name] == each.default:
            del options[name]
    return options


def undeclared(cls: type) -> dict[str, str]:
    """What looks like an option but is none, for want of `@dataclass`, each with the remedy."""
    found = {}
    for owner in cls.__mro__:
        if {"__dataclass_fields__", "__init__"} & vars(owner).keys():
            continue
        for name, annotation in inspect.get_annotations(owner).items():
            inherited = any(name in inspect.get_annotations(base) for base in owner.__mro__[1:])
            fixed = "ClassVar" in str(annotation) or (inherited and name not in _annotations(cls))
            plain = isinstance(getattr(cls, name, None), int | float | str | tuple)
            if plain and not (fixed or name.startswith("_")):
                found[name] = (
                    f"{name} is not an option until {owner.__name__} is a dataclass. Add `from "
                    f"dataclasses import dataclass`, and `@dataclass` above the class"
                )
    return found


def spell(owner: str, cls: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """`options` under their proper names and as their declared types."""
    annotations = _annotations(cls)
    spelled = {}
    for key, value in options.items():
        if key not in annotations and key in undeclared(cls):
            raise InputError(f"{owner}: {undeclared(cls)[key]}")
        name = choose(f"{owner} option", key, annotations)
        spelled[name] = _convert(f"{owner}: {name}", value, annotations[name])
    return spelled


def build(owner: str, cls: type[T], options: Mapping[str, Any]) -> T:
    """An instance of `cls` with these options. An error names `owner`."""
    spelled = spell(owner, cls, options)
    fields = _fields(typing.cast(Any, cls))
    try:
        return cls(**{fields[name].name: value for name, value in spelled.items()})
    except (ValueError, TypeError) as error:
        raise InputError(f"{owner}: {error}") from None


@functools.lru_cache(maxsize=256)
def _fields(cls: type) -> dict[str, dataclasses.Field[Any]]:
    """The field of each option. One has another name than its option if a method has that."""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return {each.metadata.get("option", each.name): each for each in fields if each.init}


@functools.lru_cache(maxsize=256)
def _annotations(cls: type) -> dict[str, Any]:
    if not dataclasses.is_dataclass(cls):
        return {}
    try:
        hints = typing.get_type_hints(cls)
    except NameError:  # a name that exists only for type checkers: leave the types unchecked
        hints = {}
    return {name: hints.get(each.name) for name, each in _fields(cls).items()}


def _convert(name: str, value: Any, annotation: Any) -> Any:
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        kinds = [kind for kind in typing.get_args(annotation) if kind is not type(None)]
        if value is None and len(kinds) < len(typing.get_args(annotation)):
            return None
        annotation = kinds[0] if len(kinds) == 1 else Any
    if annotation is float:
        return check_number(name, value)
    if annotation is int:
        return check_count(name, value, at_least=None)
    if annotation is bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be true or false, not {value!r}")
        return bool(value)
    if typing.get_origin(annotation) is Literal:
        choices = {str(each): each for each in typing.get_args(annotation)}
        return choices[choose(name.replace(":", ""), value, choices)]
    return value
