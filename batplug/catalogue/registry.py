"""Finding installed plugins. A broken one costs a warning and nothing else."""

from __future__ import annotations

import functools
import inspect
import traceback
import warnings
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal

import pluggy

from batplug.contracts import hooks
from batplug.contracts.algorithm import Algorithm, Preset
from batplug.contracts.baseline import Baseline
from batplug.contracts.errors import PluginWarning, normalise
from batplug.contracts.problem import Suite
from batplug.contracts.randomiser import Randomiser

Kind = Literal["algorithm", "randomiser", "suite", "baseline"]

_ON_DEMAND = "baselines."  # such entry points import a host library, which takes seconds
_EXPECTED: dict[Kind, tuple[tuple[type, ...], tuple[type, ...]]] = {
    # kind: (classes that an item may subclass, classes that it may be an instance of)
    "algorithm": ((Algorithm,), (Preset,)),
    "randomiser": ((Randomiser,), ()),
    "suite": ((), (Suite,)),
    "baseline": ((), (Baseline,)),
}


@dataclass(frozen=True)
class Entry:
    """Something that a plugin registered, and the distribution that it came from."""

    name: str
    description: str
    distribution: str
    plugin: Any


_LOADED: dict[EntryPoint, dict[Kind, list[Entry]]] = {}


def entries(kind: Kind) -> list[Entry]:
    """Everything registered of one kind. Listing baselines imports their libraries."""
    return list(table(kind).values())


def table(kind: Kind, family: str | None = None) -> dict[str, Entry]:
    """The entries of one kind by normalised name. `family` spares loading other baselines."""
    found: dict[str, Entry] = {}
    for point in _entry_points():
        if point.name.startswith(_ON_DEMAND):
            offered = normalise(point.name.removeprefix(_ON_DEMAND))
            if kind != "baseline" or family not in (None, offered):
                continue
        for entry in _load(point).get(kind, ()):
            first = found.setdefault(normalise(entry.name), entry)
            if first.plugin is not entry.plugin:
                _warn_once(
                    f"{first.distribution} and {entry.distribution} both provide the {kind} "
                    f"{entry.name!r}; using the one from {first.distribution}"
                )
    return found


@functools.cache
def _entry_points() -> list[EntryPoint]:
    """Ours first, so that installing a plugin never changes what a built-in name means."""
    points = entry_points(group="batplug")
    return sorted(points, key=lambda p: (_distribution(p) != "batplug", _distribution(p), p.name))


@functools.cache
def _distribution(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.module


def _load(point: EntryPoint) -> dict[Kind, list[Entry]]:
    """What a plugin offers. While it loads, it may itself look things up, and has less to offer."""
    if point in _LOADED:
        return _LOADED[point]
    running = _running(point)
    if not running.isdisjoint(f"batplug_{kind}s" for kind in _EXPECTED):
        return {}
    imported = "<module>" not in running
    try:
        offered = _call_hooks(point)
    except (Exception, SystemExit) as error:
        offered = {}
        if imported:
            _warn_once(
                f"skipped the plugin {point.name!r} from {_distribution(point)}: "
                f"{type(error).__name__}: {error}"
            )
    return _LOADED.setdefault(point, offered) if imported else offered


def _running(point: EntryPoint) -> set[str]:
    """The functions of the plugin's package that led to this call, and `<module>` for an import."""
    package = point.module.partition(".")[0]
    return {
        frame.f_code.co_name
        for frame, _ in traceback.walk_stack(inspect.currentframe())
        if str(frame.f_globals.get("__name__")).partition(".")[0] == package
    }


def _call_hooks(point: EntryPoint) -> dict[Kind, list[Entry]]:
    manager = pluggy.PluginManager("batplug")
    manager.add_hookspecs(hooks)
    manager.register(point.load())
    manager.check_pending()
    return {
        kind: [
            _entry(kind, item, _distribution(point))
            for items in getattr(manager.hook, f"batplug_{kind}s")()
            for item in items
        ]
        for kind in _EXPECTED
    }


def _entry(kind: Kind, item: Any, distribution: str) -> Entry:
    bases, instances = _EXPECTED[kind]
    if not (issubclass(item, bases) if inspect.isclass(item) else isinstance(item, instances)):
        wanted = [f"{each.__name__} subclasses" for each in bases]
        wanted += [f"{each.__name__} instances" for each in instances]
        raise TypeError(f"batplug_{kind}s must return {' or '.join(wanted)}, not {item!r}")
    if not isinstance(getattr(item, "name", None), str):
        raise TypeError(f"{item!r} needs a name")
    description = getattr(item, "description", None) or inspect.cleandoc(item.__doc__ or "")
    return Entry(item.name, description.partition("\n")[0].rstrip("."), distribution, item)


@functools.cache
def _warn_once(message: str) -> None:
    warnings.warn(message, PluginWarning, stacklevel=2)
