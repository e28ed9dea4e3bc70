"""Print how the reference fared in studies of the plans beside this file.

Usage: python benchmarks/auto/scores.py FOLDER ... [--problems] [--plan N]

*Wins* is the chance that a run of the reference beats a run of the peer on the same problem, over
all such pairs. Values that agree to eight digits tie, and a tie counts as half. *Share* is of the
51 targets from 1e2 to 1e-8. They are relative to the optimum in `fits` and `cec2006`.
"""

from __future__ import annotations

import argparse
import itertools

import numpy as np

from batplug import Array
from batplug.study import BlockResults, load
from batplug.study.storage.curves import TARGETS

RELATIVE = ("fits", "cec2006")
TIE = TARGETS[-1]


def errors_of(block: BlockResults) -> Array:
    """The final errors by [contender, problem, run], relative where the suite calls for it."""
    sizes = [abs(task.optimum) if task.suite in RELATIVE else 1.0 for task in block.tasks]
    return block.errors / np.array(sizes)[:, None]


def shares(block: BlockResults) -> Array:
    """The share of the targets reached, by [contender, problem]."""
    return (errors_of(block)[..., None] <= TARGETS).mean(axis=(2, 3))


def wins(block: BlockResults, reference: int) -> Array:
    """The reference's wins by [peer, problem]. Of two infeasible runs, the less infeasible wins."""
    errors, violations = errors_of(block), block.violations
    if block.tasks[0].has_optimum:
        errors = np.maximum(errors, TIE)
    ours, theirs = errors[reference, ..., None], errors[:, :, None]
    by_error = np.where(np.isclose(ours, theirs, rtol=TIE, atol=0), 0.5, ours < theirs)
    ours, theirs = violations[reference, ..., None], violations[:, :, None]
    return np.where(ours == theirs, by_error, ours < theirs).mean(axis=(2, 3))


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |")


def print_block(block: BlockResults, by_problem: bool) -> None:
    race, done = block.race, ~np.isnan(block.errors).any(axis=(1, 2))
    reference = block.labels.index(race.reference or block.labels[0])
    print(f"{len(block.tasks)} problems, {race.runs} runs each. ", end="")
    print(f"{block.labels[reference]} is revision {race.contenders[reference].revision}.\n")
    figures = {"Wins": wins(block, reference)} if done[reference] else {}
    if block.tasks[0].has_optimum:
        figures["Share"] = shares(block)
    if any(task.constrained for task in block.tasks):
        figures["Feasible"] = (block.violations == 0).mean(axis=2)
    print_row("", *itertools.compress(block.labels, done))
    print_row(*["---"] * (1 + done.sum()))
    for name, table in figures.items():
        print_row(name, *(f"{each:.3f}" for each in table[done].mean(axis=1)))
    if by_problem and figures:
        name = "Share" if "Share" in figures else next(iter(figures))
        for task, column in zip(block.tasks, figures[name][done].T, strict=True):
            print_row(f"{name} on {task.function}", *(f"{each:.2f}" for each in column))
    if not done.all():
        print(f"\nUnfinished: {', '.join(itertools.compress(block.labels, ~done))}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folders", nargs="+")
    parser.add_argument("--problems", action="store_true", help="add a row for each problem")
    parser.add_argument("--plan", type=int, help="an earlier plan that ran in the folder")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        results = load(folder, plan=arguments.plan)
        for block in results.blocks:
            print(f"\n## {' '.join([results.outline.title, block.name]).strip()}\n")
            print_block(block, arguments.problems)


if __name__ == "__main__":
    main()
