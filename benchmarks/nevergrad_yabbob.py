"""Race `batplug-auto` against NGOpt, CMA and OnePlusOne on nevergrad's `yabbob` functions.

    python benchmarks/nevergrad_yabbob.py race DIR [--contender SPEC] [--by-function]
    python benchmarks/nevergrad_yabbob.py peers DIR

`race` runs the contender and prints its share of wins against each peer. A problem is one function
in one dimension with one budget. The lower value wins it, and a tie counts as half. The peers'
errors are in `nevergrad_peers.csv`, which `peers` makes again in about 20 minutes. Both keep their
runs in DIR, so they can be resumed.
"""

import argparse
import csv
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from batplug import study

PEERS_FILE = Path(__file__).with_name("nevergrad_peers.csv")
PEERS = ["ng:NGOpt", "ng:CMA", "ng:OnePlusOne"]
DIMS = [2, 10, 50]
BUDGETS = [100, 200, 800, 3200]
SOLVED = 1e-8

Key = tuple[str, int, int]  # a function, a dimension and a budget
Errors = dict[Key, np.ndarray]  # one error per contender


def plan(contenders: list[str], dims: list[int], budgets: list[int]) -> study.Plan:
    blocks = [
        study.Block(contenders, name=f"{each}", suite="yabbob", dims=dims, budget=each, runs=1)
        for each in budgets
    ]
    return study.Plan(blocks, title="nevergrad's yabbob", seed=1)


def errors(results: study.Results) -> Errors:
    return {
        (task.function, task.dim, task.budget): block.errors[:, index, 0]
        for block in results.blocks
        for index, task in enumerate(block.tasks)
    }


def wins(ours: Errors, theirs: Errors, keys: Iterable[Key], floor: float = -np.inf) -> np.ndarray:
    """The share of wins against each peer. Errors under `floor` tie."""
    pairs = np.maximum([np.broadcast_arrays(ours[key], theirs[key]) for key in keys], floor)
    return np.mean((pairs[:, 0] < pairs[:, 1]) + (pairs[:, 0] == pairs[:, 1]) / 2, axis=0)


def print_table(ours: Errors, theirs: Errors, rows: dict[str, list[Key]]) -> None:
    print("| Problems | Count |", " | ".join(peer.removeprefix("ng:") for peer in PEERS), "|")
    print("| ---" + " | ---:" * (1 + len(PEERS)), "|")
    for label, keys in rows.items():
        shares = zip(wins(ours, theirs, keys), wins(ours, theirs, keys, SOLVED), strict=True)
        print(f"| {label} | {len(keys)} |", *(f"{a:.0%} ({b:.0%}) |" for a, b in shares))
    print(f"\nIn brackets, errors under {SOLVED:g} count as ties.")


def race(arguments: argparse.Namespace) -> bool:
    theirs = {
        (function, int(dim), int(budget)): np.array(each, dtype=float)
        for function, dim, budget, *each in csv.reader(PEERS_FILE.read_text().splitlines())
    }
    entry = plan([arguments.contender], arguments.dims, arguments.budgets)
    ours = errors(study.run(entry, arguments.folder, workers=arguments.workers))
    keys = list(ours)

    dims = {f"D = {dim}": [key for key in keys if key[1] == dim] for dim in arguments.dims}
    rows = {"All": keys} | dims
    for key in keys:
        rows.setdefault(f"Budget {key[2]:,}", []).append(key)
    if arguments.by_function:
        for key in sorted(keys, key=lambda key: key[1:]):
            rows.setdefault(f"D = {key[1]}, budget {key[2]:,}", []).append(key)
        for key in keys:
            rows.setdefault(key[0].removesuffix("-rotated"), []).append(key)
    print_table(ours, theirs, {label: each for label, each in rows.items() if each})
    if arguments.errors:
        print("\nfunction dim budget", arguments.contender, *PEERS)
        for key in sorted(keys):
            print(*key, *(f"{error:.3g}" for error in (*ours[key], *theirs[key])))

    failed = sum(np.isinf([*ours[key], *theirs[key]]).sum() for key in keys)
    print(f"{failed} runs failed.")
    print("(target: 70% against each peer, and 50% in each dimension)")
    return wins(ours, theirs, keys).min() >= 0.7 and all(
        wins(ours, theirs, each).min() >= 0.5 for each in dims.values()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("step", choices=["peers", "race"])
    parser.add_argument("folder", help="where the runs are stored")
    parser.add_argument("--contender", default="ng:batplug-auto", help="any spec")
    parser.add_argument("--dims", type=int, nargs="+", choices=DIMS, default=DIMS)
    parser.add_argument("--budgets", type=int, nargs="+", choices=BUDGETS, default=BUDGETS)
    parser.add_argument("--by-function", action="store_true", help="break the wins down further")
    parser.add_argument("--errors", action="store_true", help="print every run's error")
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.step == "peers":
        results = study.run(plan(PEERS, DIMS, BUDGETS), arguments.folder, workers=arguments.workers)
        with PEERS_FILE.open("w", newline="") as file:
            rows = ([*key, *each.tolist()] for key, each in errors(results).items())
            csv.writer(file, lineterminator="\n").writerows(rows)
    else:
        sys.exit(not race(arguments))


if __name__ == "__main__":
    main()
