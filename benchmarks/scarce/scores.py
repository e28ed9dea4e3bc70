"""Print the chance that a run of ours beats a run of each peer, with each family counted once.

    python benchmarks/scarce/scores.py runs.jsonl [--problems]

A feasible run beats an infeasible one, and of two infeasible runs the nearer wins. Two values tie
within 1% of the gap between random search's median and the best of all runs, and two hypervolumes
within 1% of the greatest. A tie counts as half. The interval is a 95% bootstrap over families.
"""

import argparse
import itertools
from collections import defaultdict
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from problems import HELD_OUT, TUNING, family
from race import read

from batplug import Array

PEERS_FILE = Path(__file__).with_name("peers.jsonl")
TIE = 0.01
Row = dict[str, Any]


def add_losses(rows: list[Row]) -> None:
    """Give the rows of one problem a `loss`, in units of which a hundredth is a tie."""
    found = [row for row in rows if row["best"]]
    for row in rows:
        row["loss"] = np.inf
    if not found:
        return
    union = np.vstack([row["best"] for row in found])
    if union.shape[1] > 1:
        front = moocore.filter_dominated(union)
        low, span = front.min(axis=0), np.ptp(front, axis=0) + 1e-300
        volumes = [moocore.hypervolume((row["best"] - low) / span, ref=1.1) for row in found]
        for row, volume in zip(found, volumes, strict=True):
            row["loss"] = 1 - volume / max(volumes)
        return
    for row in found:
        alike = [each for each in found if each["budget"] == row["budget"]]
        blind = [each["best"] for each in alike if each["contender"] == "random"]
        # Where random search finds nothing feasible, the worst feasible run stands in for it.
        typical = np.median(blind) if blind else np.max([each["best"] for each in alike])
        row["loss"] = (row["best"][0][0] - union.min()) / max(typical - union.min(), 1e-300)


def wins(ours: list[Row], theirs: list[Row]) -> float:
    def beats(one: Row, other: Row) -> float:
        if one["violation"] or other["violation"]:
            return (1 + np.sign(other["violation"] - one["violation"])) / 2
        return 0.5 if abs(lead := other["loss"] - one["loss"]) <= TIE else float(lead > 0)

    return float(np.mean([beats(*pair) for pair in itertools.product(ours, theirs)]))


def by_family(figures: dict[str, float]) -> Array:
    families = defaultdict(list)
    for problem, figure in figures.items():
        families[family(problem)].append(figure)
    return np.array([np.mean(each) for each in families.values()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("--problems", action="store_true", help="show each problem's figure")
    args = parser.parse_args()
    own, stored = read(args.file), read(PEERS_FILE)
    problems, cells = defaultdict(list), defaultdict(lambda: defaultdict(list))
    for row in own + stored:
        problems[row["problem"]].append(row)
        cells[row["contender"], row["budget"], row["plate"]][row["problem"]].append(row)
    for rows in problems.values():
        add_losses(rows)
    peers, rng = sorted({row["contender"] for row in stored}), np.random.default_rng(0)
    for (name, budget, plate), ours in sorted(
        each for each in cells.items() if each[0][0] not in peers
    ):
        for setting, peer in itertools.product(HELD_OUT, peers):
            theirs = cells.get((peer, budget, 1 if peer == "random" else plate), {})
            met = [e for e in f"{HELD_OUT[setting]} {TUNING[setting]}".split() if e in ours]
            if not (figures := {e: wins(ours[e], theirs[e]) for e in met if e in theirs}):
                continue
            shares = by_family(figures)
            draws = rng.choice(shares, (4000, len(shares))).mean(axis=1)
            low, high = np.quantile(draws, [0.025, 0.975])
            mine, others = (
                sum(np.mean([row["seconds"] for row in runs[e]]) for e in figures) / len(figures)
                for runs in (ours, theirs)
            )
            print(
                f"{name} at {budget} in plates of {plate}, {setting}, against {peer}: "
                f"{shares.mean():.2f} ({low:.2f} to {high:.2f}) on {len(shares)} families, "
                f"in {mine:.2f} s against {others:.2f} s"
            )
            if args.problems:
                print("   ", ", ".join(f"{e} {figure:.2f}" for e, figure in figures.items()))


if __name__ == "__main__":
    main()
