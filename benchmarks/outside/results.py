"""The final values of runs, in CSV files to which a race adds a line as each run ends."""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

PEERS_FILE = Path(__file__).with_name("peers.csv")


class Cell(NamedTuple):
    """One problem at one budget, in evaluations a variable, and in one form."""

    family: str
    problem: str
    budget: int
    form: str


class Outcome(NamedTuple):
    """How a run ended. The error is the value itself where no optimum is known."""

    violation: float
    error: float


Runs = dict[tuple[Cell, str], dict[int, Outcome]]
"""By cell and contender, and then by seed."""


def read(paths: Iterable[Path]) -> Runs:
    """The runs in those of these files that exist."""
    runs: Runs = defaultdict(dict)
    for path in filter(Path.exists, paths):
        for family, problem, budget, form, contender, *ends in csv.reader(path.open()):
            for end in ends:
                seed, error, *violation = end.split(":")
                outcome = Outcome(float(*violation), float(error))
                runs[Cell(family, problem, int(budget), form), contender][int(seed)] = outcome
    return runs


def append(path: Path, cell: Cell, contender: str, outcomes: dict[int, Outcome]) -> None:
    """Add a line on which each run is `seed:error`, followed by `:violation` if it has one."""
    ends = [
        f"{seed}:{error:.10g}" + (f":{violation:.4g}" if violation else "")
        for seed, (violation, error) in sorted(outcomes.items())
    ]
    with path.open("a", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow([*cell, contender, *ends])
