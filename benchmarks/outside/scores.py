"""Print how contenders fared against the stored peers, or against one of their own number.

Usage: python benchmarks/outside/scores.py RUNS.csv ... [--against SPEC] [--by family|problem]

*Wins* is the chance that a run beats a run of the other on the same problem. Values that agree to
eight digits tie, and a tie counts as half. *Share* is of the 51 targets from 1e2 to 1e-8. Each
figure has a 95% bootstrap interval over problems.
"""

from __future__ import annotations

import argparse
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
from families import FAMILIES
from results import PEERS_FILE, Cell, Outcome, Runs, read

from batplug.study.storage.curves import TARGETS

GROUPS: dict[str, Callable[[Cell], str]] = {
    "kind": lambda cell: FAMILIES[cell.family].kind,
    "family": lambda cell: cell.family,
    "problem": lambda cell: f"{cell.family} {cell.problem}",
}


def wins(ours: dict[int, Outcome], theirs: dict[int, Outcome]) -> float:
    """Over all pairs of runs. Of two infeasible runs, the less infeasible wins."""
    violation, error = np.array(list(ours.values())).T[..., None]
    their_violation, their_error = np.array(list(theirs.values())).T
    by_error = np.where(np.isclose(error, their_error, rtol=1e-8, atol=0), 0.5, error < their_error)
    return np.where(violation == their_violation, by_error, violation < their_violation).mean()


def share(runs: dict[int, Outcome]) -> float:
    return np.mean([error <= TARGETS * (1 + 1e-9) for _, error in runs.values()])


def interval(figures: list[float]) -> tuple[float, float, float]:
    """The mean over problems, and its limits."""
    means = np.random.default_rng(0).choice(figures, (10_000, len(figures))).mean(axis=1)
    return np.mean(figures), *np.quantile(means, [0.025, 0.975])


def figures(ours: Runs, others: Runs, by: str = "kind") -> dict[str, dict[str, list[float]]]:
    """For each contender and group of problems, each figure on each problem."""
    rows: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for (cell, spec), runs in ours.items():
        family = FAMILIES[cell.family]
        part = "held out" if family.held_out else "tuning"
        row = rows[f"{spec}: {GROUPS[by](cell)}, {part}, {cell.budget}·D, {cell.form}"]
        if has_optimum := family.kind != "applications":
            row["share"].append(share(runs))
        for (place, other), theirs in others.items():
            if place == cell and other != spec:
                row[f"wins against {other}"].append(wins(runs, theirs))
                if has_optimum:
                    row[f"share beyond {other}"].append(share(runs) - share(theirs))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--against", help="a contender in those files, in place of the peers")
    parser.add_argument("--by", default="kind", choices=GROUPS)
    given = parser.parse_args()
    ours, others = read(given.files), read([PEERS_FILE])
    if given.against:
        others = {key: runs for key, runs in ours.items() if key[1] == given.against}
    for heading, row in sorted(figures(ours, others, given.by).items()):
        print(heading)
        for name, each in row.items():
            mean, low, high = interval(each)
            print(f"    {name}: {mean:.3f} ({low:.2f} to {high:.2f}, {len(each)} problems)")


if __name__ == "__main__":
    main()
