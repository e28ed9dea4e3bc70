"""Set one of our algorithms beside the stored runs of pymoo's. The same command resumes.

Usage: python benchmarks/fronts/race.py OUT.csv [SPEC] [--held-out] [--budgets N ...]

A problem is won if the median hypervolume of all evaluated points is the greater.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from problems import HELD_OUT, TUNING, build
from scipy.stats import binomtest
from scoring import BUDGETS, PEERS_FILE, Rows, append, evaluated, read, score, seeds_for

from batplug_pymoo import BatplugAlgorithm


def report(rows: Rows, spec: str, names: list[str], budget: int) -> None:
    """Print the wins against each peer, with a 95% interval over problems, and each loss."""
    for peer in ("NSGA-II", "SMS-EMOA", "NSGA-III"):
        medians = {
            name: [np.median(rows[name, who, budget]) for who in (spec, peer)]
            for name in names
            if (name, peer, budget) in rows
        }
        lost = [f"{name} {a:.4g} < {b:.4g}" for name, (a, b) in medians.items() if not a > b]
        wins = len(medians) - len(lost)
        low, high = binomtest(wins, len(medians)).proportion_ci(method="wilson")
        print(f"{budget} {peer}: {wins} of {len(medians)} ({low:.0%} to {high:.0%})")
        print("   ", "; ".join(lost))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("spec", nargs="?", default="auto")
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--budgets", nargs="+", type=int, default=BUDGETS, choices=BUDGETS)
    given = parser.parse_args()
    names, peers = HELD_OUT if given.held_out else TUNING, read(PEERS_FILE)
    for budget in given.budgets:
        for name in names:
            if (key := (name, given.spec, budget)) not in read(given.out):
                problem, algorithm = build(name), BatplugAlgorithm(given.spec)
                runs = (evaluated(problem, algorithm, budget, seed)[0] for seed in seeds_for(name))
                append(given.out, {key: [score(each, peers[name, "frame", 0]) for each in runs]})
        report(peers | read(given.out), given.spec, names, budget)


if __name__ == "__main__":
    main()
