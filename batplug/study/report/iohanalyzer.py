"""A block's runs in the format of IOHexperimenter's logger, which IOHanalyzer reads."""

from __future__ import annotations

import json
import shutil
import sys
from pathlib import Path
from typing import Any

from batplug.contracts.meter import PENALTY
from batplug.study.analysis.results import BlockResults
from batplug.study.planning.outline import ContenderInfo, Task
from batplug.study.planning.tasks import function_ids
from batplug.study.storage.files import file_name, replacing
from batplug.study.storage.run import Run

_LOGGER_VERSION = "0.3.5"  # a version of IOHexperimenter that writes this layout


def write_iohanalyzer(block: BlockResults, folder: Path) -> None:
    """Write a folder per contender. A failed run appears as far as it got, if it got anywhere.

    The format has no place for a violation, so a run has the meter's penalty until it is feasible.
    """
    functions = list(dict.fromkeys(task.function for task in block.tasks))
    ids = {task.function: task.function_id for task in block.tasks}
    if not all(ids.values()):  # a store of an earlier format
        ids = function_ids(functions)
    for earlier in {path.parent for path in folder.glob("[0-9]*-*/IOHprofiler_f*.json")}:
        shutil.rmtree(earlier)  # or an upload of the folder would hold other contenders' runs too
    for place, contender in enumerate(block.race.contenders, 1):
        home = folder / f"{place}-{file_name(contender.label)}"
        for function in functions:
            tasks = [task for task in block.tasks if task.function == function]
            runs = {task: block.runs(contender.label, task) for task in tasks}
            runs = {task: [run for run in runs[task] if run.x.size] for task in tasks}
            _write_function(home, contender, ids[function], {t: r for t, r in runs.items() if r})


def _write_function(
    home: Path, contender: ContenderInfo, number: int, runs: dict[Task, list[Run]]
) -> None:
    if not runs:
        return
    first = next(iter(runs))
    stem = f"f{number}_{file_name(first.function)}"
    scenarios = []
    for task, its_runs in runs.items():
        path = f"data_{stem}/IOHprofiler_f{number}_DIM{task.dim}.dat"
        with replacing(home / path) as file:
            for run in its_runs:
                start = max(PENALTY, _final(run))  # ioh's logger always writes the first
                rows = {1: start} if task.constrained else {}
                rows |= dict(run.curve.tolist()) | {run.nfev: _final(run)}
                file.write("evaluations raw_y\n")
                file.writelines(f"{nfev:.0f} {_sign(task) * y!r}\n" for nfev, y in rows.items())
        summaries = [_summary(task, run) for run in its_runs]
        scenarios.append({"dimension": task.dim, "path": path, "runs": summaries})
    info = {
        "version": _LOGGER_VERSION,
        "suite": first.suite,
        "function_id": number,
        "function_name": first.function,
        "maximization": _sign(first) < 0,
        "algorithm": {"name": contender.label, "info": contender.settings},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": scenarios,
    }
    with replacing(home / f"IOHprofiler_{stem}.json") as file:
        json.dump(info, file)


def _summary(task: Task, run: Run) -> dict[str, Any]:
    found = int(run.curve[-1, 0]) if len(run.curve) else run.nfev
    best = {"evals": found, "y": _sign(task) * _final(run), "x": run.x.tolist()}
    return {"instance": task.instance(run.number), "evals": run.nfev, "best": best}


def _final(run: Run) -> float:
    return min(PENALTY * (1 + run.violation), sys.float_info.max) if run.violation else run.error


def _sign(task: Task) -> int:
    """What turns an error back into a value, where there is no optimum to measure from."""
    return -1 if task.maximize and not task.has_optimum else 1
