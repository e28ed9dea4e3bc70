"""Run contenders on families of problems. The same command resumes.

Usage: python benchmarks/outside/race.py OUT.csv SPEC ... [--on NAME ...] [--screen]

A name is that of a family or of a kind. Without `--held-out`, only the families for tuning run.
"""

from __future__ import annotations

import argparse
import itertools
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from families import FAMILIES
from results import PEERS_FILE, Cell, Outcome, append, read

from batplug import Meter
from batplug.search.contenders.contender import get_contender
from batplug.study.running.blurred import BlurredMeter

FORMS = {"clean": (None, None), "rounded": (6, None), "rough": (None, 1e-3)}
SOLVED = 1e-8
RELATIVE = ("fits", "cec2006")  # the families whose errors are relative to the optimum


def cells(names: list[str], held_out: bool, screen: bool, forms: list[str]) -> Iterator[Cell]:
    """Those of the families that have one of these names or kinds."""
    for name, family in FAMILIES.items():
        if family.held_out == held_out and (not names or {name, family.kind} & set(names)):
            problems = list(family.problems)[:: family.screened if screen else 1]
            for cell in itertools.product([name], problems, family.budgets, forms):
                yield Cell(*cell)


def run(job: tuple[Cell, str, int]) -> Outcome:
    """One run of a contender with this seed."""
    cell, spec, seed = job
    family = FAMILIES[cell.family]
    problem = family.problems[cell.problem](seed)
    unit = abs(problem.optimum or 1.0) if cell.family in RELATIVE else 1.0
    budget = min(cell.budget * problem.dim, family.most)
    target = None if problem.optimum is None else SOLVED * unit
    digits, roughness = FORMS[cell.form]
    task: Any = SimpleNamespace(budget=budget, target=target, digits=digits, roughness=roughness)
    meter = Meter(problem, budget, target) if cell.form == "clean" else BlurredMeter(problem, task)
    get_contender(spec).run(meter, seed)
    error = meter.error / unit
    return Outcome(meter.violation, error if target is None else max(error, SOLVED))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("specs", nargs="+")
    parser.add_argument("--on", nargs="+", default=[])
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--screen", action="store_true", help="run the screening subset")
    parser.add_argument("--forms", nargs="+", default=["clean"], choices=FORMS)
    parser.add_argument("--budgets", nargs="+", type=int, help="in evaluations a variable")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    given = parser.parse_args()
    done = read([PEERS_FILE, given.out])
    jobs = [
        (cell, spec, seed)
        for seed in range(given.first_seed, given.first_seed + given.runs)
        for spec in given.specs
        for cell in cells(given.on, given.held_out, given.screen, given.forms)
        if seed not in done[cell, spec] and cell.budget in (given.budgets or [cell.budget])
    ]
    with ProcessPoolExecutor(given.workers) as pool:
        for (cell, spec, seed), outcome in zip(jobs, pool.map(run, jobs), strict=True):
            append(given.out, cell, spec, {seed: outcome})


if __name__ == "__main__":
    main()
