"""Make runs of a few evaluations, and add them to a file. Runs that it holds are not made again.

    pip install torch==2.13.0 bocode onnxruntime optuna pynomadbbo
    python benchmarks/scarce/race.py runs.jsonl auto --budgets 25 50 200 --runs 5
    python benchmarks/scarce/scores.py runs.jsonl

The peers' runs are stored in `peers.jsonl`. No peer plans for its budget, so the first 25
evaluations of its run of 50 are its run of 25.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import contextlib
import functools
import itertools
import json
import time
import warnings
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from contenders import PEERS, ours
from problems import HELD_OUT, TUNING, build

from batplug import Array

BUDGETS = (25, 50, 200)
KEY = ("contender", "problem", "budget", "plate", "seed")


class SpentError(BaseException):
    """Ends a contender that goes on past its budget."""


def read(path: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def outcome(values: Array, limits: Array) -> dict[str, Any]:
    """The least violation, and the feasible values that no others dominate."""
    violations = np.maximum(limits, 0).sum(axis=1)
    violations[~np.isfinite(values.sum(axis=1) + violations)] = 1e300
    best = values[violations == 0]
    if len(best):
        best = best.min(0, keepdims=True) if best.shape[1] == 1 else moocore.filter_dominated(best)
    rounded = [[float(f"{each:.8g}") for each in row] for row in best]
    return {"violation": float(f"{violations.min():.4g}"), "best": rounded}


def run(contender: str, problem: str, budget: int, plate: int, seed: int) -> list[dict[str, Any]]:
    """A row for each budget that the run stands for. `seconds` leaves out the problem's time."""
    task, measured, clock = build(problem), [], [0.0]

    def fun(point: Array) -> tuple[Array, Array]:
        nonlocal since
        if len(measured) == budget:
            raise SpentError
        clock.append(clock[-1] + time.process_time() - since)
        values, limits = task.measure(np.array(point, dtype=float)[None])
        measured.append((values[0], limits[0]))
        since = time.process_time()
        return measured[-1]

    since = time.process_time()
    with contextlib.suppress(SpentError):
        PEERS.get(contender, functools.partial(ours, contender))(task, fun, budget, plate, seed)
    values, limits = map(np.array, zip(*measured, strict=True))
    budgets = {budget, *(each for each in BUDGETS if each < budget and contender in PEERS)}
    return [
        dict(zip(KEY, (contender, problem, each, plate, seed), strict=True))
        | {"seconds": round(clock[: each + 1][-1], 3), **outcome(values[:each], limits[:each])}
        for each in sorted(budgets)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("contenders", nargs="+", help=f"specs, or any of {', '.join(PEERS)}")
    parser.add_argument("--budgets", type=int, nargs="+", default=[50])
    parser.add_argument("--plate", type=int, default=1, help="points asked for at once")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--settings", nargs="+", choices=HELD_OUT, default=list(HELD_OUT))
    parser.add_argument("--tuning", action="store_true", help="in place of the held-out problems")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    problems = " ".join((TUNING if args.tuning else HELD_OUT)[each] for each in args.settings)
    made = {tuple(row[each] for each in KEY) for row in read(args.file)}
    for seed, budget, problem, contender in itertools.product(
        range(1, args.runs + 1), args.budgets, problems.split(), args.contenders
    ):
        if (key := (contender, problem, budget, args.plate, seed)) not in made:
            rows = [row for row in run(*key) if tuple(row[each] for each in KEY) not in made]
            with args.file.open("a") as file:
                file.writelines(json.dumps(row, separators=(",", ":")) + "\n" for row in rows)


if __name__ == "__main__":
    main()
