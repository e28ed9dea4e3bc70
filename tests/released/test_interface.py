"""A program written against release 3ee8f00 keeps working. `interface.json` was read from it."""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import click
import pytest

import batplug
from batplug.cli import cli

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text("utf-8"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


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


@pytest.mark.parametrize("module", RELEASED["exports"])
def test_every_name_is_still_exported(module):
    assert set(RELEASED["exports"][module]) <= set(importlib.import_module(module).__all__)


def test_every_call_is_still_accepted():
    for address, released in RELEASED["names"].items():
        thing = resolve(address)
        if released is None:
            continue
        now = parameters(thing)
        positional = [row[:2] for row in released if row[1] in POSITIONAL]
        assert [row[:2] for row in now[: len(positional)]] == positional, address
        defaults = {name: default for name, _, default in now}
        for name, _, default in released:
            assert name in defaults, (address, name)
            assert default in (None, defaults.pop(name)), (address, name)
        required = [row[0] for row in now if row[2] is None and not row[1].startswith("VAR")]
        assert not set(required) & set(defaults), address


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_every_flag_is_still_accepted(command):
    released, now = RELEASED["commands"][command], flags(command)
    assert {flag: now.get(flag) for flag in released} == released


@pytest.mark.parametrize("kind", RELEASED["plugins"])
def test_every_plugin_is_still_registered(kind):
    assert set(RELEASED["plugins"][kind]) <= {entry.name for entry in batplug.entries(kind)}


def test_every_option_is_still_accepted():
    for name, options in RELEASED["options"]["algorithm"].items():
        assert set(options) <= set(batplug.get_variant(name).options), name
    for name, options in RELEASED["options"]["randomiser"].items():
        assert set(options) <= set(vars(batplug.get_randomiser(name))), name
