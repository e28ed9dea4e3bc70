"""Plans as TOML files."""

from __future__ import annotations

import dataclasses
import datetime
import json
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, choose, normalise
from batplug.search.domain.variables import Variables
from batplug.study.planning.objective import Objective
from batplug.study.planning.outline import Race
from batplug.study.planning.plan import Block, Plan
from batplug.study.planning.plantext import read_toml

FORMAT = 4  # each has only added keys, so the earlier ones are read as they stand
MAX_BYTES = 4 * 2**20

_BLOCK_KEYS = [each.name for each in dataclasses.fields(Block)]
_PLAN_KEYS = ["format", "title", "seed", "block", *_BLOCK_KEYS]
_OBJECTIVE_KEYS = [each.name for each in dataclasses.fields(Objective) if each.name != "folder"]
_TUNE_KEYS = ["algorithm", "options", "runs"]
_SYNONYMS = {"dim": "dims", "dimensions": "dims", "specs": "contenders", "blocks": "block"}
_SYNONYMS |= {"maximise": "maximize", "constraint": "constraints", "direction": "directions"}


def read_plan(path: str | Path) -> Plan:
    """The plan in a TOML file. Keys outside any `[[block]]` apply to every block."""
    return _read(Path(path), tuning=False)[0]


def read_tuning(path: str | Path) -> tuple[Plan, dict[str, Any]]:
    """The problems in a TOML file, and the keys of its table `[tune]`."""
    return _read(Path(path), tuning=True)


def _read(path: Path, *, tuning: bool) -> tuple[Plan, dict[str, Any]]:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
        if len(raw) > MAX_BYTES:
            raise InputError(f"a plan file may have {MAX_BYTES // 2**20} MB, and this has more")
        document = read_toml(raw)
        if tuning != ("tune" in document):
            raise InputError(
                "it needs a table [tune], with the keys algorithm and options"
                if tuning
                else "it has a table [tune], so give it to batplug tune"
            )
        table = _spelled("tune key", document.pop("tune", {}), _TUNE_KEYS)
        for key in (each for each in _TUNE_KEYS[:2] if tuning and each not in table):
            raise InputError(f"[tune] needs the key {key}")
        return _plan(document, path.resolve().parent), table
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply") from None
    except ValueError as error:  # InputError among them
        raise InputError(f"{path}: {error}") from None


def _plan(document: dict[str, Any], folder: Path) -> Plan:
    shared = _spelled("key", document, _PLAN_KEYS)
    if (version := shared.pop("format", FORMAT)) not in range(1, FORMAT + 1):
        raise InputError(f"format is {version!r}, and this batplug reads formats 1 to {FORMAT}")
    own = {key: shared.pop(key) for key in ("title", "seed") if key in shared}
    tables = shared.pop("block", [{}])
    blocks = []
    for table in tables if isinstance(tables, list) else [tables]:
        fields = shared | _spelled("block key", table, _BLOCK_KEYS)
        if "objective" in fields:
            fields["objective"] = _objective(fields["objective"], folder)
        blocks.append(Block(**fields))
    if not blocks:
        raise InputError("block is empty")
    return Plan(blocks, **own)


def _objective(table: Any, folder: Path) -> Objective:
    if not isinstance(table, dict):
        raise InputError("objective must be a table with the keys function and bounds")
    fields = _spelled("objective key", table, _OBJECTIVE_KEYS)
    for key in ("function", "bounds"):
        if key not in fields:
            raise InputError(f"objective needs the key {key}")
    if isinstance(fields.get("args"), list):
        fields["args"] = tuple(fields["args"])
    return Objective(**fields, folder=folder)


def _spelled(kind: str, table: Any, known: list[str]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"expected a table of keys, not {table!r:.80}")
    fields: dict[str, Any] = {}
    for key, value in table.items():
        synonym = _SYNONYMS.get(normalise(key))
        if key not in known and key in _PLAN_KEYS:
            raise InputError(f"unknown {kind} {key!r}; move it above the table's heading")
        name = synonym if synonym in known else choose(kind, key, known)
        if name in fields:
            raise InputError(f"{name} is given twice")
        fields[name] = value
    return fields


def write_plan(title: str, blocks: list[tuple[Block, Race, list[str]]]) -> str:
    """A plan file for checked blocks, each with its contenders' specs. Grids are written out."""
    lines = _assignments({"format": FORMAT, "title": title, "seed": blocks[0][1].seed})
    for block, race, specs in blocks:
        first = race.tasks[0]
        target = None if block.target is None else float(block.target)
        fields: dict[str, Any] = {"name": race.name}
        fields["contenders"] = [
            spec if spec == contender.label else {contender.label: spec}
            for contender, spec in zip(race.contenders, specs, strict=True)
        ]
        if block.objective is None:
            fields["suite"] = first.suite
            if block.functions is not None:
                fields["functions"] = list(dict.fromkeys(task.function for task in race.tasks))
        else:
            fields["objective"] = _objective_fields(block.objective)
        dims = list(dict.fromkeys(task.dim for task in race.tasks))
        fields["dims"] = None if block.dims is None and len(dims) > 1 else dims
        fields["budget"] = block.budget if isinstance(block.budget, str) else first.budget
        fields |= {"runs": race.runs, "shift": first.shift, "rotate": first.rotate}
        fields |= {"target": target, "precision": first.precision}
        fields["first_instance"] = first.first_instance if first.first_instance > 1 else None
        fields |= {"digits": first.digits, "roughness": first.roughness, "paired": first.paired}
        fields["reference"] = race.reference
        lines += ["", "[[block]]"] if len(blocks) > 1 else []
        lines += _assignments(fields)
    return "\n".join(lines) + "\n"


def _objective_fields(objective: Objective) -> dict[str, Any]:
    fields = {
        each.name: value
        for each in dataclasses.fields(objective)
        if each.name in _OBJECTIVE_KEYS
        and (value := getattr(objective, each.name)) is not each.default
    }
    if hasattr(bounds := objective.bounds, "lb"):
        fields["bounds"] = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    fields["bounds"] = Variables(bounds).tables or fields["bounds"]
    if not isinstance(fields.get("args", ()), tuple):
        fields["args"] = [objective.args]
    return fields


def _assignments(fields: Mapping[str, Any]) -> list[str]:
    """A line for each field that is set."""
    return [
        f"{key} = {_toml(value)}"
        for key, value in fields.items()
        if not (value is None or value is False or (isinstance(value, str) and not value))
    ]


def _toml(value: Any) -> str:
    """A value as TOML. An object that a plan file cannot hold is named by its address."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        pairs = (f"{_key(key)} = {_toml(each)}" for key, each in value.items() if each is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, bool | str | Path):
        return json.dumps(value, ensure_ascii=False, default=Path.as_posix)
    if isinstance(value, Real):
        return repr(value if isinstance(value, int) else float(value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    named = value if hasattr(value, "__qualname__") else type(value)
    return _toml(f"{named.__module__}:{named.__qualname__}")


def _key(key: Any) -> str:
    return key if key in _PLAN_KEYS + _OBJECTIVE_KEYS else _toml(str(key))
