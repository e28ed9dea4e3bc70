"""A program that follows the manual of a release keeps working.

Each `interface.json` has the names, flags and options that the README and the manual showed.
"""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import click
import pytest

import batplug
from batplug.cli import cli

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# CHANGELOG.md names these, each of which corrects a wrong result.
NEW_DEFAULTS = {("batplug.study:Objective", "constraint_tol"): "None"}


@pytest.fixture(params=["3ee8f00", "d2ca182", "5693438"])
def release(request):
    return json.loads((Path(__file__).parent / request.param / "interface.json").read_text("utf-8"))


def parameters(function):
    """[name, kind, default] for each parameter. Only a plain default is spelt out."""
    rows = []
    for each in inspect.signature(function).parameters.values():
        plain = each.default is None or isinstance(each.default, int | float | str | tuple)
        default = repr(each.default) if plain else "optional"
        rows.append([each.name, each.kind.name, None if each.default is each.empty else default])
    return rows


def resolve(address):
    module, _, path = address.partition(":")
    thing = importlib.import_module(module)
    for name in path.split("."):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        if name in [each.name for each in fields]:
            return None
        thing = getattr(thing, name)
    return thing


def flags(command):
    """For each spelling of a command's options and arguments, how it takes its values."""
    found = {}
    for each in cli.get_command(click.Context(cli), command).params:
        takes = [each.nargs, each.multiple, getattr(each, "is_flag", False)]
        found |= dict.fromkeys(each.opts + each.secondary_opts, takes)
    return found


def test_every_name_is_still_exported(release):
    for module, names in release["exports"].items():
        assert set(names) <= set(importlib.import_module(module).__all__), module


def test_every_call_is_still_accepted(release):
    for address, released in release["names"].items():
        thing = resolve(address)
        if released is None:
            continue
        now = parameters(thing)
        positional = [row[:2] for row in released if row[1] in POSITIONAL]
        assert [row[:2] for row in now[: len(positional)]] == positional, address
        defaults = {name: default for name, _, default in now}
        for name, _, default in released:
            assert name in defaults, (address, name)
            default = NEW_DEFAULTS.get((address, name), default)
            assert default in (None, defaults.pop(name)), (address, name)
        required = [row[0] for row in now if row[2] is None and not row[1].startswith("VAR")]
        assert not set(required) & set(defaults), address


def test_every_flag_is_still_accepted(release):
    for command, released in release["commands"].items():
        now = flags(command)
        assert {flag: now.get(flag) for flag in released} == released, command


def test_every_plugin_is_still_registered(release):
    for kind, names in release["plugins"].items():
        assert set(names) <= {entry.name for entry in batplug.entries(kind)}, kind


def test_every_option_is_still_accepted(release):
    for name, options in release["options"]["algorithm"].items():
        assert set(options) <= set(batplug.get_variant(name).options), name
    for name, options in release["options"]["randomiser"].items():
        assert set(options) <= set(vars(batplug.get_randomiser(name))), name
